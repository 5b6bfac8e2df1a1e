//! Warning of a fork's edits, which neither the engine nor the closed form knows.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::figures::Figures;
use super::sweep::grouped;
use crate::formats::InputError;
use crate::project::{Edit, Project};
use crate::verify::Options;

/// One for the runs that florust played, and one for those of the fork itself.
pub(crate) fn warnings(runs: &[Figures], options: &Options) -> Result<Vec<String>, InputError> {
    if options.as_stock {
        return Ok(Vec::new());
    }
    let played =
        runs.iter().filter_map(|run| run.ignored_edits.as_deref()).flat_map(|own| own.split(", "));
    let (played, mut real) = (BTreeSet::from_iter(played.map(str::to_owned)), BTreeSet::new());
    let of_omnetpp = runs.iter().filter(|run| run.release.is_none());
    for runs in grouped(of_omnetpp, |run| run.file.parent()) {
        let given =
            options.ned_folders.iter().chain(&options.scenario_folders).map(PathBuf::as_path);
        let project =
            Project::among(given.chain([runs[0].file.parent().unwrap_or(Path::new(""))]))?;
        let Some(flora) = project.and_then(|project| project.flora) else { continue };
        let edits = flora.edits_in_use(|name| runs.iter().any(|run| run.modules.contains(&name)));
        real.extend(edits.into_iter().map(|edit| Edit::list([edit])));
    }
    let subjects = [(played, "florust played runs as"), (real, "the closed form is that of")];
    let warnings = subjects.into_iter().filter(|(files, _)| !files.is_empty()).map(|(files, subject)| {
        let files = Vec::from_iter(files).join(", ");
        format!("{subject} stock FLoRa, without your edits in {files}; --as-stock says that this is meant")
    });
    Ok(warnings.collect())
}
