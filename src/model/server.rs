//! `NetworkServerApp`: deduplication, gateway choice and downlinks.

mod messages;
mod series;
mod statistics;

use std::collections::VecDeque;

use foldhash::HashMap;
pub use messages::{Downlink, Effect};
use series::Series;
pub use series::VectorId;
use statistics::{PER_SF, Statistics};

use super::adr::{History, WindowedAdr, Windows};
use super::units::{db_to_ratio, ratio_to_db};
use super::{Address, Adr, Error, FrameId, Instant, Release, Resolution, SpreadingFactor, Uplink};

/// How long copies of a frame from other gateways are waited for.
const COLLECTION_SECONDS: f64 = 1.2;
pub(super) const DOWNLINK_POWER_DBM: f64 = 14.0;

/// The server's parameters.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ServerSettings {
    /// The FLoRa release to behave like.
    pub release: Release,
    /// The run's clock.
    pub resolution: Resolution,
    /// The end of the `warmup-period`, from which most counters count.
    pub warm_up: Instant,
    /// The parameters of ADR, if `evaluateADRinServer` is set.
    pub adr: Option<Adr>,
    /// `headerLength`. A downlink has a header and a payload of this size each.
    pub header_bytes: u32,
}

impl ServerSettings {
    /// FLoRa's defaults: no warm-up and no ADR.
    pub fn new(release: Release, resolution: Resolution) -> Self {
        Self { release, resolution, warm_up: Instant::ZERO, adr: None, header_bytes: 8 }
    }
}

#[derive(Debug, Clone)]
struct Node {
    address: Address,
    latest_sequence: i32,
    /// The number of the last that was opened for it.
    collection: u64,
    history: History,
    commands: u64,
    /// Also those of the warm-up period.
    delivered: u64,
}

/// A frame whose copies are being collected.
#[derive(Debug, Clone)]
struct Collection {
    node: usize,
    first: Uplink,
    best: Uplink,
}

/// The network server. Each `handle_*` takes one input and appends what follows from it.
///
/// ```
/// use florust::model::{
///     Address, Adr, Channel, Effect, FrameId, GatewayId, Hertz, Instant, Release, Resolution,
///     Server, ServerSettings, SpreadingFactor, Uplink, Watts,
/// };
///
/// let mut settings = ServerSettings::new(Release::V1_3_1, Resolution::default());
/// settings.adr = Some(Adr::default());
/// let mut server = Server::new(settings);
///
/// let sf = SpreadingFactor::new(12)?;
/// let uplink = Uplink {
///     frame: FrameId { node: Address::from_bits(1), sequence: 0 },
///     gateway: GatewayId(0),
///     channel: Channel { frequency: Hertz(868e6), bandwidth: Hertz(125e3), sf },
///     transmitted: Watts::from_dbm(14.0),
///     snir: 1.0,
///     rssi_dbm: -137.0,
///     requests_adr: true,
/// };
/// let mut effects = Vec::new();
/// server.handle_uplink(Instant::ZERO, &uplink, &mut effects)?;
/// let Some(&Effect::Wake { at, frame }) = effects.last() else { unreachable!() };
///
/// server.handle_deadline(at, frame, &mut effects)?;
/// let Some(Effect::Downlink(downlink)) = effects.last() else { unreachable!() };
/// // 0 dB, plus the 20 dB that SF12 tolerates, less 15 dB of margin: two steps.
/// assert_eq!(downlink.command.sf.get(), 10);
/// # Ok::<(), florust::model::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Server {
    settings: ServerSettings,
    /// In the order in which they were first heard, which is the order of their results.
    nodes: Vec<Node>,
    node_indices: HashMap<Address, usize>,
    /// In the order of their deadlines. One that is closed out of turn leaves a gap.
    collecting: VecDeque<Option<Collection>>,
    /// How many have left it.
    collected: u64,
    statistics: Statistics,
    /// In place of the nodes' histories.
    windows: Option<Windows>,
}

impl Server {
    /// A server that knows no node.
    pub fn new(settings: ServerSettings) -> Self {
        Self {
            settings,
            nodes: Vec::new(),
            node_indices: HashMap::default(),
            collecting: VecDeque::new(),
            collected: 0,
            statistics: Statistics::default(),
            windows: None,
        }
    }

    /// One whose ADR, if it has any, may follow another rule than FLoRa's.
    pub(crate) fn with_rule(settings: ServerSettings, rule: Option<WindowedAdr>) -> Self {
        let windows = rule.filter(|_| settings.adr.is_some()).map(Windows::new);
        Self { windows, ..Self::new(settings) }
    }

    /// A node has sent a frame. FLoRa's server is told so for its delivery ratios.
    pub fn handle_sent(&mut self, now: Instant, sf: SpreadingFactor) -> Result<(), Error> {
        if self.is_warm(now) {
            self.statistics.sent[sf.index_in(PER_SF)?] += 1;
        }
        Ok(())
    }

