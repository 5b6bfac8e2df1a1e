//! ADR on the true SNR, from a sliding window for each gateway.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::super::units::ratio_to_db;
use super::super::{Address, Channel, Error, GatewayId, SpreadingFactor, Uplink, Watts};
use super::{Adr, AdrCommand};

/// A rule for the server's ADR. `examples/own_adr.rs` plays a study with one.
pub trait AdrRule: Debug + Send + Sync + RefUnwindSafe {
    /// What result files call it.
    fn name(&self) -> &str;

    /// Asked once for each delivered frame. A command is sent to the node at once.
    ///
    /// # Errors
    /// An error ends the run.
    fn command(&self, input: &AdrInput<'_>) -> Result<Option<AdrCommand>, Error>;
}

/// What the server knows of a node when one of its frames is delivered.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct AdrInput<'a> {
    /// The node.
    pub node: Address,
    /// Its index among the nodes.
    pub index: usize,
    /// Its name, if it is from a table of sites.
    pub name: Option<&'a str>,
    /// Where it sent the frame from, with its height.
    pub position_m: [f64; 3],
    /// The time now, at the end of the server's wait for the frame's copies.
    pub time_s: f64,
    /// The frame's sequence number.
    pub counter: i32,
    /// What the frame was sent on.
    pub channel: Channel,
    /// The application's bytes in the frame.
    pub payload_bytes: u32,
    /// Whether the node asks for a command.
    pub requests_adr: bool,
    /// The frame's spreading factor.
    pub sf: SpreadingFactor,
    /// The frame's transmit power.
    pub power_dbm: f64,
    /// Whether FLoRa would answer: at every twentieth frame, and when the node asks.
    pub is_due: bool,
    /// One for each gateway that forwarded the frame. None of them is empty.
    pub windows: &'a [SnrWindow],
    /// The server's parameters, whose [`command`](Adr::command) turns an SNR into steps.
    pub adr: &'a Adr,
}

/// A node's latest frames at one gateway, since it last changed its power. The oldest is first,
/// and the last is the delivered frame.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SnrWindow {
    /// The gateway.
    pub gateway: GatewayId,
    /// Each frame's true SNR.
    pub snr_db: Vec<f64>,
    /// Each frame's power at the gateway.
    pub rssi_dbm: Vec<f64>,
    /// Each frame's sequence number. A gap is a frame that this gateway lost.
    pub sequences: Vec<i32>,
}

/// The built-in rules. Each sums up every window, and steps by the best gateway's figure.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum WindowRule {
    Max,
    Average,
    Min,
    /// With a fixed optimism, or else the window's share of delivered frames.
    OrderedWeighted(Option<f64>),
}

#[derive(Debug, Clone)]
pub(crate) struct WindowedAdr {
    pub(crate) rule: Arc<dyn AdrRule>,
    pub(crate) length: usize,
    /// What a built-in rule does not read would be much of a large network's memory.
    pub(crate) keeps_rssi: bool,
    pub(crate) keeps_sequences: bool,
}

/// One server's windows.
#[derive(Debug, Clone)]
pub(crate) struct Windows {
    settings: WindowedAdr,
    /// By the server's number for a node, each with the power that they are of.
    nodes: Vec<(Watts, Vec<SnrWindow>)>,
    /// The latest frame's place and payload, which only LoRaWAN's server is told.
    pub(in crate::model) sender: ([f64; 3], u32),
}

impl WindowedAdr {
    pub(crate) const USUAL_LENGTH: usize = 20;

    pub(crate) fn built_in(rule: WindowRule) -> Self {
        let keeps_sequences = matches!(rule, WindowRule::OrderedWeighted(_));
        Self {
            rule: Arc::new(rule),
            length: Self::USUAL_LENGTH,
            keeps_rssi: false,
            keeps_sequences,
        }
    }
}

