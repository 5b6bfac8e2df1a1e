//! Following each uplink until it is delivered or all its copies are lost, and counting it for its node.

use super::frame_log::{FrameLog, RowId};
use super::store::{Handle, Store};
use crate::model::{Channel, Duration, FrameId, Instant, Span, Watts};
use crate::results::tables::{Fate, NodeRow};
use crate::results::{Loss, Summary, UplinkCounts};
use crate::scenario::setup::Setup;

/// One uplink, for as long as something holds a copy of it.
pub(super) type UplinkId = Handle<Tracked>;

/// An uplink as a node's app makes it.
#[derive(Clone, Copy)]
pub(super) struct AppFrame {
    /// The MAC fills in the sequence number.
    pub(super) frame: FrameId,
    pub(super) channel: Channel,
    pub(super) power: Watts,
    pub(super) requests_adr: bool,
    pub(super) bytes: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Tracked {
    frame: AppFrame,
    node: u32,
    made: Instant,
    /// From when a copy first reached a server.
    latency: Option<Duration>,
    /// From its transmission on, if frames are logged.
    pub(super) row: Option<RowId>,
    copies: u32,
    /// That of the copy that has come furthest. None once a copy is delivered.
    loss: Option<Loss>,
}

/// One node's frames after the warm-up period.
#[derive(Clone, Default)]
struct NodeCounts {
    uplinks: UplinkCounts,
    /// In the warm-up period, and after it.
    downlinks: [u64; 2],
}

pub(super) struct UplinkTracker<'a> {
    setup: &'a Setup,
    pub(super) under_way: Store<Tracked>,
    /// Sent and delivered, by the spreading factor's number.
    by_sf: [[u64; 2]; 13],
    nodes: Vec<NodeCounts>,
    delivered_in_warm_up: u64,
    pub(super) log: Option<Box<FrameLog<'a>>>,
}

impl<'a> UplinkTracker<'a> {
    pub(super) fn new(setup: &'a Setup, log: Option<FrameLog<'a>>) -> Self {
        let (under_way, by_sf, delivered_in_warm_up) = Default::default();
        let (nodes, log) = (vec![NodeCounts::default(); setup.nodes.len()], log.map(Box::new));
        Self { setup, under_way, by_sf, nodes, delivered_in_warm_up, log }
    }

    /// A new frame, with one copy.
    pub(super) fn open(&mut self, frame: AppFrame, node: u32, made: Instant) -> UplinkId {
        let loss = Some(Loss::NotTransmitted);
        self.under_way.put(Tracked { frame, node, made, latency: None, row: None, copies: 1, loss })
    }

    /// For the table of frames.
    #[inline(never)]
    pub(super) fn log_transmission(&mut self, id: UplinkId, power: Watts, span: Span) {
        let uplink =
            Tracked { frame: AppFrame { power, ..self.under_way[id].frame }, ..self.under_way[id] };
        self.under_way[id].row = self.add_row(&uplink, Some(span));
    }

    /// A copy has reached a server.
    pub(super) fn note_arrival(&mut self, id: UplinkId, now: Instant) {
        let uplink = &mut self.under_way[id];
        uplink.latency.get_or_insert(now.since(uplink.made));
    }

    /// A node's MAC has taken a downlink.
    pub(super) fn count_downlink(&mut self, node: usize, began: Instant, row: Option<RowId>) {
        self.nodes[node].downlinks[usize::from(began >= self.setup.warm_up)] += 1;
        if let Some((log, row)) = self.log.as_mut().zip(row) {
            log.row(row).fate = Fate::Delivered;
        }
    }

    /// An uplink's frame. The id is valid only while the caller holds a copy.
    pub(super) fn frame(&mut self, id: UplinkId) -> &mut AppFrame {
        &mut self.under_way[id].frame
    }

    pub(super) fn add_copy(&mut self, id: UplinkId) {
        self.under_way[id].copies += 1;
    }

    pub(super) fn lose_copy(&mut self, id: UplinkId, loss: Loss) {
        self.under_way[id].note(loss);
        self.end_copy(id);
    }

    pub(super) fn deliver_copy(&mut self, id: UplinkId) {
        self.under_way[id].loss = None;
        self.end_copy(id);
    }

    /// The counts of a summary.
    pub(super) fn close(&mut self) -> Summary {
        for mut uplink in self.under_way.take_all() {
            uplink.note(Loss::Unfinished);
            self.count(&uplink);
        }
        Summary {
            delivered_in_warm_up: self.delivered_in_warm_up,
            downlinks_in_warm_up: self.nodes.iter().map(|node| node.downlinks[0]).sum(),
            ..Summary::of_uplinks(&self.by_sf, self.nodes.iter().map(|node| &node.uplinks))
        }
    }

    /// The counts of a node's row, once all is closed.
    pub(super) fn row_of(&self, node: usize) -> NodeRow {
        let NodeCounts { uplinks, downlinks: [downlinks_in_warm_up, downlinks_received] } =
            &self.nodes[node];
        NodeRow {
            downlinks_in_warm_up: *downlinks_in_warm_up,
            downlinks_received: *downlinks_received,
            ..self.setup.placed_row(node, None, uplinks)
        }
    }

    fn end_copy(&mut self, id: UplinkId) {
        self.under_way[id].copies -= 1;
        if self.under_way[id].copies == 0 {
            let uplink = self.under_way.take(id);
            self.count(&uplink);
        }
    }

    fn count(&mut self, uplink: &Tracked) {
        let latency = uplink.latency.filter(|_| uplink.loss.is_none());
        let latency_s = latency.map(|own| self.setup.resolution.nearest_seconds(own));
        if self.log.is_some() {
            self.close_row(uplink, latency_s);
        }
        if uplink.made < self.setup.warm_up {
            self.delivered_in_warm_up += u64::from(uplink.loss.is_none());
            return;
        }
        let [sent, delivered] = &mut self.by_sf[usize::from(uplink.frame.channel.sf.get())];
        (*sent, *delivered) = (*sent + 1, *delivered + u64::from(uplink.loss.is_none()));
        self.nodes[uplink.node as usize].uplinks.add(uplink.loss, latency_s.unwrap_or(0.0));
    }

    fn add_row(&mut self, uplink: &Tracked, span: Option<Span>) -> Option<RowId> {
        let (log, node) = (self.log.as_mut()?, &self.setup.nodes[uplink.node as usize]);
        let AppFrame { frame, channel, power, .. } = uplink.frame;
        let (outgoing, time) =
            (node.app.as_ref()?.frame_on(channel), span.map_or(uplink.made, |own| own.start));
        let mut row = log.row_of(node.radio, outgoing, power.to_dbm(), time);
        row.counter = span.map(|_| frame.sequence as u32);
        row.is_in_warm_up = uplink.made < self.setup.warm_up;
        Some(log.add(row, span))
    }

    #[inline(never)]
    fn close_row(&mut self, uplink: &Tracked, latency_s: Option<f64>) {
        let id = uplink.row.or_else(|| self.add_row(uplink, None));
        if let Some((log, id)) = self.log.as_mut().zip(id) {
            let row = log.row(id);
            (row.fate, row.latency_s) =
                (uplink.loss.map_or(Fate::Delivered, Fate::Lost), latency_s);
            log.close(id, Instant::ZERO);
        }
    }
}

impl Tracked {
    fn note(&mut self, loss: Loss) {
        self.loss =
            self.loss.map(|earlier| std::cmp::max_by_key(earlier, loss, |own| own.progress()));
    }
}
