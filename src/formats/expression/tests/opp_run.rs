//! Asking `opp_run` for the values of parameters, and the fixtures that keep its answers.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::formats::expression::tokens::unquote;

/// The answer where `opp_run` reports an error or crashes.
pub(super) const ERROR: &str = "error";

/// The `.sca` file of one network.
pub(crate) struct Results(String);

impl Results {
    fn field(&self, kind: &str, name: &str) -> &str {
        let mut lines = self.0.lines().map(|line| line.splitn(4, ' ').collect::<Vec<_>>());
        lines.find(|words| words.len() == 4 && words[0] == kind && words[2] == name).unwrap()[3]
    }

    pub(crate) fn parameter(&self, name: &str) -> String {
        let field = self.field("par", name);
        if field.starts_with('"') { unquote(field).unwrap() } else { field.to_owned() }
    }

    /// The parameter `number`, with all its digits.
    pub(super) fn number(&self) -> f64 {
        self.field("scalar", "number").parse().unwrap()
    }
}

/// Builds an empty network with these parameters. It gives nothing if it fails, crashes or hangs.
pub(crate) fn run(seed_set: u32, parameters: &str) -> Option<Results> {
    let folder = tempfile::tempdir().unwrap();
    let ned = format!("network Case {{ parameters: {parameters} }}");
    let ini = format!(
        "[General]\nnetwork = Case\nseed-set = {seed_set}\nnum-rngs = 2\n\
         output-scalar-file = case.sca\noutput-scalar-precision = 17\n\
         *.number.param-record-as-scalar = true\n"
    );
    fs::write(folder.path().join("case.ned"), ned).unwrap();
    fs::write(folder.path().join("omnetpp.ini"), ini).unwrap();
    let mut command = Command::new("timeout");
    command.args(["-s", "KILL", "10", "opp_run", "-u", "Cmdenv", "-n", "."]);
    let output = command.current_dir(&folder).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("Setting up network"), "{output:?}");
    let results = || fs::read_to_string(folder.path().join("case.sca")).unwrap();
    output.status.success().then(results).map(Results)
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/opp_run").join(name)
}

/// Each row has two columns of question and one of answer. The first line is a heading.
pub(super) fn rows(name: &str) -> Vec<Vec<String>> {
    let text = fs::read_to_string(fixture(name)).unwrap();
    text.lines().skip(1).map(|line| line.split('\t').map(str::to_owned).collect()).collect()
}

pub(crate) fn assert_answers(name: &str, answer: impl Fn(&[String]) -> Option<String>) {
    let rows = rows(name);
    let answered = rows.iter().map(|row| (row, answer(row).unwrap_or(ERROR.into())));
    let wrong: Vec<_> = answered
        .filter(|(row, ours)| !crate::maths::agrees(&row[2], ours))
        .map(|pair| format!("{pair:?}"))
        .collect();
    assert!(!rows.is_empty() && wrong.is_empty(), "{} differ:\n{}", wrong.len(), wrong.join("\n"));
}

pub(crate) fn rewrite_answers(name: &str, answer: impl Fn(&[String]) -> Option<String>) {
    let mut text =
        fs::read_to_string(fixture(name)).unwrap().lines().next().unwrap().to_owned() + "\n";
    for row in rows(name) {
        writeln!(text, "{}\t{}\t{}", row[0], row[1], answer(&row).unwrap_or(ERROR.into())).unwrap();
    }
    fs::write(fixture(name), text).unwrap();
}
