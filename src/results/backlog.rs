//! Queues of samples that move into a temporary file when they outgrow a fixed amount of memory.
//!
//! In the file, a queue is a chain of stretches. Each ends in the place of the next, so that memory
//! does not grow with their number either.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use crate::formats::InputError;
use crate::formats::result_file::{Sample, Time};

const SAMPLES_IN_MEMORY: usize = 1 << 18;
const NO_EVENT: u64 = u64::MAX;

/// A sample, or the [`Stretch`] that comes next.
type Record = [u8; RECORD_BYTES];
const RECORD_BYTES: usize = 32;

#[derive(Default)]
pub(crate) struct Backlog {
    queues: Vec<Queue>,
    in_memory: usize,
    file: Option<File>,
}

#[derive(Default)]
struct Queue {
    older: Chain,
    /// Where the last stretch leaves room for a successor.
    last_link: u64,
    newer: VecDeque<Record>,
}

/// The unread samples of a queue in the file.
#[derive(Default, Clone, Copy)]
struct Chain {
    samples: u64,
    /// What is left of the first stretch.
    first: Stretch,
}

/// Reads a queue, and leaves it as it is.
pub(crate) struct Cursor<'a> {
    file: Option<&'a File>,
    older: Chain,
    /// How many to read from the file at once.
    batch: usize,
    read: std::vec::IntoIter<Record>,
    newer: std::collections::vec_deque::Iter<'a, Record>,
}

#[derive(Default, Clone, Copy)]
struct Stretch {
    offset: u64,
    samples: u64,
}

impl Backlog {
    pub(crate) fn add_queue(&mut self) -> usize {
        self.queues.push(Queue::default());
        self.queues.len() - 1
    }

    pub(crate) fn length(&self, queue: usize) -> u64 {
        self.queues[queue].older.samples + self.queues[queue].newer.len() as u64
    }

    pub(crate) fn push(&mut self, queue: usize, samples: &[Sample]) -> io::Result<()> {
        self.queues[queue].newer.extend(samples.iter().map(encode));
        self.in_memory += samples.len();
        if self.in_memory > SAMPLES_IN_MEMORY {
            let file = match &mut self.file {
                Some(file) => file,
                none => none.insert(tempfile::tempfile()?),
            };
            let mut filled = self.queues.iter_mut().filter(|queue| !queue.newer.is_empty());
            filled.try_for_each(|queue| queue.spill(file))?;
            self.in_memory = 0;
        }
        Ok(())
    }

    /// Takes up to `most` of a queue's oldest samples.
    pub(crate) fn pop(&mut self, queue: usize, most: usize) -> io::Result<Vec<Sample>> {
        let queue = &mut self.queues[queue];
        let mut samples = Vec::new();
        while let Some(file) = &self.file
            && queue.older.samples > 0
            && samples.len() < most
        {
            samples.extend(queue.older.read(file, most - samples.len())?.iter().map(decode));
        }
        let count = queue.newer.len().min(most - samples.len());
        samples.extend(queue.newer.drain(..count).map(|record| decode(&record)));
        self.in_memory -= count;
        if queue.newer.len() < queue.newer.capacity() / 3 {
            queue.newer.shrink_to_fit();
        }
        Ok(samples)
    }

    pub(crate) fn cursor(&self, queue: usize) -> Cursor<'_> {
        let (Queue { older, newer, .. }, file) = (&self.queues[queue], self.file.as_ref());
        let batch = (SAMPLES_IN_MEMORY / self.queues.len()).clamp(8, 4096);
        Cursor { file, older: *older, batch, read: Default::default(), newer: newer.iter() }
    }

    /// Empties a queue, and returns the length that it had.
    pub(crate) fn clear(&mut self, queue: usize) -> u64 {
        let length = self.length(queue);
        self.in_memory -= std::mem::take(&mut self.queues[queue]).newer.len();
        length
    }
}

impl Queue {
    fn spill(&mut self, file: &mut File) -> io::Result<()> {
        let records = Vec::from(std::mem::take(&mut self.newer));
        let stretch =
            Stretch { offset: file.seek(SeekFrom::End(0))?, samples: records.len() as u64 };
        file.write_all(records.as_flattened())?;
        file.write_all(&Record::default())?;
        if self.older.samples == 0 {
            self.older.first = stretch;
        } else {
            file.seek(SeekFrom::Start(self.last_link))?;
            file.write_all(&pack(0, stretch.offset, stretch.samples))?;
        }
        self.older.samples += stretch.samples;
        self.last_link = stretch.offset + stretch.samples * RECORD_BYTES as u64;
        Ok(())
    }
}

impl Cursor<'_> {
    pub(crate) fn next(&mut self) -> io::Result<Option<Sample>> {
        if let Some(file) = self.file.filter(|_| self.read.len() == 0 && self.older.samples > 0) {
            self.read = self.older.read(file, self.batch)?.into_iter();
        }
        Ok(self.read.next().as_ref().or_else(|| self.newer.next()).map(decode))
    }
}

pub(crate) fn no_room(error: io::Error) -> InputError {
    let cause =
        format!("cannot hold the samples of a large file: {error}; set TMPDIR to another folder");
    InputError::in_file(&std::env::temp_dir(), cause)
}

impl Chain {
    /// Up to `most` samples from the first stretch that has any left.
    fn read(&mut self, mut file: &File, most: usize) -> io::Result<Vec<Record>> {
        let mut read = |offset, count| {
            let mut records = vec![Record::default(); count];
            file.seek(SeekFrom::Start(offset))?;
            file.read_exact(records.as_flattened_mut()).map(|()| records)
        };
        if self.first.samples == 0 {
            let (_, offset, samples) = unpack(&read(self.first.offset, 1)?[0]);
            self.first = Stretch { offset, samples };
        }
        let count = self.first.samples.min(most as u64);
        let records = read(self.first.offset, count as usize)?;
        self.first.offset += count * RECORD_BYTES as u64;
        self.first.samples -= count;
        self.samples -= count;
        Ok(records)
    }
}

fn encode(sample: &Sample) -> Record {
    pack(sample.time.attoseconds(), sample.event.unwrap_or(NO_EVENT), sample.value.to_bits())
}

fn decode(record: &Record) -> Sample {
    let (attoseconds, event, bits) = unpack(record);
    let event = Some(event).filter(|&event| event != NO_EVENT);
    Sample { event, time: Time::from_attoseconds(attoseconds), value: f64::from_bits(bits) }
}

fn pack(wide: i128, first: u64, second: u64) -> Record {
    let mut record = Record::default();
    record[..16].copy_from_slice(&wide.to_ne_bytes());
    record[16..24].copy_from_slice(&first.to_ne_bytes());
    record[24..].copy_from_slice(&second.to_ne_bytes());
    record
}

fn unpack(record: &Record) -> (i128, u64, u64) {
    let (words, wide) = (record.as_chunks().0, record.as_chunks().0[0]);
    (i128::from_ne_bytes(wide), u64::from_ne_bytes(words[2]), u64::from_ne_bytes(words[3]))
}
