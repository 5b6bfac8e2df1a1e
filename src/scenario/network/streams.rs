//! A run's random streams, seeded as OMNeT++ seeds them.

use foldhash::HashMap;

use super::Id;
use crate::formats::InputError;
use crate::scenario::study::{Configuration, EntryKind, Key};
use crate::scenario::twister::Twister;

#[derive(Clone)]
pub(crate) struct Streams {
    count: i64,
    /// Only those that were drawn from.
    generators: Vec<Twister>,
    opened: HashMap<i64, Stream>,
    /// Number 0 among those, which as a rule all modules draw from.
    common: Option<Stream>,
    /// The run's numbers for the modules' own, as far as they were looked up. None if no key
    /// maps any.
    pub(super) mapped: Option<HashMap<(Id, i64), i64>>,
}

/// An open stream.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stream {
    place: usize,
    pub(crate) seed: u32,
}

impl Streams {
    pub(crate) fn new(configuration: &Configuration) -> Result<Self, InputError> {
        let count = configuration.option("num-rngs").map_or(Ok(1), |entry| entry.as_integer())?;
        let options = configuration.entries().iter().filter(|own| own.kind == EntryKind::PerObject);
        let mut names = options.filter_map(|own| Key::of(&own.key).name());
        let mapped = names.any(|name| name.starts_with("rng-")).then(HashMap::default);
        let (generators, opened) = Default::default();
        Ok(Self { count, generators, opened, common: None, mapped })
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

    /// Seeds the stream of this number, unless it is open already.
    pub(crate) fn open(
        &mut self,
        number: i64,
        configuration: &Configuration,
    ) -> Result<Stream, String> {
        if let Some(&stream) = self.opened.get(&number) {
            return Ok(stream);
        }
        self.check(number)?;
        let seed = match configuration.option(&format!("seed-{number}-mt")) {
            Some(entry) => entry.as_integer().map_err(|error| error.cause)?,
            None => configuration.seed_set().wrapping_mul(self.count).wrapping_add(number),
        };
        let stream = Stream { place: self.generators.len(), seed: seed as u32 };
        self.generators.push(Twister::new(stream.seed));
        self.opened.insert(number, stream);
        self.common = self.opened.get(&0).copied();
        Ok(stream)
    }

    /// A module's first stream, if that is known and open.
    #[inline(always)]
    pub(crate) fn first_of(&mut self, module: Id) -> Option<&mut Twister> {
        let stream = match &self.mapped {
            None => self.common?,
            Some(mapped) => *self.opened.get(mapped.get(&(module, 0))?)?,
        };
        Some(self.generator(stream))
    }

    /// How many words have been taken from all of them.
    pub(crate) fn words_drawn(&self) -> u64 {
        self.generators.iter().map(Twister::position).sum()
    }

    pub(crate) fn generator(&mut self, stream: Stream) -> &mut Twister {
        &mut self.generators[stream.place]
    }
}
