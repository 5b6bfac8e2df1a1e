//! The Mersenne Twister MT19937 of Matsumoto and Nishimura, made for passing over its words.
//!
//! Its state is the last 624 terms of a recurrence, and a word is a term after tempering. Here the
//! terms are written one after the other, many at once. Skipping a word then costs only its term,
//! and a skipped word can be had later from the page on which that stands.

use std::collections::VecDeque;
use std::convert::Infallible;

/// The recurrence makes a term from those 624, 623 and 227 places before it.
const STATE: usize = 624;
const MIDDLE: usize = 397;
/// So many terms do not depend on each other, and fill whole vector registers.
const STRIDE: usize = 224;
/// The new terms of a page, before the first skip and after it.
const SHORT_PAGE: usize = 3 * STRIDE;
const LONG_PAGE: usize = 32 * STRIDE;

#[derive(Clone)]
pub(crate) struct Twister {
    page: Page,
    /// The place of the next word's term on the page.
    next: usize,
    /// Earlier pages that have skipped words, oldest first.
    kept: VecDeque<Page>,
    spare: Vec<Page>,
    /// The positions of the skipped words that can still be asked for lie in this range.
    recallable: std::ops::Range<u64>,
}

#[derive(Clone)]
struct Page {
    /// The position of its first new word in the stream.
    first: u64,
    /// The state before that word, and then the new terms.
    terms: Vec<u32>,
}

impl Twister {
    pub(crate) fn new(seed: u32) -> Self {
        let mut terms = vec![seed; STATE + SHORT_PAGE];
        for place in 1..STATE {
            let mixed = terms[place - 1] ^ (terms[place - 1] >> 30);
            terms[place] = mixed.wrapping_mul(1_812_433_253).wrapping_add(place as u32);
        }
        extend(&mut terms);
        let (page, kept, spare) = (Page { first: 0, terms }, VecDeque::new(), Vec::new());
        Self { page, next: STATE, kept, spare, recallable: 0..0 }
    }

    /// How many words have been taken or skipped.
    pub(crate) fn position(&self) -> u64 {
        self.page.first + (self.next - STATE) as u64
    }

    #[inline(always)]
    pub(crate) fn word(&mut self) -> u32 {
        if self.next == self.page.terms.len() {
            self.turn_page();
        }
        self.next += 1;
        temper(self.page.terms[self.next - 1])
    }

    /// Passes over `count` words, which [`Self::recall_two`] has until they are released.
    #[inline]
    pub(crate) fn skip(&mut self, mut count: usize) {
        self.recallable.end = self.position() + count as u64;
        while count > self.page.terms.len() - self.next {
            count -= self.page.terms.len() - self.next;
            self.turn_page();
        }
        self.next += count;
    }

    /// The word at a position and the next, which were skipped and are not released.
    #[inline(always)]
    pub(crate) fn recall_two(&self, position: u64) -> [u32; 2] {
        debug_assert!(self.recallable.start <= position && position + 1 < self.recallable.end);
        // A page begins with the last terms of the one before it.
        let page = self.page_of(position + 1);
        let second = STATE + (position + 1 - page.first) as usize;
        [page.terms[second - 1], page.terms[second]].map(temper)
    }

    #[inline(always)]
    fn page_of(&self, position: u64) -> &Page {
        // As a rule the pages are long ones, and follow each other without a gap.
        let back = (self.page.first + (LONG_PAGE as u64 - 1)).saturating_sub(position) as usize
            / LONG_PAGE;
        match self.kept.get(self.kept.len().wrapping_sub(back)).unwrap_or(&self.page) {
            page if (page.first..page.end()).contains(&position) => page,
            _ => &self.kept[self.kept.partition_point(|page| page.first <= position) - 1],
        }
    }

    /// No word before `position` will be recalled.
    #[inline(always)]
    pub(crate) fn release(&mut self, position: u64) {
        self.recallable.start = position;
        while self.kept.front().is_some_and(|page| page.end() <= position) {
            self.spare.extend(self.kept.pop_front());
        }
    }

    #[inline(never)]
    fn turn_page(&mut self) {
        let (first, state) = (self.page.end(), self.page.terms.len() - STATE..);
        if self.recallable.end > self.recallable.start.max(self.page.first) {
            let mut new = self.spare.pop().unwrap_or(Page { first, terms: Vec::new() });
            new.terms.resize(STATE + LONG_PAGE, 0);
            new.terms[..STATE].copy_from_slice(&self.page.terms[state]);
            self.kept.push_back(std::mem::replace(&mut self.page, new));
        } else {
            self.page.terms.copy_within(state, 0);
        }
        (self.page.first, self.next) = (first, STATE);
        extend(&mut self.page.terms);
    }
}

impl Page {
    fn end(&self) -> u64 {
        self.first + (self.terms.len() - STATE) as u64
    }
}

impl rand::TryRng for Twister {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.word())
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(u64::from(self.word()) << 32 | u64::from(self.word()))
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        for chunk in bytes.chunks_mut(4) {
            chunk.copy_from_slice(&self.word().to_le_bytes()[..chunk.len()]);
        }
        Ok(())
    }
}

fn temper(mut term: u32) -> u32 {
    term ^= term >> 11;
    term ^= (term << 7) & 0x9D2C_5680;
    term ^= (term << 15) & 0xEFC6_0000;
    term ^ (term >> 18)
}

/// Fills all that follows a state with the next terms, by the widest instructions at hand.
#[allow(
    unsafe_code,
    reason = "this kernel is the floor of a run's time, and wider registers lower it"
)]
fn extend(terms: &mut [u32]) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the processor has just said that it has these instructions.
        return unsafe { extend_with_avx2(terms) };
    }
    extend_portably(terms);
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn extend_with_avx2(terms: &mut [u32]) {
    extend_portably(terms);
}

/// The compiler turns the inner loop into vector instructions, those of the calling function.
#[inline(always)]
fn extend_portably(terms: &mut [u32]) {
    for start in (0..terms.len() - STATE).step_by(STRIDE) {
        let (state, new) = terms[start..start + STATE + STRIDE].split_at_mut(STATE);
        for (place, term) in new.iter_mut().enumerate() {
            let (high, low) = (state[place], state[place + 1]);
            let joined = (high & 0x8000_0000) | (low & 0x7FFF_FFFF);
            let twist = if low & 1 == 1 { 0x9908_B0DF } else { 0 };
            *term = state[place + MIDDLE] ^ (joined >> 1) ^ twist;
        }
    }
}

#[cfg(test)]
#[path = "twister/tests.rs"] // A benchmark includes this file by its path.
mod tests;
