//! A run's results, read from its files into memory.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::formats::InputError;
use crate::formats::result_file::{
    ALL_DIGITS, Entry, Label, Reader, Run, Sample, Time, cut, rounded,
};

#[derive(Default)]
pub(crate) struct Stored {
    pub(crate) header: Run,
    pub(crate) files: Vec<PathBuf>,
    /// The significant digits of its `.sca` and of its `.vec`, where it has that file.
    pub(crate) scalar_digits: Option<usize>,
    pub(crate) vector_digits: Option<usize>,
    /// The parameters, scalars and statistics.
    pub(crate) entries: Vec<Entry>,
    pub(crate) vectors: Vec<(Label, Vec<Sample>)>,
    /// How many vectors with samples were not wanted.
    pub(crate) other_vectors: u64,
    /// What to say if it counts that a file lacks its last, empty line. Editors drop that too.
    pub(crate) if_cut: Option<InputError>,
}

impl Stored {
    /// That of the latest sample.
    pub(crate) fn last_time(&self) -> Option<Time> {
        self.vectors.iter().filter_map(|(_, samples)| Some(samples.last()?.time)).max()
    }
}

/// Puts each `.sca` together with the `.vec` of its name.
pub fn group_by_run(files: &[PathBuf]) -> Vec<Vec<PathBuf>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for path in files {
        groups.entry(unpacked(path).with_extension("")).or_default().push(path.clone());
    }
    groups.into_values().collect()
}

/// By its name.
pub(crate) fn is_vec(path: &Path) -> bool {
    unpacked(path).extension().is_some_and(|ending| ending.eq_ignore_ascii_case("vec"))
}

fn unpacked(path: &Path) -> PathBuf {
    let is_packed = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("gz"));
    if is_packed { path.with_extension("") } else { path.to_owned() }
}

/// The runs of some files, joined by their ids. Of the vectors only the wanted ones are kept,
/// since INET's bookkeeping can fill gigabytes.
pub(crate) fn read(
    files: &[PathBuf],
    wants_vector: fn(&str, &str) -> bool,
) -> Result<Vec<Stored>, InputError> {
    let mut runs = Vec::new();
    files.iter().try_for_each(|path| add_file(path, wants_vector, &mut runs)).map(|()| runs)
}

fn add_file(
    path: &Path,
    wants_vector: fn(&str, &str) -> bool,
    runs: &mut Vec<Stored>,
) -> Result<(), InputError> {
    let mut reader = Reader::open(path)?;
    let is_text = reader.is_text();
    let digits = |own: usize| Some(if is_text { own } else { ALL_DIGITS });
    let is_vec = is_vec(path);
    let (mut current, mut places) = (None, Vec::new());
    for entry in reader.by_ref() {
        match (entry?, current.map(|place: usize| &mut runs[place])) {
            (Entry::Run(header), _) => {
                let is_partner = |run: &Stored| {
                    let own_digits = if is_vec { run.vector_digits } else { run.scalar_digits };
                    run.header.id == header.id
                        && own_digits.is_none()
                        && !run.files.iter().any(|own| own == path)
                };
                let place = runs.iter().position(is_partner).unwrap_or_else(|| {
                    runs.push(Stored { header, ..Stored::default() });
                    runs.len() - 1
                });
                let run = &mut runs[place];
                run.files.push(path.to_owned());
                match is_vec {
                    true => run.vector_digits = digits(run.header.vector_digits()),
                    false => run.scalar_digits = digits(run.header.scalar_digits()),
                }
                (current, places) = (Some(place), Vec::new());
            }
            (Entry::Vector(label), Some(run)) => {
                // Whatever the file is called, it is one of vectors.
                run.scalar_digits = run.scalar_digits.filter(|_| is_vec || !run.entries.is_empty());
                run.vector_digits = digits(run.header.vector_digits());
                let is_wanted = wants_vector(&label.module, &label.name);
                places.push(if is_wanted { Ok(run.vectors.len()) } else { Err(false) });
                run.vectors.extend(is_wanted.then(|| (label, Vec::new())));
            }
            (Entry::Samples(vector, samples), Some(run)) => match &mut places[vector] {
                Ok(place) => run.vectors[*place].1.extend(samples),
                Err(is_counted) => {
                    run.other_vectors += u64::from(!std::mem::replace(is_counted, true))
                }
            },
            (mut entry, Some(run)) => {
                if let Entry::Parameter(label, _)
                | Entry::Scalar(label, _)
                | Entry::Statistic(label, _) = &mut entry
                {
                    label.attributes = Vec::new();
                }
                run.scalar_digits = digits(run.header.scalar_digits());
                run.entries.push(entry);
            }
            (_, None) => {}
        }
    }
    let last = current.ok_or_else(|| InputError::in_file(path, "holds no run"))?;
    if reader.may_be_cut() {
        runs[last].if_cut = Some(InputError::in_file(path, cut("no empty line closes it")));
    }
    Ok(())
}

/// Whether a file that keeps so many digits has `stored` for `played`.
pub(super) fn is_stored_as(stored: f64, played: f64, digits: usize) -> bool {
    stored == played || stored == rounded(played, digits) || stored.is_nan() && played.is_nan()
}
