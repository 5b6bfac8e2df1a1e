//! The rows of the table of frames, from a frame's start until its fate is known.

use std::collections::VecDeque;

use foldhash::HashMap;

use crate::formats::InputError;
use crate::model::{Address, Channel, Duration, Instant, Outgoing, Signal, Span};
use crate::physics::Device;
use crate::results::tables::{Fate, FrameKind, FrameRow};
use crate::results::{Loss, Sink};
use crate::scenario::setup::Setup;

/// A row's number in the table.
pub(super) type RowId = u64;

pub(super) struct FrameLog<'a> {
    setup: &'a Setup,
    /// What stands for each radio in a run without further physics.
    plain: Device,
    /// Each node's index, and how many downlinks were sent to it.
    nodes: HashMap<Address, (usize, u32)>,
    /// Each with the time after which nothing can change it, once that is known.
    open: VecDeque<(FrameRow, Option<Instant>)>,
    written: RowId,
}

impl<'a> FrameLog<'a> {
    pub(super) fn new(setup: &'a Setup) -> Result<Self, InputError> {
        let nodes = setup.nodes.iter().enumerate().map(|(index, node)| (node.address, (index, 0)));
        let (plain, nodes) = (setup.plain_device()?, nodes.collect());
        Ok(Self { setup, plain, nodes, open: VecDeque::new(), written: 0 })
    }

    /// The row of a frame that `radio` has made, and not yet transmitted.
    pub(super) fn row_of(
        &self,
        radio: usize,
        frame: Outgoing,
        power_dbm: f64,
        now: Instant,
    ) -> FrameRow {
        let Channel { frequency, bandwidth, sf } = frame.channel;
        FrameRow {
            time_s: self.seconds(now.since(Instant::ZERO)),
            node: self.setup.radios[radio].owner,
            sf: sf.get(),
            bandwidth_hz: bandwidth.0,
            frequency_hz: frequency.0,
            // The way through watts leaves a trace in the last digits.
            power_dbm: (power_dbm * 1e9).round() / 1e9,
            bytes: frame.payload_bytes + self.device(radio).framing.overhead_bytes,
            fate: Fate::Lost(Loss::NotTransmitted),
            is_in_warm_up: now < self.setup.warm_up,
            ..FrameRow::default()
        }
    }

    /// `span` is that of its transmission, if it has one.
    pub(super) fn add(&mut self, mut row: FrameRow, span: Option<Span>) -> RowId {
        row.airtime_s = span.map(|span| self.seconds(span.end.since(span.start)));
        row.attempt = span.is_some().into();
        let place = self.setup.radios[self.setup.nodes[row.node].radio].position;
        self.open.push_back((self.setup.located(row, place), None));
        self.written + self.open.len() as RowId - 1
    }

    /// A downlink counts as missed until its node says otherwise, which it can up to `heard_until`.
    pub(super) fn add_downlink(
        &mut self,
        mut row: FrameRow,
        to: Address,
        span: Option<Span>,
        heard_until: Instant,
    ) -> RowId {
        let (node, earlier) = self.nodes.entry(to).or_default();
        (row.is_downlink, row.gateways, row.gateway) = (true, 1, Some(row.node));
        (row.node, row.kind) = (*node, FrameKind::Empty);
        if span.is_some() {
            (row.counter, row.fate) = (Some(*earlier), Fate::NotListening);
            *earlier += 1;
        }
        let id = self.add(row, span);
        self.close(id, heard_until);
        id
    }

    /// A frame has arrived at a radio that it is meant for.
    pub(super) fn note_level(&mut self, id: RowId, radio: usize, signal: &Signal) {
        let noise_dbm = self.device(radio).hearing.true_noise(signal.channel).to_dbm();
        let (level_dbm, owner) = (signal.power.to_dbm(), self.setup.radios[radio].owner);
        let row = self.row(id);
        if row.best_rssi_dbm.is_none_or(|best_dbm| level_dbm > best_dbm) {
            (row.best_rssi_dbm, row.best_snr_db) = (Some(level_dbm), Some(level_dbm - noise_dbm));
            row.gateway = if row.is_downlink { row.gateway } else { Some(owner) };
        }
    }

    /// One that is not closed.
    pub(super) fn row(&mut self, id: RowId) -> &mut FrameRow {
        &mut self.open[(id - self.written) as usize].0
    }

    pub(super) fn close(&mut self, id: RowId, after: Instant) {
        self.open[(id - self.written) as usize].1 = Some(after);
    }

    /// Hands over the rows that are closed, as far as all earlier ones are.
    pub(super) fn write(&mut self, now: Instant, sink: &mut dyn Sink) -> Result<(), InputError> {
        while let Some((row, Some(after))) = self.open.front()
            && *after < now
        {
            sink.frame(row)?;
            self.open.pop_front();
            self.written += 1;
        }
        Ok(())
    }

    /// The run has ended, and with it every uplink.
    pub(super) fn finish(self, now: Instant, sink: &mut dyn Sink) -> Result<(), InputError> {
        let end_s = self.seconds(now.since(Instant::ZERO));
        self.open.into_iter().try_for_each(|(mut row, _)| {
            if row.is_downlink && row.airtime_s.is_some_and(|own| row.time_s + own > end_s) {
                row.fate = Fate::Lost(Loss::Unfinished);
            }
            sink.frame(&row)
        })
    }

    fn device(&self, radio: usize) -> &Device {
        self.setup.device(radio).unwrap_or(&self.plain)
    }

    fn seconds(&self, duration: Duration) -> f64 {
        self.setup.resolution.nearest_seconds(duration)
    }
}
