//! The order in which a sender's frames reach the radios: by delay, and then by their numbers.
//!
//! The radios are sorted by rough distances, which are quick to get. Only those that come close
//! to each other in that are then put in order by their delays.

use std::rc::Rc;

use crate::medium::Space;
use crate::medium::prefetch;
use crate::model::{Duration, Error, Role};

/// Orders are kept for so many pairs of radios, which take 512 MiB.
const KEPT_RANKS: usize = 256 << 20;
/// A rough distance has two digits. With more bits, single precision would be off by over a unit.
const MOST_DIGIT_BITS: u32 = 10;
const DIGITS: usize = 1 << MOST_DIGIT_BITS;
/// So many are sorted sooner than a list of their keys is made.
const FEW: usize = 4;

pub(super) struct ArrivalOrder {
    /// The low bits of each radio's rank, and their high bits if any has them.
    low: Box<[u16]>,
    high: Box<[u8]>,
    /// How many radios have a rank. The sender has none, nor has one that the range filter leaves
    /// out: they get this number.
    pub(super) reached: u32,
    /// To the furthest radio, with a rank or without.
    pub(super) longest_delay: Duration,
    /// The radios by their ranks. Only a gateway's is kept, as its own events meet all its frames.
    pub(super) in_order: Option<Vec<u32>>,
}

#[derive(Default)]
pub(super) struct ArrivalOrders {
    /// By sender.
    kept: Vec<Option<Rc<ArrivalOrder>>>,
    kept_ranks: usize,
    map: Option<RoughMap>,
    /// Radios in the low halves, and their rough distances in the high ones.
    sorting: [Vec<u64>; 2],
}

/// The radios' places, in units of which no distance has more than two digits.
struct RoughMap {
    axes: [Vec<f32>; 3],
    digit_bits: u32,
    /// Radios whose rough distances differ by more have different delays, in the same order.
    doubt: u64,
}

impl ArrivalOrders {
    #[inline(always)]
    pub(super) fn of(
        &mut self,
        sender: usize,
        role: Role,
        space: &Space,
    ) -> Result<Rc<ArrivalOrder>, Error> {
        match self.kept.get(sender) {
            Some(Some(order)) => Ok(order.clone()),
            _ => self.add(sender, role, space),
        }
    }

    #[inline(never)]
    fn add(&mut self, sender: usize, role: Role, space: &Space) -> Result<Rc<ArrivalOrder>, Error> {
        let mut order = self.spread(sender, space)?;
        order.in_order = (role == Role::Gateway).then(|| order.sorted());
        let (radios, order) = (order.low.len(), Rc::new(order));
        if self.kept_ranks + radios <= KEPT_RANKS {
            self.kept_ranks += radios;
            self.kept.resize(radios, None);
            self.kept[sender] = Some(order.clone());
        }
        Ok(order)
    }

    fn spread(&mut self, sender: usize, space: &Space) -> Result<ArrivalOrder, Error> {
        let (map, [hops, spare]) =
            (self.map.get_or_insert_with(|| RoughMap::new(space)), &mut self.sorting);
        map.measure_from(sender, hops);
        hops.swap_remove(sender);
        sort_by_two_digits(hops, spare, map.digit_bits);

        let distance_m = |hop: &u64| space.distance_m(sender, *hop as u32 as usize);
        let is_close = |near: u64, far: u64| (far >> 32) - (near >> 32) <= map.doubt;
        let last_ones = hops.iter().rev().take_while(|&&hop| is_close(hop, hops[hops.len() - 1]));
        let furthest_m = last_ones.map(distance_m).fold(0.0, f64::max);
        let (longest_delay, mut rest) = (space.delay(furthest_m)?, hops.as_mut_slice());
        while let Some(start) = rest.windows(2).position(|pair| is_close(pair[0], pair[1])) {
            let count =
                1 + rest[start..].windows(2).take_while(|pair| is_close(pair[0], pair[1])).count();
            let close;
            (close, rest) = rest[start..].split_at_mut(count);
            let key = |hop: &u64| (space.delay_within(distance_m(hop)), *hop as u32);
            if count <= FEW {
                close.sort_unstable_by_key(key)
            } else {
                close.sort_by_cached_key(key)
            }
        }
        if !space.delivers(furthest_m) {
            hops.retain(|hop| space.delivers(distance_m(hop)));
        }

        let (radios, reached) = (space.positions.len(), hops.len() as u32);
        let (mut low, mut high) = (vec![reached as u16; radios].into_boxed_slice(), Box::default());
        hops.iter().enumerate().for_each(|(rank, &hop)| low[hop as u32 as usize] = rank as u16);
        if reached > u16::MAX.into() {
            high = vec![(reached >> 16) as u8; radios].into_boxed_slice();
            hops.iter()
                .enumerate()
                .for_each(|(rank, &hop)| high[hop as u32 as usize] = (rank >> 16) as u8);
        }
        Ok(ArrivalOrder { low, high, reached, longest_delay, in_order: None })
    }
}

