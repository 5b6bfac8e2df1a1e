//! A run's results, read from its files. Samples go to a temporary file once they are many.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::backlog::{Backlog, Cursor, no_room};
use super::identity::{RunKey, name};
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
    pub(crate) vectors: Vec<Vector>,
    /// Shared by the runs of one file.
    samples: Arc<Backlog>,
    /// How many vectors with samples were not wanted.
    pub(crate) other_vectors: u64,
    /// What to say if it counts that a file lacks its last, empty line. Editors drop that too.
    pub(crate) if_cut: Option<InputError>,
}

pub(crate) struct Vector {
    pub(crate) label: Label,
    /// Its first sample and the time of its last, if it has any.
    pub(crate) span: Option<(Sample, Time)>,
    /// Has the samples after the first.
    queue: usize,
}

/// The samples of a vector that are still to come.
#[derive(Default)]
pub(crate) struct Samples<'a> {
    pub(crate) upcoming: Option<Sample>,
    rest: Option<Cursor<'a>>,
}

impl Samples<'_> {
    pub(crate) fn take(&mut self) -> Result<Option<Sample>, InputError> {
        let following = self.rest.as_mut().map_or(Ok(None), Cursor::next).map_err(no_room)?;
        Ok(std::mem::replace(&mut self.upcoming, following))
    }
}

impl Stored {
    /// That of the latest sample.
    pub(crate) fn last_time(&self) -> Option<Time> {
        self.vectors.iter().filter_map(|vector| Some(vector.span?.1)).max()
    }

    pub(crate) fn samples_of(&self, vector: &Vector) -> Samples<'_> {
        let upcoming = vector.span.map(|(first, _)| first);
        Samples { upcoming, rest: Some(self.samples.cursor(vector.queue)) }
    }

    /// Whether one has just the kind of results that the other lacks.
    fn complements(&self, other: &Self) -> bool {
        self.scalar_digits.and(other.scalar_digits).is_none()
            && self.vector_digits.and(other.vector_digits).is_none()
    }

    fn join(&mut self, mut other: Self) {
        self.files.append(&mut other.files);
        self.scalar_digits = self.scalar_digits.or(other.scalar_digits);
        self.entries.append(&mut other.entries);
        self.if_cut = other.if_cut.or(self.if_cut.take());
        if other.vector_digits.is_some() {
            (self.vector_digits, self.other_vectors) = (other.vector_digits, other.other_vectors);
            (self.vectors, self.samples) = (other.vectors, other.samples);
        }
    }
}

/// Puts each `.sca` together with the `.vec` of its name.
pub fn group_by_run(files: &[PathBuf]) -> Vec<Vec<PathBuf>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for path in files {
        groups.entry(unpacked(path).with_extension("")).or_default().push(path.clone());
    }
    // Then it is the `.vec` that is blamed if the two are of different runs.
    groups.values_mut().for_each(|files| files.sort_by_key(|file| is_vec(file)));
    groups.into_values().collect()
}

/// By its name.
pub(crate) fn is_vec(path: &Path) -> bool {
    unpacked(path).extension().is_some_and(|ending| ending.eq_ignore_ascii_case("vec"))
}

/// The `.sca` of the same name as a `.vec`, if there is one.
pub(crate) fn totals_beside(path: &Path) -> Option<PathBuf> {
    let names = ["sca", "sca.gz", "SCA"].map(|ending| unpacked(path).with_extension(ending));
    names.into_iter().find(|own| is_vec(path) && own.is_file())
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
    let (runs, errors) = read_usable(files, wants_vector);
    errors.into_iter().next().map_or(Ok(runs), Err)
}

/// The same, with an error for each file that is left out.
pub(crate) fn read_usable(
    files: &[PathBuf],
    wants_vector: fn(&str, &str) -> bool,
) -> (Vec<Stored>, Vec<InputError>) {
    let (mut runs, mut errors) = (Vec::<Stored>::new(), Vec::new());
    let mut places = HashMap::<String, Vec<usize>>::new();
    for path in files {
        let read = runs_in(path, wants_vector)
            .and_then(|own| check_partner(path, &own, &runs).map(|()| own));
        let earlier = runs.len();
        for run in read.map_err(|error| errors.push(error)).unwrap_or_default() {
            let namesakes = places.entry(run.header.id.clone()).or_default();
            match namesakes.iter().find(|&&own| own < earlier && runs[own].complements(&run)) {
                Some(&place) => runs[place].join(run),
                None => {
                    namesakes.push(runs.len());
                    runs.push(run);
                }
            }
        }
    }
    (runs, errors)
}

