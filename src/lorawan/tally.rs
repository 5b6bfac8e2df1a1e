//! Counting what becomes of frames, and the rows of their table.

use std::collections::VecDeque;

use super::air::{Air, Transmission};
use super::downlinks::Downlink;
use super::network::seconds;
use super::recording::Recording;
use super::traffic::Waiting;
use crate::formats::InputError;
use crate::model::Point;
use crate::model::lorawan::{Device, Micros, Tuning, Uplink, UplinkKind};
use crate::results::tables::{Fate, FrameKind, FrameRow, NodeRow};
use crate::results::{Downlinks, LorawanSummary, Loss, Summary, UplinkCounts};
use crate::scenario::setup::Setup;

/// A row's number in the table of frames.
pub(super) type RowId = u64;

pub(super) struct Tally<'a> {
    setup: &'a Setup,
    /// Sent and delivered, by the spreading factor's number.
    by_sf: [[u64; 2]; 13],
    delivered_in_warm_up: u64,
    downlinks: Downlinks,
    pub(super) totals: LorawanSummary,
    joining_s: f64,
    /// If frames are logged: the rows from `written` on, each with whether it is complete.
    rows: Option<VecDeque<(FrameRow, bool)>>,
    written: RowId,
}

/// One of an application's frames, from its first transmission until its last.
pub(super) struct Frame {
    pub(super) waiting: Waiting,
    sf: u8,
    pub(super) kind: UplinkKind,
    pub(super) transmissions: u8,
    /// That of the transmission that came furthest. None once one is delivered.
    pub(super) loss: Option<Loss>,
    latency_s: f64,
    pub(super) is_acknowledged: bool,
}

/// One node's.
#[derive(Default)]
pub(super) struct Counts {
    uplinks: UplinkCounts,
    /// In the warm-up period, and after it.
    pub(super) downlinks: [u32; 2],
    transmissions: u32,
    acknowledged: u32,
    joined: Option<Micros>,
}

impl Frame {
    pub(super) fn new(waiting: Waiting, first: &Uplink, device: &Device) -> Self {
        let (sf, loss) = (device.profile.tuning_of(first).rate.sf, Some(Loss::NotTransmitted));
        Self {
            waiting,
            sf,
            kind: first.kind,
            transmissions: 0,
            loss,
            latency_s: 0.0,
            is_acknowledged: false,
        }
    }

    /// A transmission has ended. Returns the latency, if it is the first to be delivered.
    pub(super) fn note(&mut self, loss: Option<Loss>, arrived: Micros) -> Option<f64> {
        let before = self.loss?;
        (self.loss, self.latency_s) =
            (loss.map(|own| before.furthest(own)), seconds(arrived - self.waiting.made));
        loss.is_none().then_some(self.latency_s)
    }
}

impl Counts {
    pub(super) fn row(&self, setup: &Setup, node: usize, place: Option<Point>) -> NodeRow {
        NodeRow {
            downlinks_in_warm_up: self.downlinks[0].into(),
            downlinks_received: self.downlinks[1].into(),
            transmissions: Some(self.transmissions.into()),
            acknowledged: Some(self.acknowledged.into()),
            joined_s: self.joined.map(seconds),
            ..setup.placed_row(node, place, &self.uplinks)
        }
    }
}

impl<'a> Tally<'a> {
    pub(super) fn new(setup: &'a Setup, has_rows: bool) -> Self {
        let (by_sf, delivered_in_warm_up, downlinks, totals, joining_s, written) =
            Default::default();
        let rows = has_rows.then(VecDeque::new);
        Self { setup, by_sf, delivered_in_warm_up, downlinks, totals, joining_s, rows, written }
    }