impl WindowRule {
    fn figure(self, SnrWindow { snr_db, sequences, .. }: &SnrWindow) -> f64 {
        let (samples, count) = (snr_db.iter().copied(), snr_db.len() as f64);
        match self {
            Self::Max => samples.fold(f64::NEG_INFINITY, f64::max),
            Self::Average => samples.sum::<f64>() / count,
            Self::Min => samples.fold(f64::INFINITY, f64::min),
            Self::OrderedWeighted(optimism) => {
                let sent =
                    f64::from(sequences[sequences.len() - 1]) - f64::from(sequences[0]) + 1.0;
                let optimism = optimism.unwrap_or((count / sent).min(1.0));
                let mut falling = snr_db.clone();
                falling.sort_by(|a, b| b.total_cmp(a));
                let blend = |better, worse| optimism * better + (1.0 - optimism) * worse;
                falling.into_iter().reduce(blend).unwrap_or(f64::NAN)
            }
        }
    }
}

impl AdrRule for WindowRule {
    fn name(&self) -> &str {
        match self {
            Self::Max => "max",
            Self::Average => "avg",
            Self::Min => "min",
            Self::OrderedWeighted(_) => "owa",
        }
    }

    fn command(&self, input: &AdrInput<'_>) -> Result<Option<AdrCommand>, Error> {
        let figures = input.windows.iter().filter(|_| input.is_due).map(|own| self.figure(own));
        let best = figures.reduce(f64::max);
        best.map(|snr_db| input.adr.command(snr_db, input.sf, input.power_dbm)).transpose()
    }
}

impl Windows {
    pub(in crate::model) fn new(settings: WindowedAdr) -> Self {
        Self { settings, nodes: Vec::new(), sender: ([f64::NAN; 3], 0) }
    }

    /// The uplink's `snir` is the true SNR.
    pub(in crate::model) fn add(&mut self, node: usize, uplink: &Uplink) {
        if self.nodes.len() <= node {
            self.nodes.resize(node + 1, (uplink.transmitted, Vec::new()));
        }
        let ((power, windows), gateway) = (&mut self.nodes[node], uplink.gateway);
        if std::mem::replace(power, uplink.transmitted) != uplink.transmitted {
            windows.clear();
        }
        let place = windows.iter().position(|own| own.gateway == gateway).unwrap_or_else(|| {
            let (snr_db, rssi_dbm, sequences) = Default::default();
            windows.reserve_exact(1);
            windows.push(SnrWindow { gateway, snr_db, rssi_dbm, sequences });
            windows.len() - 1
        });
        let SnrWindow { snr_db, rssi_dbm, sequences, .. } = &mut windows[place];
        let WindowedAdr { length, keeps_rssi, keeps_sequences, .. } = self.settings;
        slide(snr_db, ratio_to_db(uplink.snir), length);
        // The last one tells whether this gateway has the latest frame.
        slide(sequences, uplink.frame.sequence, if keeps_sequences { length } else { 1 });
        if keeps_rssi {
            slide(rssi_dbm, uplink.rssi_dbm, length);
        }
    }

    /// For a frame whose copies have been added.
    pub(in crate::model) fn command(
        &mut self,
        (node, first): (usize, &Uplink),
        time_s: f64,
        is_due: bool,
        adr: &Adr,
    ) -> Result<Option<AdrCommand>, Error> {
        let has_missed = |own: &SnrWindow| own.sequences.last() < Some(&first.frame.sequence);
        let windows = &mut self.nodes[node].1;
        windows.sort_by_key(has_missed);
        let input = AdrInput {
            node: first.frame.node,
            // FLoRa's server knows none of these four. The engine fills them in for a user's rule.
            index: node,
            name: None,
            position_m: self.sender.0,
            payload_bytes: self.sender.1,
            time_s,
            counter: first.frame.sequence,
            channel: first.channel,
            requests_adr: first.requests_adr,
            sf: first.channel.sf,
            // Or else `truncated-power` would cost a node a whole decibel.
            power_dbm: (Adr::reported_dbm(first.transmitted) * 1e9).round() / 1e9,
            is_due,
            windows: &windows[..windows.partition_point(|own| !has_missed(own))],
            adr,
        };
        let command = self.settings.rule.command(&input)?;
        let check =
            |own: &AdrCommand| Error::unless_within("ADR's power", own.power_dbm, -30.0..=50.0);
        command.iter().try_for_each(check).map(|()| command)
    }
}