/// The `.sca` and the `.vec` of one name have to share a run, or one of them has lost its own.
fn check_partner(path: &Path, own: &[Stored], earlier: &[Stored]) -> Result<(), InputError> {
    let stem = |file: &Path| unpacked(file).with_extension("");
    let is_partner = |file: &Path| is_vec(file) != is_vec(path) && stem(file) == stem(path);
    let partners = Vec::from_iter(earlier.iter().filter(|run| is_partner(&run.files[0])));
    let Some(first) = partners.first() else { return Ok(()) };
    let by_key =
        HashMap::<_, _>::from_iter(partners.iter().map(|run| (RunKey::of(&run.header), run)));
    let shared = Vec::from_iter(
        own.iter().filter_map(|run| Some((run, by_key.get(&RunKey::of(&run.header))?))),
    );
    let (other, lacked) =
        (first.files[0].display(), if is_vec(path) { "vectors" } else { "scalars" });
    let cause = if shared.is_empty() {
        let [found, wanted] = [&own[0], first].map(|run| name(&run.header));
        format!("is of {found}, and {other} of another run, so {wanted} has no {lacked}")
    } else if shared.iter().all(|(run, partner)| !is_set_up_alike(&run.header, &partner.header)) {
        let run = name(&first.header);
        format!(
            "is of a run with other settings or another seed than {other}, so {run} has no {lacked}"
        )
    } else if shared
        .iter()
        .all(|(run, partner)| partner.files.len() == 1 && !run.complements(partner))
    {
        format!("holds the same kind of results as {other}, so one of them is overwritten")
    } else {
        return Ok(());
    };
    Err(InputError::in_file(path, format!("{cause}; restore the file, or make the run again")))
}

/// A run may be made once for its scalars and once for its vectors.
fn is_set_up_alike(one: &Run, other: &Run) -> bool {
    let [first, second] = [one, other].map(|run| {
        let is_of_output =
            |key: &str| ["record", "result", "output-"].iter().any(|own| key.contains(own));
        (
            run.attribute("seedset"),
            Vec::from_iter(run.config.iter().filter(|(key, _)| !is_of_output(key))),
        )
    });
    one.id == other.id || first == second
}

/// The runs in a result file, of which there is at least one.
fn runs_in(path: &Path, wants_vector: fn(&str, &str) -> bool) -> Result<Vec<Stored>, InputError> {
    let mut reader = Reader::open(path)?;
    let is_text = reader.is_text();
    let (mut runs, mut places, mut backlog) =
        (Vec::<Stored>::new(), Vec::new(), Backlog::default());
    for entry in reader.by_ref() {
        match (entry?, runs.last_mut()) {
            (Entry::Run(header), _) => {
                runs.push(Stored { header, files: vec![path.to_owned()], ..Stored::default() });
                places.clear();
            }
            (Entry::Vector(label), Some(run)) => {
                run.vector_digits = Some(ALL_DIGITS);
                let is_wanted = wants_vector(&label.module, &label.name);
                places.push(if is_wanted { Ok(run.vectors.len()) } else { Err(false) });
                run.vectors.extend(is_wanted.then(|| Vector {
                    label,
                    span: None,
                    queue: backlog.add_queue(),
                }));
            }
            (Entry::Samples(vector, samples), Some(run)) => match &mut places[vector] {
                Ok(place) => run.vectors[*place].add(&samples, &mut backlog)?,
                Err(is_counted) => {
                    run.other_vectors += u64::from(!std::mem::replace(is_counted, true))
                }
            },
            (mut entry, Some(run)) => {
                if let Entry::Parameter(label, _)
                | Entry::Scalar(label, _)
                | Entry::Statistic(label, _) = &mut entry
                    && !super::is_own_module(&label.module)
                {
                    label.attributes = Vec::new();
                }
                run.entries.push(entry);
            }
            (_, None) => {}
        }
    }
    let last = runs.last_mut().ok_or_else(|| InputError::in_file(path, "holds no run"))?;
    last.if_cut =
        reader.may_be_cut().then(|| InputError::in_file(path, cut("no empty line closes it")));

    let backlog = Arc::new(backlog);
    for run in &mut runs {
        // The name tells the kind only where the contents do not.
        let has_vectors = run.vector_digits.is_some() || run.entries.is_empty() && is_vec(path);
        let has_scalars = !run.entries.is_empty() || !has_vectors;
        let digits = |own| if is_text { own } else { ALL_DIGITS };
        run.scalar_digits = has_scalars.then(|| digits(run.header.scalar_digits()));
        run.vector_digits = has_vectors.then(|| digits(run.header.vector_digits()));
        run.samples = backlog.clone();
    }
    Ok(runs)
}

impl Vector {
    fn add(&mut self, samples: &[Sample], backlog: &mut Backlog) -> Result<(), InputError> {
        let Some(last) = samples.last() else { return Ok(()) };
        let (first, later) = match self.span {
            Some((first, _)) => (first, samples),
            None => (samples[0], &samples[1..]),
        };
        self.span = Some((first, last.time));
        backlog.push(self.queue, later).map_err(no_room)
    }
}

/// Whether a file that keeps so many digits has `stored` for `played`.
pub(crate) fn is_stored_as(stored: f64, played: f64, digits: usize) -> bool {
    stored == played || stored == rounded(played, digits) || stored.is_nan() && played.is_nan()
}
