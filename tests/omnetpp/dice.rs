//! Seeded choices for the generators.

use rand_mt::Mt;

pub(crate) struct Dice(Mt);

impl Dice {
    pub(crate) fn new(seed: u32) -> Self {
        Self(Mt::new(seed))
    }

    pub(crate) fn below(&mut self, bound: usize) -> usize {
        self.0.next_u32() as usize % bound
    }

    pub(crate) fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    pub(crate) fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// One of the choices, which ` | ` separates.
    pub(crate) fn among<'a>(&mut self, choices: &'a str) -> &'a str {
        self.pick(&choices.split(" | ").collect::<Vec<_>>())
    }
}
