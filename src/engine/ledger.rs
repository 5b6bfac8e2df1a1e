//! Following each uplink until it is delivered or all its copies are lost.

use super::depot::{Depot, Parcel};
use super::event::Report;
use super::summary::{Delivery, Loss, Summary};

/// One uplink, for as long as something holds a copy of it.
pub(super) type Ticket = Parcel<Account>;

#[derive(Clone, Copy)]
pub(super) struct Account {
    report: Report,
    /// Whether it was made after the warm-up period.
    counts: bool,
    copies: u32,
    /// The best so far. None is delivered.
    loss: Option<Loss>,
}

#[derive(Default)]
pub(super) struct Ledger {
    accounts: Depot<Account>,
    /// Sent and delivered, by the spreading factor's number.
    by_sf: [[u64; 2]; 13],
    lost: [u64; Loss::ALL.len()],
    delivered_in_warm_up: u64,
}

impl Ledger {
    /// A new frame, with one copy.
    #[inline]
    pub(super) fn open(&mut self, report: Report, is_warm: bool) -> Ticket {
        let loss = Some(Loss::NotTransmitted);
        self.accounts.store(Account { report, counts: is_warm, copies: 1, loss })
    }

    /// For as long as the caller holds a copy.
    pub(super) fn report(&mut self, ticket: Ticket) -> &mut Report {
        &mut self.accounts[ticket].report
    }

    pub(super) fn add_copy(&mut self, ticket: Ticket) {
        self.accounts[ticket].copies += 1;
    }

    #[inline(always)]
    pub(super) fn lose_copy(&mut self, ticket: Ticket, loss: Loss) {
        let account = &mut self.accounts[ticket];
        account.loss =
            account.loss.map(|earlier| std::cmp::max_by_key(earlier, loss, |own| own.progress()));
        self.end_copy(ticket);
    }

    #[inline(always)]
    pub(super) fn deliver_copy(&mut self, ticket: Ticket) {
        self.accounts[ticket].loss = None;
        self.end_copy(ticket);
    }

    /// The counts of a summary.
    pub(super) fn close(&mut self) -> Summary {
        for ticket in self.accounts.all() {
            while self.accounts[ticket].copies > 0 {
                self.lose_copy(ticket, Loss::Unfinished);
            }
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

    #[inline(always)]
    fn end_copy(&mut self, ticket: Ticket) {
        let account = &mut self.accounts[ticket];
        account.copies -= 1;
        if account.copies == 0 {
            self.settle(ticket);
        }
    }

    #[inline(never)]
    fn settle(&mut self, ticket: Ticket) {
        let account = self.accounts.take(ticket);
        if account.counts {
            let [sent, delivered] = &mut self.by_sf[usize::from(account.report.channel.sf.get())];
            *sent += 1;
            *account.loss.map_or(delivered, |loss| &mut self.lost[loss as usize]) += 1;
        } else {
            self.delivered_in_warm_up += u64::from(account.loss.is_none());
        }
    }
}
