//! Deciding which file of one folder meets which of the other.

use std::fmt;
use std::path::{Path, PathBuf};

use super::text::write_only_in;
use crate::formats::InputError;
use crate::formats::result_file::{Entry, Reader};
use crate::results::identity::RunKey;
use crate::results::pairing::take_pairs;
use crate::verify::discovery::find_files;

/// The files to compare. As text, it lists those that found no partner, each on a new line.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FilePairs {
    /// The pairs, in the order of A's names.
    pub pairs: Vec<[PathBuf; 2]>,
    /// The files that found no partner.
    pub only_in: [Vec<PathBuf>; 2],
}

/// Pairs the result files and traces below two folders: by their paths, with or without `.gz`,
/// and failing that by the runs that they hold. Two files are a pair whatever their names.
pub fn pair_files(paths: [&Path; 2]) -> Result<FilePairs, InputError> {
    for path in paths {
        path.metadata().map_err(|e| InputError::in_file(path, format!("cannot be read: {e}")))?;
    }
    match paths.map(Path::is_dir) {
        [false, false] => {
            return Ok(FilePairs { pairs: vec![paths.map(Path::to_owned)], ..Default::default() });
        }
        [true, true] => {}
        [is_first, _] => {
            let cause = "is a folder, and can be compared only with another folder";
            return Err(InputError::in_file(paths[usize::from(!is_first)], cause));
        }
    }

    let mut files = [files_below(paths[0])?, files_below(paths[1])?];
    let mut pairs = take_pairs(&mut files, |file| Some(file.below.clone()));
    pairs.extend(take_pairs(&mut files, |file| Some(file.unpacked_name())));
    if files.iter().all(|left| !left.is_empty()) {
        pairs.extend(take_pairs(&mut files, Member::identity));
    }
    let mut pairs: Vec<_> = pairs.into_iter().map(|pair| pair.map(|file| file.path)).collect();
    pairs.sort_unstable();
    let only_in = files.map(|left| left.into_iter().map(|file| file.path).collect());
    Ok(FilePairs { pairs, only_in })
}

impl fmt::Display for FilePairs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names =
            self.only_in.each_ref().map(|paths| paths.iter().map(|p| p.display()).collect());
        write_only_in(f, "file", &names)
    }
}

/// A file in a folder.
struct Member {
    path: PathBuf,
    below: PathBuf,
}

impl Member {
    fn unpacked_name(&self) -> PathBuf {
        // A killed run's `.part` meets its partner too, and is then named as cut.
        ["part", "gz"].iter().fold(self.below.clone(), |name, wrapper| match name.extension() {
            Some(ending) if ending.eq_ignore_ascii_case(wrapper) => name.with_extension(""),
            _ => name,
        })
    }

    /// Its subfolder and ending, and which run of a study it begins with.
    fn identity(&self) -> Option<(PathBuf, RunKey)> {
        let Entry::Run(run) = Reader::open(&self.path).ok()?.next()?.ok()? else { return None };
        run.attribute("configname")?;
        let name = self.unpacked_name();
        Some((name.with_file_name(name.extension()?.to_ascii_lowercase()), RunKey::of(&run)))
    }
}

fn files_below(folder: &Path) -> Result<Vec<Member>, InputError> {
    let found = find_files(folder)?;
    let member = |path: PathBuf| Member {
        below: path.strip_prefix(folder).unwrap_or(&path).to_owned(),
        path,
    };
    let files: Vec<_> = found.result_files.into_iter().chain(found.traces).map(member).collect();
    if files.is_empty() {
        return Err(InputError::in_file(folder, "the folder holds no .sca, .vec or trace"));
    }
    Ok(files)
}
