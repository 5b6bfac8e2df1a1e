//! Joining a declaration and the lines under it into one entry, for text and SQLite alike.

use std::collections::{HashMap, HashSet};

use super::samples::Columns;
use super::{Bin, Entry, Label, Run, Statistic};

/// A line of a text file that is no sample, or a row that says the same.
#[derive(Debug)]
pub(super) enum Line {
    Version(u64),
    Run(String),
    Attribute((String, String)),
    Itervar((String, String)),
    Config((String, String)),
    Parameter(Label, String),
    Scalar(Label, f64),
    Statistic(Label),
    Field((String, f64)),
    Bin(Bin),
    Vector(u64, Label, Columns),
}

#[derive(Default)]
pub(super) struct Assembler {
    /// The entry to which further lines may still add.
    open: Option<Entry>,
    has_run: bool,
    /// The number and columns of each of this run's vectors, by its id in the file.
    vectors: HashMap<u64, (usize, Columns)>,
}

impl Assembler {
    /// Returns the entry before this line, if the line starts another.
    pub(super) fn push(&mut self, line: Line) -> Result<Option<Entry>, String> {
        let started = match line {
            Line::Version(2 | 3) => return Ok(None),
            Line::Version(other) => {
                return Err(format!("result files of version {other} are not read, only 2 and 3"));
            }
            Line::Run(id) => {
                self.has_run = true;
                self.vectors = HashMap::new();
                Entry::Run(Run::new(id))
            }
            _ if !self.has_run => return Err("this comes before any `run` line".to_owned()),
            Line::Parameter(label, value) => Entry::Parameter(label, value),
            Line::Scalar(label, value) => Entry::Scalar(label, value),
            Line::Statistic(label) => Entry::Statistic(label, Statistic::default()),
            Line::Vector(id, label, columns) => {
                if self.vectors.insert(id, (self.vectors.len(), columns)).is_some() {
                    return Err(format!("vector {id} is declared twice"));
                }
                Entry::Vector(label)
            }
            detail => return self.add(detail).map(|()| None).map_err(str::to_owned),
        };
        let finished = self.take();
        self.open = Some(started);
        Ok(finished)
    }

    pub(super) fn open(&self) -> Option<&Entry> {
        self.open.as_ref()
    }

    /// Ends the open entry.
    pub(super) fn take(&mut self) -> Option<Entry> {
        if let Some(Entry::Run(run)) = &mut self.open {
            separate_itervars(run);
        }
        self.open.take()
    }

    pub(super) fn vector(&self, id: u64) -> Option<(usize, Columns)> {
        self.vectors.get(&id).copied()
    }

    fn add(&mut self, detail: Line) -> Result<(), &'static str> {
        match (detail, &mut self.open) {
            (Line::Attribute(pair), Some(Entry::Run(run))) => run.attributes.push(pair),
            (Line::Itervar(pair), Some(Entry::Run(run))) => run.itervars.push(pair),
            (Line::Config(pair), Some(Entry::Run(run))) => run.config.push(pair),
            (
                Line::Attribute(pair),
                Some(
                    Entry::Parameter(label, _)
                    | Entry::Scalar(label, _)
                    | Entry::Statistic(label, _)
                    | Entry::Vector(label),
                ),
            ) => label.attributes.push(pair),
            (Line::Field(field), Some(Entry::Statistic(_, statistic))) => {
                statistic.fields.push(field);
            }
            (Line::Bin(bin), Some(Entry::Statistic(_, Statistic { bins, .. }))) => {
                if bins.last().is_some_and(|last| bin.lower_edge < last.lower_edge) {
                    return Err("the edges of the bins do not rise");
                }
                bins.push(bin);
            }
            (Line::Field(_) | Line::Bin(_), _) => return Err("this belongs under a `statistic`"),
            (Line::Attribute(_), _) => return Err("this belongs under a run or a result"),
            _ => return Err("this belongs in the header of a run"),
        }
        Ok(())
    }
}

/// Before OMNeT++ 5.1, iteration variables were attributes that `iterationvars` lists.
fn separate_itervars(run: &mut Run) {
    let Some(list) = run.attribute("iterationvars").filter(|_| run.itervars.is_empty()) else {
        return;
    };
    let names = list.split(',').filter_map(|item| item.trim().strip_prefix('$')?.split('=').next());
    let names: HashSet<_> = names.map(str::to_owned).collect();
    run.itervars = run.attributes.extract_if(.., |(name, _)| names.contains(name)).collect();
}
