//! Writing a `.vec` and its index, the `.vci`.

use std::path::Path;

use super::draft::Draft;
use super::syntax::{write_pairs, write_words};
use super::{Label, Run, Time, number};
use crate::formats::InputError;

/// Samples wait until one vector has this much text, so that they lie in blocks.
const BLOCK_BYTES: usize = 1 << 20;
/// All vectors are written out when together they have this much.
const WAITING_BYTES: usize = 8 << 20;
/// The index begins with this much room for the size and date of the `.vec`.
const FINGERPRINT_BYTES: usize = 64;

/// A vector of the [`VectorWriter`] that declared it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct VectorId(usize);

/// Writes one run's `.vec` in version 3, with its `.vci`. Both appear at
/// [`finish`](Self::finish), or never. Memory does not grow with the number of samples.
pub struct VectorWriter {
    data: Draft,
    index: Draft,
    digits: usize,
    vectors: Vec<Vector>,
    waiting_bytes: usize,
}

struct Vector {
    has_events: bool,
    /// The event and time of the latest sample.
    latest: Option<(u64, Time)>,
    block: Option<Box<Block>>,
}

/// Samples that wait to be written, and what the index says of them.
struct Block {
    text: Vec<u8>,
    events: [u64; 2],
    times: [Time; 2],
    count: u64,
    /// The minimum, the maximum, the sum and the sum of squares.
    summary: [f64; 4],
}

impl VectorWriter {
    /// Starts the files. Values keep the digits of the run's `output-vector-precision`.
    pub fn create(path: &Path, run: &Run) -> Result<Self, InputError> {
        let room = format!("{:FINGERPRINT_BYTES$}\n", "");
        Ok(Self {
            data: Draft::create(path, "", run)?,
            index: Draft::create(&path.with_extension("vci"), &room, run)?,
            digits: run.vector_digits(),
            vectors: Vec::new(),
            waiting_bytes: 0,
        })
    }

    /// Adds a vector whose samples keep their event numbers.
    pub fn declare(&mut self, label: &Label) -> Result<VectorId, InputError> {
        self.add_vector(label, "ETV")
    }

    /// Adds a vector whose samples keep only time and value.
    pub fn declare_without_events(&mut self, label: &Label) -> Result<VectorId, InputError> {
        self.add_vector(label, "TV")
    }

    /// Adds a sample. One that goes back in time or in events within its vector is an error.
    pub fn record(
        &mut self,
        VectorId(id): VectorId,
        event: u64,
        time: Time,
        value: f64,
    ) -> Result<(), InputError> {
        let Some(vector) = self.vectors.get_mut(id) else {
            return Err(self.data.error(&"the vector belongs to another file"));
        };
        // OMNeT++'s tools find a block in the index by bisection.
        if vector.latest.is_some_and(|(e, t)| time < t || (vector.has_events && event < e)) {
            let cause = format!("vector {id} goes back to t={time}s, event {event}");
            return Err(self.data.error(&cause));
        }
        vector.latest = Some((event, time));
        let block = vector.block.get_or_insert_with(|| {
            let (events, times, summary) = ([event; 2], [time; 2], [value, value, 0.0, 0.0]);
            Block { text: Vec::new(), events, times, count: 0, summary }.into()
        });
        let [min, max, sum, squares] = block.summary;
        block.summary = [min.min(value), max.max(value), sum + value, squares + value * value];
        (block.events[1], block.times[1]) = (event, time);
        block.count += 1;

        let out = &mut block.text;
        let start = out.len();
        write_integer(out, id as u64, b'\t');
        if vector.has_events {
            write_integer(out, event, b'\t');
        }
        time.write(out);
        out.push(b'\t');
        number::write(out, value, self.digits);
        out.push(b'\n');
        self.waiting_bytes += out.len() - start;

        if out.len() >= BLOCK_BYTES {
            self.write_block(id)
        } else if self.waiting_bytes >= WAITING_BYTES {
            self.write_all_blocks()
        } else {
            Ok(())
        }
    }

    /// Completes both files and gives them their names, in place of any older files.
    pub fn finish(mut self) -> Result<(), InputError> {
        self.close()?;
        self.publish()
    }

    /// The first half of [`finish`](Self::finish): all the writing.
    pub(crate) fn close(&mut self) -> Result<(), InputError> {
        self.write_all_blocks()?;
        self.data.close()?;
        self.index.close()?;
        // OMNeT++'s tools rebuild an index unless it names the size and date of its `.vec`.
        let fingerprint = format!("file {} {}", self.data.length(), self.data.modified()?);
        self.index.fill_preamble(&fingerprint)
    }

    pub(crate) fn publish(self) -> Result<(), InputError> {
        self.data.publish()?;
        self.index.publish()
    }

    fn add_vector(&mut self, label: &Label, columns: &str) -> Result<VectorId, InputError> {
        let id = self.vectors.len();
        self.vectors.push(Vector { has_events: columns.contains('E'), latest: None, block: None });
        let mut text = Vec::new();
        write_words(&mut text, "vector", &[&id.to_string(), &label.module, &label.name, columns]);
        text.push(b'\n');
        write_pairs(&mut text, "attr", &label.attributes);
        self.data.text.extend_from_slice(&text);
        self.index.text.extend_from_slice(&text);
        self.flush_if_full().map(|()| VectorId(id))
    }

    fn write_all_blocks(&mut self) -> Result<(), InputError> {
        (0..self.vectors.len()).try_for_each(|id| self.write_block(id))
    }

    fn write_block(&mut self, id: usize) -> Result<(), InputError> {
        let vector = &mut self.vectors[id];
        let Some(block) = vector.block.take() else { return Ok(()) };
        let out = &mut self.index.text;
        write_integer(out, id as u64, b'\t');
        write_integer(out, self.data.length(), b' ');
        write_integer(out, block.text.len() as u64, b' ');
        if vector.has_events {
            block.events.into_iter().for_each(|event| write_integer(out, event, b' '));
        }
        for time in block.times {
            time.write(out);
            out.push(b' ');
        }
        write_integer(out, block.count, b' ');
        for (value, separator) in block.summary.into_iter().zip(*b"   \n") {
            number::write(out, value, self.digits);
            out.push(separator);
        }
        self.data.text.extend_from_slice(&block.text);
        self.waiting_bytes -= block.text.len();
        self.flush_if_full()
    }

    fn flush_if_full(&mut self) -> Result<(), InputError> {
        self.data.flush_if_full()?;
        self.index.flush_if_full()
    }
}

fn write_integer(out: &mut Vec<u8>, number: u64, separator: u8) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
    out.push(separator);
}
