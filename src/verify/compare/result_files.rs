//! Walking through two result files, and deciding which run meets which.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use super::namesakes::Ranks;
use super::run::{Compared, RunMatch};
use super::{Closeness, Comparison, Options, RunComparison, settings, sums};
use crate::formats::result_file::{Entry, Reader, Run, cut};
use crate::formats::{InputError, Progress};
use crate::results::backlog::no_room;
use crate::results::identity::{RunKey, name};
use crate::results::pairing::take_pairs;

/// Up to about 40 MB. Eight samples count as one.
const KEPT_ENTRIES: usize = 40_000;

pub(super) fn compare(paths: [&Path; 2], options: &Options) -> Result<Comparison, InputError> {
    // Which runs a file holds shows only at its end. Mostly the nth meets the nth, so that is
    // tried on the way there.
    let mut inputs = open(paths, &options.progress)?;
    let mut compared = BTreeMap::new();
    for place in 0.. {
        match [inputs[0].go_to_run(place)?, inputs[1].go_to_run(place)?] {
            [Some(a), Some(b)] => {
                compared.insert(
                    [place; 2],
                    compare_runs(&mut inputs, [a, b], options, Ranks::default())?,
                );
            }
            [None, None] => break,
            _ => {}
        }
    }

    let mut left = inputs.each_ref().map(|input| Vec::from_iter(input.runs.iter().enumerate()));
    let mut pairs = take_pairs(&mut left, |(_, (key, _))| Some(key.clone()));
    let meet_in_order = pairs.is_empty() && left[0].len() == left[1].len();
    if meet_in_order {
        pairs = take_pairs(&mut left, |_| Some(()));
    }
    let pairs: Vec<_> = pairs.into_iter().map(|pair| pair.map(|(place, _)| place)).collect();
    let crossed = pairs.iter().copied().filter(|[a, b]| a != b).collect();
    compare_again(paths, crossed, options, &mut compared)?;
    if paths.iter().all(|path| path.is_file()) {
        let has_ranks =
            |pair: &[usize; 2]| compared.get(pair).is_some_and(|own| own.ranks.is_some());
        let reordered = pairs.iter().copied().filter(has_ranks).collect();
        compare_again(paths, reordered, options, &mut compared)?;
    }

    let mut comparison = Comparison {
        only_in: left.map(|runs| runs.into_iter().map(|(_, (_, name))| name.clone()).collect()),
        warnings: inputs.iter().flat_map(|input| input.reader.warnings()).cloned().collect(),
        runs: Vec::new(),
    };
    if paths[0] == paths[1] {
        comparison.warnings.truncate(inputs[0].reader.warnings().len());
    }
    for pair in pairs {
        let Some(Compared { report: mut run, is_stump, .. }) = compared.remove(&pair) else {
            continue;
        };
        for (side, input) in inputs.iter().enumerate() {
            // The first writers of version 2 closed no run, but then neither file is closed.
            let is_doubtful = input.reader.may_be_cut()
                || !input.reader.is_closed() && inputs[1 - side].reader.is_closed();
            if is_stump[side] && is_doubtful && pair[side] + 1 == input.runs.len() {
                let other = paths[1 - side].display();
                let sign = format!("no empty line closes it, and {other} goes on where it stops");
                return Err(InputError::in_file(input.path, cut(sign)));
            }
        }
        if meet_in_order && inputs[0].runs.len() > 1 {
            run.notes.push("the runs meet by their order, since their variables differ".to_owned());
        }
        comparison.runs.push(run);
    }
    Ok(comparison)
}

