//! Which of its channels a device has on, and which it takes next.

use super::super::frames::LinkAdrReq;
use super::super::plan::{Mask, NARROW, NARROW_CHANNELS, Plan, numbers_in};
use super::{Draw, Refusal};

#[derive(Debug, Clone)]
pub(super) struct Hopping {
    pub(super) enabled: Mask,
    /// In a fixed layout, those that this round has not used yet.
    unused: Mask,
    /// The bank of eight narrow channels from which the next join request is sent.
    bank: u8,
}

impl Hopping {
    pub(super) fn new(plan: &Plan) -> Self {
        Self { enabled: plan.usual, unused: plan.usual, bank: 0 }
    }

    /// Before the duty cycle has its say.
    pub(super) fn candidates(
        &mut self,
        plan: &Plan,
        rate: u8,
        is_join: bool,
    ) -> Result<Mask, Refusal> {
        let mut allowed = if is_join { self.enabled & plan.for_joins } else { self.enabled };
        if plan.region.is_fixed() {
            if self.unused & NARROW == 0 {
                (self.unused, self.bank) = (self.unused | self.enabled & NARROW, 0);
            }
            if rate == plan.region.wide_rate() && self.unused & !NARROW == 0 {
                self.unused |= self.enabled & !NARROW;
            }
            allowed = self.unused;
        }
        match allowed & plan.carrying(rate) {
            0 if plan.region.is_fixed() => Err(Refusal::NoChannel),
            0 => {
                self.enabled |= plan.for_joins;
                Err(Refusal::NoChannel)
            }
            candidates => Ok(candidates),
        }
    }

    /// `open` is not empty.
    pub(super) fn choose(
        &mut self,
        plan: &Plan,
        mut open: Mask,
        is_join: bool,
        draw: Draw<'_>,
    ) -> u8 {
        let joins_in_turn = is_join && plan.region.is_fixed();
        let place = if joins_in_turn && open & NARROW == 0 {
            0
        } else {
            if joins_in_turn {
                let mut banks = (0..8).map(|step| (self.bank + step) % 8);
                let bank = banks.find(|bank| open >> (8 * bank) & 0xFF != 0).unwrap_or(0);
                (open, self.bank) = (open & 0xFF << (8 * bank), (bank + 1) % 8);
            }
            draw(open.count_ones())
        };
        let channel = numbers_in(open).nth(place as usize).unwrap_or(0);
        self.unused &= !(1 << channel);
        channel
    }

    /// The end of ADR's back-off.
    pub(super) fn restore(&mut self, plan: &Plan) {
        self.enabled = plan.usual | if plan.region.is_fixed() { 0 } else { self.enabled };
        self.unused &= self.enabled;
    }

    pub(super) fn enable(&mut self, mask: Mask) {
        (self.enabled, self.unused) = (mask, mask & (self.unused | !NARROW));
    }

    /// What a block of requests would leave on, unless the device has to refuse that.
    pub(super) fn asked_by(&self, plan: &Plan, block: &[LinkAdrReq]) -> Option<Mask> {
        let last = block.last()?;
        if !plan.region.is_fixed() {
            return match (last.control, Mask::from(last.mask)) {
                (0, mask) => Some(mask).filter(|mask| *mask != 0 && mask & !plan.defined() == 0),
                (6, _) => Some(plan.defined()),
                _ => None,
            };
        }
        let mask = block.iter().fold(self.enabled, |enabled, request| {
            let mask = Mask::from(request.mask);
            let wide = (mask & 0xFF) << NARROW_CHANNELS;
            match request.control {
                5 => numbers_in(mask & 0xFF).map(|bank| 0xFF << (8 * bank)).sum::<Mask>() | wide,
                6 => NARROW | wide,
                7 => wide,
                part => enabled & !(0xFFFF << (16 * part)) | mask << (16 * part),
            }
        });
        let is_narrow = last.rate.is_some_and(|rate| rate < plan.region.wide_rate());
        (!is_narrow || (mask & NARROW).count_ones() >= 2).then_some(mask & plan.defined())
    }
}
