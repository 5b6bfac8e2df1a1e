//! The C++ beside a snapshot that the engine plays. The engine cannot follow a change to it.

use std::path::PathBuf;

use crate::cli::diagnostics::Fault;
use crate::model::Release;
use crate::project::{Basis, Edit, Flora, Project};
use crate::snapshot::{Code, SnapshotFile};

const REMEDY: &str = "the engine does not play your C++, so guard that with `florust snapshot accept --omnetpp`; \
                      or, if no module of these runs is edited, go on with `florust snapshot accept`";

/// None without FLoRa's sources.
pub(super) fn of(project: Option<&Project>) -> Option<Code> {
    let release = project?.flora.as_ref()?.basis.to_string();
    Some(Code { release, files: project?.changes().iter().map(line_of).collect() })
}

fn line_of(edit: &Edit) -> (String, String) {
    (edit.name.clone(), edit.digest.map_or("removed".to_owned(), |digest| digest.short()))
}

/// Whether the project is built on another release than the one that the snapshot follows.
pub(super) fn has_other_release(stored: &SnapshotFile, project: Option<&Project>) -> bool {
    let Some((flora, pinned)) =
        project.and_then(|own| own.flora.as_ref()).zip(stored.source.release)
    else {
        return false;
    };
    let is_chosen = stored.code.as_ref().is_some_and(|code| code.release != pinned.to_string());
    // A florust that did not know 1.1.0 played it as 1.2.0.
    let is_stand_in = stored.code.is_none()
        && (flora.basis, pinned) == (Basis::Supported(Release::V1_1_0), Release::V1_2_0);
    flora.basis != Basis::Supported(pinned) && !is_chosen && !is_stand_in
}

/// Fails with a file that has changed. Of a snapshot that holds no code, only the release is known;
/// edits to the modules of its runs are refused as those are played.
pub(super) fn check(
    stored: &SnapshotFile,
    project: Option<&Project>,
    ini_files: &[PathBuf],
) -> Result<(), Fault> {
    let now = of(project);
    if stored.code == now || stored.code.is_none() && !has_other_release(stored, project) {
        return Ok(());
    }
    let Some((project, flora)) = project.and_then(|own| Some((own, own.flora.as_ref()?))) else {
        let ini = ini_files.first().cloned().unwrap_or_default();
        let cause = "had FLoRa's C++ beside it when the snapshot was recorded; restore that, or go on \
                     without it by `florust snapshot accept`";
        return Err(Fault::new(&ini, cause));
    };
    let (old, release) = match &stored.code {
        Some(code) => (code.files.clone(), code.release.parse().ok()),
        None => (Default::default(), stored.source.release),
    };
    let is_new = |edit: &Edit| !old.contains(&line_of(edit));
    let against_old = release.map(|own| Flora::against(&flora.tree, Basis::Supported(own)).edits);
    let changed = against_old
        .into_iter()
        .flatten()
        .chain(project.changes())
        .find(is_new)
        .map(|edit| edit.path);
    // Otherwise an edit is undone, or an added file is gone.
    let undone = || {
        let (name, _) =
            old.iter().find(|line| now.as_ref().is_none_or(|now| !now.files.contains(line)))?;
        let file = flora.tree.files.iter().find(|own| own.name == *name);
        Some(file.map_or(name.into(), |own| own.path.clone()))
    };
    let path = changed.or_else(undone).unwrap_or_else(|| flora.tree.root.clone());
    Err(Fault::new(&path, format!("has changed since the snapshot was recorded: {REMEDY}")))
}
