//! Calls of `opp_run -q` with their ini files, and holding `florust run -q` to their answers.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use serde::{Deserialize, Serialize};
use tempfile::TempDir;

/// One case a line, as JSON.
pub(crate) const RECORDED: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/tests/integration/fixtures/ini-queries.jsonl.gz");

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Case {
    pub(crate) files: BTreeMap<String, String>,
    pub(crate) arguments: Vec<String>,
    /// What `opp_run` printed between its banner and its last line, unless it rejected the call.
    pub(crate) answer: Option<String>,
}

impl Case {
    pub(crate) fn folder(&self) -> TempDir {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in &self.files {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        folder
    }

    /// Describes how florust, started in `folder`, departs from the answer.
    pub(crate) fn departure(&self, folder: &Path) -> Option<String> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_florust"));
        let output = command.current_dir(folder).arg("run").args(&self.arguments).output().unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        let agrees = match &self.answer {
            Some(answer) => output.status.success() && printed == *answer,
            None => output.status.code() == Some(2),
        };
        (!agrees).then(|| {
            let files: String =
                self.files.iter().map(|(n, text)| format!("--- {n}\n{text}\n")).collect();
            format!(
                "{:?}\n{files}--- opp_run\n{}\n--- florust, {}\n{printed}{}",
                self.arguments,
                self.answer.as_deref().unwrap_or("rejects it"),
                output.status,
                String::from_utf8_lossy(&output.stderr),
            )
        })
    }
}