    /// `frame` is the application's that it carries, if any.
    pub(super) fn begin_uplink(
        &mut self,
        (node, uplink): (usize, &Uplink),
        transmission: &Transmission,
        frame: Option<&mut Frame>,
        counts: &mut Counts,
    ) -> Option<RowId> {
        let is_in_warm_up =
            self.is_early(frame.as_ref().map_or(transmission.start, |own| own.waiting.made));
        let is_alarm = frame.as_ref().is_some_and(|own| own.waiting.is_alarm);
        let kind = match (uplink.kind, frame) {
            (UplinkKind::Join, _) => FrameKind::Join,
            (_, None) => FrameKind::Empty,
            (kind, Some(frame)) => {
                frame.transmissions += 1;
                counts.transmissions += u32::from(!is_in_warm_up);
                FrameKind::of_payload(kind == UplinkKind::Confirmed)
            }
        };
        self.totals.join_requests += u64::from(kind == FrameKind::Join);
        self.add_row(
            false,
            || transmission.emission.origin,
            || FrameRow {
                is_alarm,
                counter: (kind != FrameKind::Join).then_some(uplink.counter),
                attempt: uplink.attempt,
                airtime_s: Some(seconds(transmission.end - transmission.start)),
                is_in_warm_up,
                ..row_of(
                    node,
                    kind,
                    transmission.start,
                    (transmission.tuning, uplink.bytes, uplink.power_dbm.into()),
                )
            },
        )
    }

    /// An application's frame is given up, at a time and a place.
    pub(super) fn add_untransmitted(
        &mut self,
        (node, device): (usize, &Device),
        (waiting, loss): (Waiting, Loss),
        (now, place): (Micros, Point),
        counts: &mut Counts,
    ) {
        let Waiting { made, payload_bytes, is_confirmed, is_alarm } = waiting;
        let rate = device.profile.plan.region.rate(device.settings().rate);
        let kind = if is_confirmed { UplinkKind::Confirmed } else { UplinkKind::Unconfirmed };
        let frame = Frame {
            waiting,
            sf: rate.sf,
            kind,
            transmissions: 0,
            loss: Some(loss),
            latency_s: 0.0,
            is_acknowledged: false,
        };
        self.count(&frame, counts);
        let is_in_warm_up = self.is_early(made);
        self.add_row(
            true,
            || place,
            || {
                let frame =
                    (Tuning { khz: 0, rate }, Uplink::bytes_for(payload_bytes), device.power_dbm());
                let row = row_of(node, FrameKind::of_payload(is_confirmed), now, frame);
                FrameRow {
                    fate: Fate::Lost(loss),
                    frequency_hz: f64::NAN,
                    is_in_warm_up,
                    is_alarm,
                    ..row
                }
            },
        );
    }

    pub(super) fn count(&mut self, frame: &Frame, counts: &mut Counts) {
        if self.is_early(frame.waiting.made) {
            self.delivered_in_warm_up += u64::from(frame.loss.is_none());
            return;
        }
        let [sent, delivered] = &mut self.by_sf[usize::from(frame.sf)];
        (*sent, *delivered) = (*sent + 1, *delivered + u64::from(frame.loss.is_none()));
        counts.uplinks.add(frame.loss, frame.latency_s);
        counts.acknowledged += u32::from(frame.is_acknowledged);
        self.totals.confirmed += u64::from(frame.kind == UplinkKind::Confirmed);
    }

    /// The device has tried since its first frame was `made`.
    pub(super) fn count_join(&mut self, now: Micros, made: Option<Micros>, counts: &mut Counts) {
        counts.joined = Some(now);
        self.totals.joined += 1;
        self.joining_s += seconds(now - made.unwrap_or(now));
    }

    pub(super) fn begin_downlink(&mut self, downlink: &Downlink, air: &Air<'_>) -> Option<RowId> {
        let Transmission { start, end, .. } = downlink.transmission;
        self.downlinks.sent += 1;
        let (row, frame) = (self.row_of_downlink(downlink, start), &downlink.booking.frame);
        let counter = (!frame.is_join_accept).then_some(frame.counter);
        let radio = self.setup.nodes[downlink.node].radio;
        self.add_row(
            false,
            || air.place(radio, start),
            || FrameRow {
                counter,
                attempt: 1,
                airtime_s: Some(seconds(end - start)),
                gateways: 1,
                ..row
            },
        )
    }

    pub(super) fn end_downlink(
        &mut self,
        downlink: &Downlink,
        fate: Fate,
        levels: Option<[f64; 2]>,
    ) {
        self.count_downlink(fate);
        self.close_row(downlink.row, |row| {
            row.fate = fate;
            (row.best_rssi_dbm, row.best_snr_db) = levels.map(|[rssi, snr]| (rssi, snr)).unzip();
        });
    }

    pub(super) fn add_unsent(
        &mut self,
        downlink: &Downlink,
        air: &Air<'_>,
        now: Micros,
        fate: Fate,
    ) {
        self.count_downlink(fate);
        let row = self.row_of_downlink(downlink, now);
        let radio = self.setup.nodes[downlink.node].radio;
        self.add_row(true, || air.place(radio, now), || FrameRow { fate, ..row });
    }

