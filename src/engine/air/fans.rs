//! The order in which a sender's frames reach the radios: by delay, and then by their numbers.

use std::rc::Rc;

use super::space::Space;
use crate::engine::prefetch::prefetch;
use crate::model::{Duration, Error, Role};

/// Fans are kept for so many pairs of radios, which take 512 MiB.
const KEPT_RANKS: usize = 256 << 20;
const DIGIT_BITS: u32 = 10;

pub(super) struct Fan {
    /// The low bits of each radio's rank, and their high bits if any has them.
    low: Box<[u16]>,
    high: Box<[u8]>,
    /// How many radios have a rank. The sender has none, nor has one that the range filter leaves
    /// out: they get this number.
    pub(super) reached: u32,
    /// To the furthest radio, with a rank or without.
    pub(super) longest_delay: Duration,
    /// The radios by their ranks. Only a gateway's is kept, as its own events meet all its waves.
    pub(super) in_order: Option<Vec<u32>>,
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
    #[inline]
    pub(super) fn of(
        &mut self,
        sender: usize,
        role: Role,
        space: &Space,
    ) -> Result<Rc<Fan>, Error> {
        match self.kept.get(sender) {
            Some(Some(fan)) => Ok(fan.clone()),
            _ => self.add(sender, role, space),
        }
    }

    pub(super) fn expect(&self, sender: usize, radio: usize) {
        if let Some(Some(fan)) = self.kept.get(sender) {
            fan.expect(radio);
        }
    }

    #[inline(never)]
    fn add(&mut self, sender: usize, role: Role, space: &Space) -> Result<Rc<Fan>, Error> {
        let mut fan = self.spread(sender, space)?;
        fan.in_order = (role == Role::Gateway).then(|| fan.sorted());
        let (radios, fan) = (fan.low.len(), Rc::new(fan));
        if self.kept_ranks + radios <= KEPT_RANKS {
            self.kept_ranks += radios;
            self.kept.resize(radios, None);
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
        let furthest_m = f64::from_bits(furthest.unwrap_or(0));
        let longest_delay = space.delay(furthest_m)?;
        let cut_bits =
            (i64::BITS - longest_delay.ticks().leading_zeros()).saturating_sub(2 * DIGIT_BITS);
        hops.clear();
        hops.extend(distances_m.iter().enumerate().map(|(radio, &distance_m)| {
            (space.delay_within(distance_m).ticks() as u64 >> cut_bits) << 32 | radio as u64
        }));
        hops.remove(sender);
        if !space.delivers(furthest_m) {
            hops.retain(|&hop| space.delivers(distances_m[hop as u32 as usize]));
        }
        sort_by_digit::<32>(hops, spare);
        sort_by_digit::<{ 32 + DIGIT_BITS }>(spare, hops);
        if cut_bits > 0 {
            let delay = |hop: &u64| space.delay_within(distances_m[*hop as u32 as usize]);
            hops.chunk_by_mut(|a, b| a >> 32 == b >> 32).for_each(|alike| alike.sort_by_key(delay));
        }

        let (radios, reached) = (distances_m.len(), hops.len() as u32);
        let (mut low, mut high) = (vec![reached as u16; radios].into_boxed_slice(), Box::default());
        hops.iter().zip(0_u32..).for_each(|(&hop, rank)| low[hop as u32 as usize] = rank as u16);
        if reached > u16::MAX.into() {
            high = vec![(reached >> 16) as u8; radios].into_boxed_slice();
            hops.iter()
                .zip(0_u32..)
                .for_each(|(&hop, rank)| high[hop as u32 as usize] = (rank >> 16) as u8);
        }
        Ok(Fan { low, high, reached, longest_delay, in_order: None })
    }
}

impl Fan {
    #[inline(always)]
    pub(super) fn expect(&self, radio: usize) {
        self.low.get(radio).into_iter().for_each(prefetch);
    }

    #[inline]
    pub(super) fn rank(&self, radio: usize) -> u32 {
        u32::from(self.low[radio]) | self.high.get(radio).map_or(0, |&high| u32::from(high) << 16)
    }

    /// The radios by their ranks.
    pub(super) fn sorted(&self) -> Vec<u32> {
        let mut radios = vec![0; self.reached as usize + 1];
        (0..self.low.len()).for_each(|radio| radios[self.rank(radio) as usize] = radio as u32);
        radios.pop();
        radios
    }
}

/// One pass of a radix sort, which keeps the order of equals. It has no branch to mispredict.
fn sort_by_digit<const SHIFT: u32>(from: &[u64], to: &mut Vec<u64>) {
    let digit = |hop: u64| (hop >> SHIFT) as usize % (1 << DIGIT_BITS);
    let (mut places, mut passed) = ([0_u32; 1 << DIGIT_BITS], 0);
    from.iter().for_each(|&hop| places[digit(hop)] += 1);
    for place in &mut places {
        passed += std::mem::replace(place, passed);
    }
    to.resize(from.len(), 0);
    let to = to.as_mut_slice();
    for &hop in from {
        let place = &mut places[digit(hop)];
        to[*place as usize] = hop;
        *place += 1;
    }
}

#[cfg(test)]
mod tests {
    use rand_mt::Mt;

    use super::*;
    use crate::model::Resolution;

    /// Expected values: a plain sort. The widest fan has ranks beyond 16 bits.
    #[test]
    fn radios_are_ranked_by_delay_and_then_by_number() {
        for (radios, exponent, range_m) in
            [(1, -12, 1e9), (900, -6, 1e9), (900, -15, 4e3), (70_000, -11, 1e9)]
        {
            let mut dice = Mt::new(radios);
            let positions = (0..radios).map(|_| [0; 3].map(|_| f64::from(dice.next_u32() % 5000)));
            let space = Space::of(
                positions.collect(),
                Resolution::from_exponent(exponent).unwrap(),
                range_m,
            );
            let mut expected = Vec::from_iter(
                (1..radios).filter(|&radio| space.distance_m(0, radio as usize) < range_m),
            );
            expected
                .sort_by_key(|&radio| space.delay(space.distance_m(0, radio as usize)).unwrap());
            let fan = Fans::default().of(0, Role::Gateway, &space).unwrap();
            assert!(fan.in_order == Some(expected), "{radios} radios");
        }
    }
}