/// A window's room grows no further than its length.
fn slide<T>(window: &mut Vec<T>, sample: T, length: usize) {
    if window.len() == length {
        window.remove(0);
    } else if window.len() == window.capacity() {
        window.reserve_exact(window.len().max(4).min(length - window.len()));
    }
    window.push(sample);
}

#[cfg(test)]
mod tests {
    use super::super::super::fixtures::channel;
    use super::super::super::units::db_to_ratio;
    use super::super::super::{AdrMethod, FrameId};
    use super::*;

    const ADR: Adr = Adr {
        method: AdrMethod::Max,
        device_margin_db: 10.0,
        unknown_method: None,
        max_power_dbm: 14.0,
    };

    /// The command after copies on SF9, each a sequence number, a gateway, a power and an SNR.
    fn command(rule: WindowRule, copies: &[(i32, u32, f64, f64)]) -> AdrCommand {
        let uplink = |&(sequence, gateway, power_dbm, snr_db)| Uplink {
            frame: FrameId { node: Address::from_bits(1), sequence },
            gateway: GatewayId(gateway),
            channel: channel(9),
            transmitted: Watts::from_dbm(power_dbm),
            snir: db_to_ratio(snr_db),
            rssi_dbm: 0.0,
            requests_adr: false,
        };
        let mut windows = Windows::new(WindowedAdr::built_in(rule));
        copies.iter().for_each(|copy| windows.add(0, &uplink(copy)));
        let last = uplink(&copies[copies.len() - 1]);
        assert_eq!(windows.command((0, &last), 0.0, false, &ADR), Ok(None));
        windows.command((0, &last), 0.0, true, &ADR).unwrap().unwrap()
    }

    fn snr_db(rule: WindowRule, copies: &[(i32, u32, f64, f64)]) -> f64 {
        ((command(rule, copies).margin_db - 2.5) * 1e9).round() / 1e9
    }

    /// Expected values: LoRaFlexSim's example, whose three steps are two SFs and 3 dB.
    #[test]
    fn five_decibels_at_sf9_leave_a_margin_of_7_5_and_three_steps() {
        let AdrCommand { sf, power_dbm, margin_db } =
            command(WindowRule::Average, &[(0, 0, 14.0, 0.0), (1, 0, 14.0, 10.0)]);
        assert_eq!((margin_db, sf.get(), power_dbm), (7.5, 7, 11.0));
    }

    /// Expected values by hand. An optimism of a half weighs three samples 1/4, 1/4 and 1/2.
    #[test]
    fn each_rule_sums_up_a_window() {
        let half_lost = [(0, 0, 14.0, 4.0), (2, 0, 14.0, -6.0), (5, 0, 14.0, 8.0)];
        for (rule, expected) in [
            (WindowRule::Max, 8.0),
            (WindowRule::Average, 2.0),
            (WindowRule::Min, -6.0),
            (WindowRule::OrderedWeighted(None), 0.0),
            (WindowRule::OrderedWeighted(Some(0.9)), 6.24),
        ] {
            assert_eq!(snr_db(rule, &half_lost), expected, "{rule:?}");
        }
    }

    #[test]
    fn a_window_holds_twenty_frames_of_one_gateway_at_one_power() {
        let rising = Vec::from_iter((0..25).map(|frame| (frame, 0, 14.0, f64::from(frame))));
        assert_eq!(snr_db(WindowRule::Min, &rising), 5.0);
        let two = [(0, 0, 14.0, 9.0), (0, 1, 14.0, 2.0), (1, 0, 14.0, -9.0), (1, 1, 14.0, 4.0)];
        assert_eq!(snr_db(WindowRule::Average, &two), 3.0);
        // The better gateway has missed the last frame.
        assert_eq!(snr_db(WindowRule::Max, &[(0, 0, 14.0, 9.0), (1, 1, 14.0, 2.0)]), 2.0);
        assert_eq!(snr_db(WindowRule::Max, &[(0, 0, 14.0, 9.0), (1, 0, 11.0, 2.0)]), 2.0);
    }
}
