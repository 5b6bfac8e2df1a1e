//! A run's random streams, seeded as OMNeT++ seeds them.

use std::collections::HashMap;

use rand_mt::Mt;

use crate::formats::InputError;
use crate::scenario::study::Configuration;

#[derive(Clone)]
pub(crate) struct Streams {
    count: i64,
    /// Only those that were drawn from.
    generators: HashMap<i64, Mt>,
}

impl Streams {
    pub(crate) fn new(configuration: &Configuration) -> Result<Self, InputError> {
        let count = configuration.option("num-rngs").map_or(Ok(1), |entry| entry.as_integer())?;
        Ok(Self { count, generators: HashMap::new() })
    }

    pub(crate) fn were_drawn_from(&self) -> bool {
        !self.generators.is_empty()
    }

    pub(super) fn check(&self, stream: i64) -> Result<(), String> {
        if (0..self.count).contains(&stream) {
            return Ok(());
        }
        Err(format!("there is no random stream {stream}: `num-rngs` is {}", self.count))
    }

    pub(super) fn get(
        &mut self,
        stream: i64,
        configuration: &Configuration,
    ) -> Result<&mut Mt, String> {
        self.check(stream)?;
        if !self.generators.contains_key(&stream) {
            let seed = match configuration.option(&format!("seed-{stream}-mt")) {
                Some(entry) => entry.as_integer().map_err(|error| error.cause)?,
                None => configuration.seed_set().wrapping_mul(self.count).wrapping_add(stream),
            };
            self.generators.insert(stream, Mt::new(seed as u32));
        }
        Ok(self.generators.entry(stream).or_default())
    }
}