/// Reads the files again for these pairs of runs. A pass takes all that lie in order, and
/// those of B's others that it can keep in memory.
fn compare_again(
    paths: [&Path; 2],
    mut pairs: Vec<[usize; 2]>,
    options: &Options,
    compared: &mut BTreeMap<[usize; 2], Compared>,
) -> Result<(), InputError> {
    while !pairs.is_empty() {
        if let Some(pipe) = paths.iter().find(|path| !path.is_file()) {
            let cause = "has its runs in another order, so it must be a file that can be reread";
            return Err(InputError::in_file(pipe, cause));
        }
        let mut inputs = open(paths, &Progress::default())?;
        let wanted = BTreeSet::from_iter(pairs.iter().map(|pair| pair[1]));
        let (mut kept, mut room) = (HashMap::new(), KEPT_ENTRIES);
        for pair in std::mem::take(&mut pairs) {
            let b = &mut inputs[1];
            for &place in wanted.range(b.runs.len().min(pair[1])..pair[1]) {
                let run = b.return_to_run(place)?;
                kept.extend(b.rest_of_run(&mut room)?.map(|entries| (place, (run, entries))));
            }
            let partner = if let Some((run, entries)) = kept.remove(&pair[1]) {
                b.replay = Some(entries.into_iter());
                run
            } else if pair[1] >= b.runs.len() {
                b.return_to_run(pair[1])?
            } else {
                pairs.push(pair);
                continue;
            };
            let runs = [inputs[0].return_to_run(pair[0])?, partner];
            let ranks = compared.remove(&pair).and_then(|earlier| earlier.ranks);
            compared
                .insert(pair, compare_runs(&mut inputs, runs, options, ranks.unwrap_or_default())?);
            inputs[1].replay = None;
        }
    }
    Ok(())
}

fn compare_runs(
    inputs: &mut [Input; 2],
    runs: [Run; 2],
    options: &Options,
    ranks: Ranks,
) -> Result<Compared, InputError> {
    let closeness = |digits: fn(&Run) -> usize| {
        let kept = [0, 1].map(|side| inputs[side].reader.is_text().then(|| digits(&runs[side])));
        Closeness::new(options, kept)
    };
    let header = RunComparison {
        names: runs.each_ref().map(name),
        unit: "result",
        parameters: settings::differences(&runs),
        notes: Vec::from_iter(settings::change_of_order(&runs)),
        ..RunComparison::default()
    };
    let mut matching =
        RunMatch::new(header, closeness(Run::scalar_digits), closeness(Run::vector_digits), ranks);
    while let Some(side) = matching.wanted_side() {
        matching.take(side, inputs[side].next_in_run()?).map_err(no_room)?;
    }
    let mut compared = matching.finish(options.common_only).map_err(no_room)?;
    sums::reconcile(&mut compared.report, inputs.each_ref().map(|input| input.path), &runs);
    Ok(compared)
}

/// A file, read run by run.
struct Input<'a> {
    path: &'a Path,
    reader: Reader,
    /// The header that ended the latest run.
    upcoming: Option<Run>,
    /// A run that was kept in memory, while it stands in for the file.
    replay: Option<std::vec::IntoIter<Entry>>,
    /// The key and name of each run that has been entered.
    runs: Vec<(RunKey, String)>,
}

fn open<'a>(paths: [&'a Path; 2], progress: &Progress) -> Result<[Input<'a>; 2], InputError> {
    let [a, b] = paths.map(|path| {
        let reader = Reader::open_with_progress(path, progress)?;
        Ok(Input { path, reader, upcoming: None, replay: None, runs: Vec::new() })
    });
    Ok([a?, b?])
}

impl Input<'_> {
    fn next_in_run(&mut self) -> Result<Option<Entry>, InputError> {
        if let Some(entries) = &mut self.replay {
            return Ok(entries.next());
        } else if self.upcoming.is_none() {
            match self.reader.next().transpose()? {
                Some(Entry::Run(run)) => self.upcoming = Some(run),
                other => return Ok(other),
            }
        }
        Ok(None)
    }

    /// The entries that remain of this run, if they fit into `room`, which they use up.
    fn rest_of_run(&mut self, room: &mut usize) -> Result<Option<Vec<Entry>>, InputError> {
        let mut entries = Vec::new();
        while let Some(entry) = self.next_in_run()? {
            let samples = if let Entry::Samples(_, samples) = &entry { samples.len() } else { 0 };
            *room = room.saturating_sub(1 + samples / 8);
            if *room == 0 {
                return Ok(None);
            }
            entries.push(entry);
        }
        Ok(Some(entries))
    }

    /// Skips forward to the run at `place`, if the file has so many.
    fn go_to_run(&mut self, place: usize) -> Result<Option<Run>, InputError> {
        loop {
            while self.next_in_run()?.is_some() {}
            let Some(run) = self.upcoming.take() else { return Ok(None) };
            self.runs.push((RunKey::of(&run), name(&run)));
            if self.runs.len() > place {
                return Ok(Some(run));
            }
        }
    }

    fn return_to_run(&mut self, place: usize) -> Result<Run, InputError> {
        let run = self.go_to_run(place)?;
        run.ok_or_else(|| InputError::in_file(self.path, "changed while it was being read"))
    }
}
