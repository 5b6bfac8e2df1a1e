//! The marked cases in `tests/fixtures/check`. `tests/omnetpp/check.rs` holds real FLoRa to them.

use serde_json::Value;

use crate::check_cases::{self, Case, check, read};

#[derive(Debug)]
struct Mark {
    file: String,
    line: u64,
    kind: String,
    text: String,
}

impl Mark {
    fn on(line: &str, file: &str, number: u64) -> Option<Self> {
        let (kind, text) = line.split_once(" ~ ")?.1.trim_end_matches(" -->").split_once(": ")?;
        Some(Self { file: file.into(), line: number, kind: kind.into(), text: text.into() })
    }

    fn fits(&self, kind: &str, message: &Value, place: &Value) -> bool {
        let is_here = place["path"] == *self.file && place["line"] == self.line;
        is_here && kind == self.kind && message.as_str().unwrap().contains(&self.text)
    }
}

fn marks_of(case: &Case) -> Vec<Mark> {
    let (ini, heading) = (read(case.ini), format!("[Config {}]", case.config));
    let after = ini.lines().zip(1..).skip_while(|(line, _)| *line != heading).skip(1);
    let section = after.take_while(|(line, _)| !line.starts_with('['));
    let mut marks: Vec<_> = section.filter_map(|(line, at)| Mark::on(line, case.ini, at)).collect();
    let named = format!("~ {} ", case.config);
    for file in ["Faulty.ned", "one-way.xml"] {
        for (line, at) in read(file).lines().zip(1..).filter(|(line, _)| line.contains(&named)) {
            marks.extend(Mark::on(&line.replace(&named, "~ "), file, at));
        }
    }
    marks
}

/// How florust's answer departs from the marks.
fn mismatches(case: &Case) -> Vec<String> {
    let (marks, (status, json)) = (marks_of(case), check(&[case.ini, "-c", &case.config]));
    let warnings = json["warnings"].as_array().unwrap().iter();
    let warnings = warnings.map(|at| (at["kind"].as_str().unwrap(), &at["message"], at));
    let error = json.get("error").map(|at| ("error", &at["cause"], at));
    let given: Vec<_> = warnings.chain(error).collect();
    let fits = |mark: &Mark, &(kind, message, at): &_| mark.fits(kind, message, at);
    let unmarked = given.iter().filter(|one| !marks.iter().any(|mark| fits(mark, one)));
    let missed = marks.iter().filter(|mark| !given.iter().any(|one| fits(mark, one)));
    let mut found: Vec<_> = unmarked.map(|(_, _, at)| format!("unmarked {at}")).collect();
    found.extend(missed.map(|mark| format!("missed {mark:?}")));
    let must_stop = case.outcome == "rejected" || error.is_some() && case.outcome == "aborts";
    found.extend((status != if must_stop { 2 } else { 0 }).then(|| format!("exit {status}")));
    found.into_iter().map(|fault| format!("{}: {fault}", case.config)).collect()
}

#[test]
fn each_trap_is_named_at_its_line_and_nothing_else_is() {
    let mismatches: Vec<_> = check_cases::all().iter().flat_map(mismatches).collect();
    assert!(mismatches.is_empty(), "{}", mismatches.join("\n"));
}
