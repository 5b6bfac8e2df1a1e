//! Boiling a run's results down to a snapshot.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use flate2::Crc;

use super::grouping::{is_kept, module_group, name_group, steady};
use super::timeline::{Marker, Moment};
use super::{Fields, Key, Snapshot};
use crate::formats::InputError;
use crate::formats::result_file::{Entry, Label, Sample, Time, rounded, spelled};
use crate::results::stored::{Samples, Stored};
use crate::results::{LOST_DOWNLINKS, Sink, Total, is_own_module};

/// Those of a result file by default, so that a run and its files have the same snapshot.
const DIGITS: usize = 14;

#[derive(Default)]
pub(super) struct Collector {
    results: Vec<Collected>,
    marker: Marker,
}

struct Collected {
    key: Key,
    /// Orders the vectors that share a name, however they were declared.
    first_time: Option<Time>,
    /// The name of one of the server's vectors, if it has a node's address.
    addressed: Option<String>,
    spread: Spread,
    digest: Crc,
}

#[derive(Clone, Copy)]
struct Spread {
    count: f64,
    /// How many of them are numbers. The other figures leave the rest out.
    numbers: f64,
    sum: f64,
    min: f64,
    max: f64,
}

impl Collector {
    pub(super) fn of_stored(run: &Stored) -> Result<Self, InputError> {
        let mut collector = Self::default();
        run.entries.iter().for_each(|entry| collector.add_total(entry));
        let first = collector.results.len();
        let mut vectors = Vec::from_iter(run.vectors.iter().map(|vector| {
            collector.open("vector", &vector.label);
            run.samples_of(vector)
        }));
        let turn = |place, samples: &Samples<'_>| Some(Reverse((samples.upcoming?.time, place)));
        let mut turns = BinaryHeap::from_iter(
            vectors.iter().enumerate().filter_map(|(place, own)| turn(place, own)),
        );
        while let Some(Reverse((_, place))) = turns.pop() {
            if let Some(sample) = vectors[place].take()? {
                collector.add_sample(first + place, sample);
            }
            turns.extend(turn(place, &vectors[place]));
        }
        Ok(collector)
    }

    pub(super) fn finish(mut self, name: String) -> Snapshot {
        self.results.retain(|result| result.key.kind != "vector" || result.first_time.is_some());
        self.results.sort_by(|a, b| (&a.key, a.first_time).cmp(&(&b.key, b.first_time)));
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for result in &self.results {
            let Key { kind, module, name } = &result.key;
            let key = Key { kind, module: module_group(module), name: name_group(name) };
            groups.entry(key).or_default().push(result);
        }
        let results = groups.into_iter().map(|(key, members)| {
            let fields = fields_of(&key, &members);
            (key, fields)
        });
        let mut addresses = Crc::new();
        for name in self.results.iter().flat_map(|own| &own.addressed) {
            addresses.update(name.as_bytes());
        }
        let addresses =
            (addresses.amount() > 0).then(|| (Key::of_addresses(), vec![digest_field(&addresses)]));
        Snapshot {
            name,
            results: results.chain(addresses).collect(),
            timeline: self.marker.finish(),
        }
    }

    fn open(&mut self, kind: &'static str, label: &Label) -> usize {
        let (module, name) = steady(&label.module, &label.name);
        let key = Key { kind, module: module.to_owned(), name: name.to_owned() };
        let digest = digest_of_name(&key);
        let addressed = (name != label.name).then(|| label.name.clone());
        self.results.push(Collected {
            key,
            first_time: None,
            addressed,
            spread: Spread::EMPTY,
            digest,
        });
        self.results.len() - 1
    }

