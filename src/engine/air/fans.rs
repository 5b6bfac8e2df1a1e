//! The order in which a sender's frames reach the radios: by delay, and then by their numbers.

use std::rc::Rc;

use super::space::Space;
use crate::model::{Duration, Error};

/// Fans are kept for so many pairs of radios, which take 512 MiB.
const KEPT_RANKS: usize = 128 << 20;
const DIGIT_BITS: u32 = 10;

/// The rank of the sender, and of a radio that the range filter leaves out.
pub(super) const UNRANKED: u32 = u32::MAX;

pub(super) struct Fan {
    /// By radio.
    pub(super) ranks: Box<[u32]>,
    /// How many radios have a rank.
    pub(super) reached: u32,
    /// To the furthest radio, with a rank or without.
    pub(super) longest_delay: Duration,
}

#[derive(Default)]
pub(super) struct Fans {
    /// By sender.
    kept: Vec<Option<Rc<Fan>>>,
    kept_ranks: usize,
    distances_m: Vec<f64>,
    /// Radios in the low halves, and the leading bits of their delays in the high ones.
    sorting: [Vec<u64>; 2],
}

impl Fans {
    pub(super) fn of(&mut self, sender: usize, space: &Space) -> Result<Rc<Fan>, Error> {
        if let Some(Some(fan)) = self.kept.get(sender) {
            return Ok(fan.clone());
        }
        let fan = Rc::new(self.spread(sender, space)?);
        if self.kept_ranks + fan.ranks.len() <= KEPT_RANKS {
            self.kept_ranks += fan.ranks.len();
            self.kept.resize(fan.ranks.len(), None);
            self.kept[sender] = Some(fan.clone());
        }
        Ok(fan)
    }

    #[inline(never)]
    fn spread(&mut self, sender: usize, space: &Space) -> Result<Fan, Error> {
        let (distances_m, [hops, spare]) = (&mut self.distances_m, &mut self.sorting);
        distances_m.clear();
        distances_m.extend(space.distances_m(sender));
        // Positive floats are ordered like their bits.
        let furthest = distances_m.iter().map(|distance_m| distance_m.to_bits()).max();
        let longest_delay = space.delay(f64::from_bits(furthest.unwrap_or(0)))?;
        let cut_bits =
            (i64::BITS - longest_delay.ticks().leading_zeros()).saturating_sub(2 * DIGIT_BITS);
        hops.clear();
        hops.extend(distances_m.iter().enumerate().map(|(radio, &distance_m)| {
            (space.delay_within(distance_m).ticks() as u64 >> cut_bits) << 32 | radio as u64
        }));
        hops.remove(sender);
        if !space.delivers(f64::from_bits(furthest.unwrap_or(0))) {
            hops.retain(|&hop| space.delivers(distances_m[hop as u32 as usize]));
        }
        sort_by_digit(hops, spare, 32);
        sort_by_digit(spare, hops, 32 + DIGIT_BITS);
        if cut_bits > 0 {
            let delay = |hop: &u64| space.delay_within(distances_m[*hop as u32 as usize]);
            hops.chunk_by_mut(|a, b| a >> 32 == b >> 32).for_each(|alike| alike.sort_by_key(delay));
        }

        let mut ranks = vec![UNRANKED; distances_m.len()].into_boxed_slice();
        hops.iter().zip(0..).for_each(|(&hop, rank)| ranks[hop as u32 as usize] = rank);
        Ok(Fan { ranks, reached: hops.len() as u32, longest_delay })
    }
}

impl Fan {
    /// The radios by their ranks.
    pub(super) fn in_order(&self) -> Vec<u32> {
        let mut radios = vec![0; self.reached as usize];
        for (&rank, radio) in self.ranks.iter().zip(0..).filter(|(rank, _)| **rank != UNRANKED) {
            radios[rank as usize] = radio;
        }
        radios
    }
}

/// One pass of a radix sort, which keeps the order of equals. It has no branch to mispredict.
fn sort_by_digit(from: &[u64], to: &mut Vec<u64>, shift: u32) {
    let digit = |hop: u64| (hop >> shift) as usize % (1 << DIGIT_BITS);
    let (mut places, mut passed) = ([0_u32; 1 << DIGIT_BITS], 0);
    from.iter().for_each(|&hop| places[digit(hop)] += 1);
    for place in &mut places {
        passed += std::mem::replace(place, passed);
    }
    to.resize(from.len(), 0);
    for &hop in from {
        to[places[digit(hop)] as usize] = hop;
        places[digit(hop)] += 1;
    }
}