    pub(super) fn close_row(&mut self, id: Option<RowId>, fill: impl FnOnce(&mut FrameRow)) {
        if let Some((rows, id)) = self.rows.as_mut().zip(id) {
            let (row, is_complete) = &mut rows[(id - self.written) as usize];
            fill(row);
            *is_complete = true;
        }
    }

    /// Hands over the rows that are complete, as far as all earlier ones are.
    pub(super) fn write_rows(&mut self, recording: &mut Recording<'_>) -> Result<(), InputError> {
        while let Some(rows) = &mut self.rows
            && let Some((row, true)) = rows.front()
        {
            recording.frame(row)?;
            rows.pop_front();
            self.written += 1;
        }
        Ok(())
    }

    /// All but the energy and the run's length.
    pub(super) fn summary<'b>(&self, nodes: impl Iterator<Item = &'b Counts> + Clone) -> Summary {
        let sum = |pick: fn(&Counts) -> u32| nodes.clone().map(pick).map(u64::from).sum();
        let mut totals = LorawanSummary {
            transmissions: sum(|own| own.transmissions),
            acknowledged: sum(|own| own.acknowledged),
            mean_joining_s: (self.totals.joined > 0)
                .then(|| self.joining_s / self.totals.joined as f64),
            ..self.totals.clone()
        };
        totals.downlinks_lost.sort_unstable_by_key(|(fate, _)| fate.name());
        let physics = self.setup.physics.as_ref();
        let policy =
            self.setup.device_factory.as_ref().map(|own| format!("the policy {}", own.name()));
        Summary {
            downlinks: self.downlinks,
            lorawan: Some(totals.into()),
            departures: physics
                .iter()
                .flat_map(|own| own.departures.clone())
                .chain(policy)
                .collect(),
            caveat: physics.map_or("", |own| own.caveat),
            reach_m: self.setup.reach_m(),
            delivered_in_warm_up: self.delivered_in_warm_up,
            downlinks_in_warm_up: sum(|own| own.downlinks[0]),
            ..Summary::of_uplinks(&self.by_sf, nodes.clone().map(|own| &own.uplinks))
        }
    }

    fn is_early(&self, time: Micros) -> bool {
        time < self.setup.warm_up.ticks()
    }

    fn count_downlink(&mut self, fate: Fate) {
        let lost = &mut self.totals.downlinks_lost;
        self.downlinks.made += 1;
        match lost.iter_mut().find(|(own, _)| *own == fate) {
            _ if fate == Fate::Delivered => self.downlinks.received += 1,
            Some((_, count)) => *count += 1,
            None => lost.push((fate, 1)),
        }
    }

    fn row_of_downlink(
        &self,
        Downlink { node, booking, power_dbm, .. }: &Downlink,
        time: Micros,
    ) -> FrameRow {
        let frame = &booking.frame;
        let kind = match frame.message {
            Some(_) => FrameKind::of_payload(frame.is_confirmed),
            None if frame.is_join_accept => FrameKind::Join,
            None => FrameKind::Empty,
        };
        let row = row_of(*node, kind, time, (booking.tuning, frame.bytes, *power_dbm));
        FrameRow {
            is_downlink: true,
            gateway: Some(booking.gateway as usize),
            is_in_warm_up: self.is_early(time),
            ..row
        }
    }

    fn add_row(
        &mut self,
        is_complete: bool,
        place: impl FnOnce() -> Point,
        row: impl FnOnce() -> FrameRow,
    ) -> Option<RowId> {
        let rows = self.rows.as_mut()?;
        rows.push_back((self.setup.located(row(), place()), is_complete));
        Some(self.written + rows.len() as RowId - 1)
    }
}

fn row_of(
    node: usize,
    kind: FrameKind,
    time: Micros,
    (tuning, bytes, power_dbm): (Tuning, u8, f64),
) -> FrameRow {
    FrameRow {
        time_s: seconds(time),
        node,
        kind,
        sf: tuning.rate.sf,
        bandwidth_hz: tuning.channel().bandwidth.0,
        frequency_hz: tuning.channel().frequency.0,
        power_dbm,
        bytes: bytes.into(),
        ..FrameRow::default()
    }
}
