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
    delays: Vec<i64>,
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

    fn spread(&mut self, sender: usize, space: &Space) -> Result<Fan, Error> {
        let (delays, [hops, spare]) = (&mut self.delays, &mut self.sorting);
        delays.clear();
        hops.clear();
        for (radio, distance_m) in space.distances_m(sender).enumerate() {
            delays.push(space.delay(distance_m)?.ticks());
            if radio != sender && space.delivers(distance_m) {
                hops.push(radio as u64);
            }
        }
        let longest = delays.iter().copied().max().unwrap_or(0);
        let cut_bits = (i64::BITS - longest.leading_zeros()).saturating_sub(2 * DIGIT_BITS);
        hops.iter_mut().for_each(|hop| *hop |= (delays[*hop as usize] as u64 >> cut_bits) << 32);
        sort_by_digit(hops, spare, 32);
        sort_by_digit(spare, hops, 32 + DIGIT_BITS);
        if cut_bits > 0 {
            let alike = hops.chunk_by_mut(|a, b| a >> 32 == b >> 32);
            alike.for_each(|hops| hops.sort_by_key(|&hop| delays[hop as u32 as usize]));
        }

        let mut ranks = vec![UNRANKED; delays.len()].into_boxed_slice();
        hops.iter().zip(0..).for_each(|(&hop, rank)| ranks[hop as u32 as usize] = rank);
        Ok(Fan { ranks, reached: hops.len() as u32, longest_delay: Duration::from_ticks(longest) })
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