impl RoughMap {
    fn new(space: &Space) -> Self {
        /// Each of two distances is rounded to a whole unit, and off by less than another.
        const ROUNDING: f64 = 3.0;
        let digit_bits = (space.positions.len().ilog2() + 2).clamp(4, MOST_DIGIT_BITS);
        let units_per_m = (f64::from(1_u32 << (2 * digit_bits)) - ROUNDING) / space.diagonal_m();
        // In a box too small or too large for that, all are close to each other.
        let is_usable = (1e-100..1e100).contains(&units_per_m);
        let along = |axis: usize| {
            let from_corner =
                space.positions.iter().map(|point| point[axis] - space.corners[0][axis]);
            from_corner
                .map(|metres| if is_usable { (metres * units_per_m) as f32 } else { 0.0 })
                .collect()
        };
        let doubt = (ROUNDING + (space.metres_per_tick() * units_per_m).ceil()) as u64;
        Self { axes: [0, 1, 2].map(along), digit_bits, doubt }
    }

    #[inline(never)]
    fn measure_from(&self, sender: usize, hops: &mut Vec<u64>) {
        /// Added to a small number, it leaves that rounded in the lowest bits. A cast would keep
        /// the loop from using vector instructions.
        const SHIFTER: f32 = (1 << 23) as f32;
        let ([xs, ys, zs], [x, y, z]) = (&self.axes, [0, 1, 2].map(|axis| self.axes[axis][sender]));
        hops.clear();
        hops.extend(xs.iter().zip(ys).zip(zs).enumerate().map(|(radio, ((to_x, to_y), to_z))| {
            let (x, y, z) = (to_x - x, to_y - y, to_z - z);
            let units = ((x * x + y * y + z * z).sqrt() + SHIFTER).to_bits() - SHIFTER.to_bits();
            u64::from(units) << 32 | radio as u64
        }));
    }
}

impl ArrivalOrder {
    #[inline(always)]
    pub(super) fn expect(&self, radio: usize) {
        self.low.get(radio).into_iter().for_each(prefetch);
    }

    #[inline(always)]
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

/// A radix sort, which has no branch to mispredict.
#[inline(never)]
fn sort_by_two_digits(hops: &mut [u64], spare: &mut Vec<u64>, bits: u32) {
    let mask = ((1 << bits) - 1) % DIGITS;
    let (low, high) =
        (|hop: u64| (hop >> 32) as usize & mask, |hop: u64| (hop >> (32 + bits)) as usize & mask);
    let (mut places, mut passed) = ([[0_u32; 2]; DIGITS], [0; 2]);
    for &hop in &*hops {
        places[low(hop)][0] += 1;
        places[high(hop)][1] += 1;
    }
    for place in &mut places[..=mask] {
        let counts = std::mem::replace(place, passed);
        passed = [passed[0] + counts[0], passed[1] + counts[1]];
    }
    spare.resize(hops.len(), 0);
    deal(hops, spare, &mut places, 0, low);
    deal(spare, hops, &mut places, 1, high);
}

#[inline(always)]
fn deal(
    from: &[u64],
    to: &mut [u64],
    places: &mut [[u32; 2]; DIGITS],
    pass: usize,
    digit: impl Fn(u64) -> usize,
) {
    for &hop in from {
        let place = &mut places[digit(hop)][pass];
        to[*place as usize] = hop;
        *place += 1;
    }
}

#[cfg(test)]
mod tests {
    use rand_mt::Mt;

    use super::*;
    use crate::model::Resolution;

    /// Expected values: a plain sort. The longest order has ranks beyond 16 bits.
    #[test]
    fn radios_are_ranked_by_delay_and_then_by_number() {
        for (radios, exponent, range_m, spacing_m) in [
            (1, -12, 1e9, 1.0),
            (30, -12, 1e9, 0.0),
            (30, -12, 1e9, 1e-200),
            (900, -6, 1e9, 1.0),
            (900, -11, 1e9, 1e-3),
            (900, -15, 4e3, 1.0),
            (70_000, -11, 1e9, 1.0),
            (70_000, -15, 1e9, 0.37),
        ] {
            let mut generator = Mt::new(radios);
            let mut along =
                |_| 7e3 * spacing_m + f64::from(generator.next_u32() % 5000) * spacing_m;
            let positions = (0..radios).map(|_| [0; 3].map(&mut along)).collect();
            let ranges = crate::medium::Ranges {
                delivery_m: range_m,
                interference_m: range_m,
                reach_m: f64::INFINITY,
            };
            let space =
                Space::new(positions, 3e8, Resolution::from_exponent(exponent).unwrap(), ranges);
            let delay = |radio: &u32| space.delay(space.distance_m(0, *radio as usize)).unwrap();
            let mut expected = Vec::from_iter(
                (1..radios).filter(|&radio| space.distance_m(0, radio as usize) < range_m),
            );
            expected.sort_by_key(delay);
            let order = ArrivalOrders::default().of(0, Role::Gateway, &space).unwrap();
            assert!(order.in_order == Some(expected), "{radios} radios");
            assert_eq!(Some(order.longest_delay), (0..radios).map(|radio| delay(&radio)).max());
        }
    }
}