    /// A gateway has forwarded its copy of a frame.
    #[inline]
    pub fn handle_uplink(
        &mut self,
        now: Instant,
        uplink: &Uplink,
        effects: &mut Vec<Effect>,
    ) -> Result<(), Error> {
        uplink.validate()?;
        if self.is_warm(now) {
            self.statistics.copies += 1;
        }
        let index = self.find_or_add_node(uplink, effects);
        let node = &mut self.nodes[index];
        // The latest frame is not stale, so a copy that misses its collection starts another
        // and is counted again (the `late-copy` oddity).
        if uplink.frame.sequence < node.latest_sequence {
            return Ok(());
        }
        node.latest_sequence = uplink.frame.sequence;
        if let Some(windows) = &mut self.windows {
            windows.add(index, uplink);
        }

        let release = self.settings.release;
        let open = self.collecting.get_mut(node.collection.wrapping_sub(self.collected) as usize);
        match open.and_then(Option::as_mut).filter(|open| open.first.frame == uplink.frame) {
            Some(Collection { best, .. }) => {
                if stored_snir(release, uplink) > stored_snir(release, best) {
                    *best = *uplink;
                }
            }
            None => {
                let at = now.after(self.settings.resolution.duration(COLLECTION_SECONDS)?)?;
                node.collection = self.collected + self.collecting.len() as u64;
                self.collecting.push_back(Some(Collection {
                    node: index,
                    first: *uplink,
                    best: *uplink,
                }));
                effects.push(Effect::Wake { at, frame: uplink.frame });
            }
        }
        Ok(())
    }

    /// The time of an [`Effect::Wake`] has come.
    pub fn handle_deadline(
        &mut self,
        now: Instant,
        frame: FrameId,
        effects: &mut Vec<Effect>,
    ) -> Result<(), Error> {
        self.close_collection(now, frame, |effect| effects.push(effect))
    }

    /// The same for a caller that acts on most effects at once, or has no use for them.
    #[inline(always)]
    pub(crate) fn close_collection(
        &mut self,
        now: Instant,
        frame: FrameId,
        mut cause: impl FnMut(Effect),
    ) -> Result<(), Error> {
        let is_due = |open: &mut Collection| open.first.frame == frame;
        let Some(Collection { node: index, first, best }) =
            self.collecting.iter_mut().find_map(|open| open.take_if(is_due))
        else {
            return Err(Error::NotCollecting { node: frame.node, sequence: frame.sequence });
        };
        while let Some(None) = self.collecting.front() {
            self.collecting.pop_front();
            self.collected += 1;
        }
        let warm = self.is_warm(now);
        if warm {
            self.statistics.delivered[first.channel.sf.index_in(PER_SF)?] += 1;
        }
        statistics::number_of(frame.node)?;
        self.nodes[index].delivered += 1;
        cause(Effect::Delivered);
        cause(Effect::Rssi { dbm: first.rssi_dbm });

        let Some(adr) = &self.settings.adr else { return Ok(()) };
        let snir = stored_snir(self.settings.release, &best);
        cause(Series::Snir.sample(index, snir));
        cause(Series::Rssi.sample(index, best.rssi_dbm));
        cause(Series::Sequence.sample(index, f64::from(frame.sequence)));
        let node = &mut self.nodes[index];
        let is_due = node.history.push(snir, first.requests_adr);
        let command = match &mut self.windows {
            Some(windows) => {
                let time_s = self.settings.resolution.seconds(now.since(Instant::ZERO));
                windows.command((index, &first), time_s, is_due, adr)?
            }
            None if is_due => {
                adr.unknown_method.clone().map_or(Ok(()), |name| Err(Error::AdrMethod(name)))?;
                // Not `to_dbm`, which multiplies before the logarithm and so differs in the last bit.
                let power_dbm = Adr::reported_dbm(first.transmitted);
                Some(adr.command(node.history.estimate(adr.method), first.channel.sf, power_dbm)?)
            }
            None => None,
        };
        let Some(command) = command else { return Ok(()) };
        node.commands += u64::from(warm);
        cause(Series::Margin.sample(index, command.margin_db));
        cause(Effect::Downlink(Downlink {
            gateway: best.gateway,
            node: frame.node,
            channel: first.channel,
            coding_rate: 0,
            power_mw: db_to_ratio(DOWNLINK_POWER_DBM),
            header_bytes: self.settings.header_bytes,
            payload_bytes: self.settings.header_bytes,
            command,
        }));
        Ok(())
    }

    /// The run has ended: appends the results in the order that FLoRa records them.
    pub fn handle_finish(&self, effects: &mut Vec<Effect>) {
        self.statistics.report(&self.nodes, effects);
    }

    /// FLoRa's name for a vector, or `None` if the vector is not from this server.
    pub fn vector_name(&self, vector: VectorId) -> Option<String> {
        let node = self.nodes.get(vector.node)?;
        Some(vector.series.name(self.settings.release, node.address))
    }

    fn is_warm(&self, now: Instant) -> bool {
        now >= self.settings.warm_up
    }

    fn find_or_add_node(&mut self, uplink: &Uplink, effects: &mut Vec<Effect>) -> usize {
        let FrameId { node: address, sequence } = uplink.frame;
        *self.node_indices.entry(address).or_insert_with(|| {
            let index = self.nodes.len();
            let history = History::default();
            self.nodes.push(Node {
                address,
                latest_sequence: sequence,
                collection: 0,
                history,
                commands: 0,
                delivered: 0,
            });
            // In decibels in every release (the `first-sample` oddity).
            effects.push(Series::Snir.sample(index, ratio_to_db(uplink.snir)));
            effects.push(Series::Rssi.sample(index, uplink.rssi_dbm));
            index
        })
    }
}

fn stored_snir(release: Release, uplink: &Uplink) -> f64 {
    if release.has_linear_snir() { uplink.snir } else { ratio_to_db(uplink.snir) }
}

#[cfg(test)]
mod tests;
