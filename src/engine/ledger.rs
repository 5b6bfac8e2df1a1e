//! Following each uplink until it is delivered or all its copies are lost.

use std::collections::BTreeMap;

use super::summary::{Delivery, Loss, Summary};
use crate::model::SpreadingFactor;

/// One uplink, for as long as something holds a copy of it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Ticket(usize);

#[derive(Clone, Copy)]
struct Account {
    /// None for a frame of the warm-up period.
    sf: Option<SpreadingFactor>,
    copies: u32,
    /// The best so far. None is delivered.
    loss: Option<Loss>,
}

#[derive(Default)]
pub(super) struct Ledger {
    accounts: Vec<Account>,
    free: Vec<usize>,
    /// Sent and delivered.
    by_sf: BTreeMap<SpreadingFactor, [u64; 2]>,
    lost: BTreeMap<Loss, u64>,
}

impl Ledger {
    /// A new frame, with one copy.
    pub(super) fn open(&mut self, sf: SpreadingFactor, is_warm: bool) -> Ticket {
        let loss = Some(Loss::NotTransmitted);
        let account = Account { sf: is_warm.then_some(sf), copies: 1, loss };
        let place = self.free.pop().unwrap_or(self.accounts.len());
        match self.accounts.get_mut(place) {
            Some(old) => *old = account,
            None => self.accounts.push(account),
        }
        Ticket(place)
    }

    pub(super) fn add_copy(&mut self, Ticket(place): Ticket) {
        self.accounts[place].copies += 1;
    }

    pub(super) fn lose_copy(&mut self, Ticket(place): Ticket, loss: Loss) {
        let account = &mut self.accounts[place];
        account.loss = account.loss.map(|earlier| earlier.max(loss));
        self.end_copy(place);
    }

    pub(super) fn deliver_copy(&mut self, Ticket(place): Ticket) {
        self.accounts[place].loss = None;
        self.end_copy(place);
    }

    /// The counts of a summary.
    pub(super) fn close(&mut self) -> Summary {
        for place in 0..self.accounts.len() {
            while self.accounts[place].copies > 0 {
                self.lose_copy(Ticket(place), Loss::Unfinished);
            }
        }
        let by_sf = self.by_sf.iter();
        let by_sf =
            by_sf.map(|(sf, &[sent, delivered])| Delivery { sf: sf.get(), sent, delivered });
        let count_of = |loss| self.lost.get(loss).copied().unwrap_or(0);
        Summary {
            sent: by_sf.clone().map(|of| of.sent).sum(),
            delivered: by_sf.clone().map(|of| of.delivered).sum(),
            by_sf: by_sf.collect(),
            lost: Loss::ALL.iter().map(|loss| (*loss, count_of(loss))).collect(),
            ..Summary::default()
        }
    }

    fn end_copy(&mut self, place: usize) {
        let account = &mut self.accounts[place];
        account.copies -= 1;
        if account.copies > 0 {
            return;
        }
        self.free.push(place);
        let Some(sf) = account.sf else { return };
        let [sent, delivered] = self.by_sf.entry(sf).or_default();
        *sent += 1;
        *account.loss.map_or(delivered, |loss| self.lost.entry(loss).or_default()) += 1;
    }
}