    fn add_total(&mut self, entry: &Entry) {
        match entry {
            // Then a count that a later florust adds moves no snapshot.
            Entry::Scalar(label, count)
                if is_own_module(&label.module)
                    && (*count == 0.0 || label.name == LOST_DOWNLINKS) => {}
            Entry::Scalar(label, value) if is_kept(&label.module, &label.name) => {
                let (place, value) = (self.open("scalar", label), canonical(*value));
                self.results[place].spread = Spread::of(value);
                self.results[place].digest.update(&value.to_le_bytes());
            }
            Entry::Statistic(label, statistic) if is_kept(&label.module, &label.name) => {
                let place = self.open("statistic", label);
                let result = &mut self.results[place];
                let field = |name| statistic.field(name).map_or(f64::NAN, canonical);
                if let count @ 1.0.. = field("count") {
                    let (sum, min, max) = (field("mean") * count, field("min"), field("max"));
                    result.spread = Spread { count, numbers: count, sum, min, max };
                }
                for (_, number) in statistic.clone().into_named_numbers() {
                    result.digest.update(&canonical(number).to_le_bytes());
                }
            }
            _ => {}
        }
    }

    /// Samples come in order of time.
    fn add_sample(&mut self, vector: usize, Sample { event, time, value }: Sample) {
        let (result, value) = (&mut self.results[vector], canonical(value));
        result.first_time.get_or_insert(time);
        result.spread = result.spread.and(Spread::of(value));
        let mut alone = digest_of_name(&result.key);
        for digest in [&mut result.digest, &mut alone] {
            digest.update(&time.attoseconds().to_le_bytes());
            digest.update(&value.to_le_bytes());
        }
        let Key { module, name, .. } = &result.key;
        let text = || format!("{module} \"{name}\" = {}", spelled(value, DIGITS));
        self.marker.add(Moment { time_s: time, event }, alone.sum(), text);
    }
}

impl Sink for Collector {
    fn declare(&mut self, label: &Label, _: bool) -> Result<Option<usize>, InputError> {
        Ok(is_kept(&label.module, &label.name).then(|| self.open("vector", label)))
    }

    fn sample(&mut self, vector: usize, sample: Sample) -> Result<(), InputError> {
        self.add_sample(vector, sample);
        Ok(())
    }

    fn total(&mut self, label: &Label, total: Total<'_>) -> Result<(), InputError> {
        self.add_total(&total.to_entry(label));
        Ok(())
    }
}

fn fields_of(group: &Key, members: &[&Collected]) -> Fields {
    let spread = members.iter().fold(Spread::EMPTY, |all, member| all.and(member.spread));
    let is_one_number = group.kind == "scalar" && members.len() == 1;
    let Spread { count, numbers, sum, min, max } = spread;
    let figures = match is_one_number {
        true => vec![("value", min)],
        false => vec![("count", count), ("mean", sum / numbers), ("min", min), ("max", max)],
    };
    let spell = |(name, value): (&str, f64)| (name.to_owned(), spelled(canonical(value), DIGITS));
    let mut fields = Vec::from_iter(figures.into_iter().map(spell));
    if !is_one_number || members[0].key != *group {
        let mut digest = Crc::new();
        members.iter().for_each(|member| digest.update(&member.digest.sum().to_le_bytes()));
        fields.push(digest_field(&digest));
    }
    fields
}

fn digest_field(digest: &Crc) -> (String, String) {
    ("digest".to_owned(), format!("{:08x}", digest.sum()))
}

fn digest_of_name(Key { module, name, .. }: &Key) -> Crc {
    let mut digest = Crc::new();
    [module, "\0", name, "\0"].iter().for_each(|text| digest.update(text.as_bytes()));
    digest
}

/// The signs of zero and of NaN differ between platforms, and mean nothing.
fn canonical(value: f64) -> f64 {
    const NAN: f64 = f64::from_bits(0x7ff8 << 48);
    if value.is_nan() { NAN } else { rounded(value, DIGITS) + 0.0 }
}

impl Spread {
    const EMPTY: Self = Self { count: 0.0, numbers: 0.0, sum: 0.0, min: f64::NAN, max: f64::NAN };

    fn of(value: f64) -> Self {
        match value.is_nan() {
            true => Self { count: 1.0, ..Self::EMPTY },
            false => Self { count: 1.0, numbers: 1.0, sum: value, min: value, max: value },
        }
    }

    fn and(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            numbers: self.numbers + other.numbers,
            sum: self.sum + other.sum,
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }
}
