//! Following each uplink until it is delivered or all its copies are lost.

use super::store::{Handle, Store};
use crate::model::{Channel, FrameId, Watts};
use crate::results::{Delivery, Loss, Summary};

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
    is_after_warm_up: bool,
    copies: u32,
    /// That of the copy that has come furthest. None once a copy is delivered.
    loss: Option<Loss>,
}

#[derive(Default)]
pub(super) struct UplinkTracker {
    under_way: Store<Tracked>,
    /// Sent and delivered, by the spreading factor's number.
    by_sf: [[u64; 2]; 13],
    lost: [u64; Loss::ALL.len()],
    delivered_in_warm_up: u64,
}

impl UplinkTracker {
    /// A new frame, with one copy.
    pub(super) fn open(&mut self, frame: AppFrame, is_after_warm_up: bool) -> UplinkId {
        let loss = Some(Loss::NotTransmitted);
        self.under_way.put(Tracked { frame, is_after_warm_up, copies: 1, loss })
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
        let by_sf = self.by_sf.iter().zip(0..).filter(|([sent, _], _)| *sent > 0);
        let by_sf = by_sf.map(|(&[sent, delivered], sf)| Delivery { sf, sent, delivered });
        Summary {
            sent: by_sf.clone().map(|of| of.sent).sum(),
            delivered: by_sf.clone().map(|of| of.delivered).sum(),
            by_sf: by_sf.collect(),
            lost: Loss::ALL.iter().map(|&loss| (loss, self.lost[loss as usize])).collect(),
            delivered_in_warm_up: self.delivered_in_warm_up,
            ..Summary::default()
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
        if uplink.is_after_warm_up {
            let [sent, delivered] = &mut self.by_sf[usize::from(uplink.frame.channel.sf.get())];
            *sent += 1;
            *uplink.loss.map_or(delivered, |loss| &mut self.lost[loss as usize]) += 1;
        } else {
            self.delivered_in_warm_up += u64::from(uplink.loss.is_none());
        }
    }
}

impl Tracked {
    fn note(&mut self, loss: Loss) {
        self.loss =
            self.loss.map(|earlier| std::cmp::max_by_key(earlier, loss, |own| own.progress()));
    }
}
