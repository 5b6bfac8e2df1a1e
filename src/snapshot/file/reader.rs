//! Reading a snapshot file.

use std::collections::HashSet;
use std::path::Path;

use crate::formats::InputError;
use crate::formats::result_file::{cut, excerpt, words_of_line};
use crate::snapshot::file::{SIGNATURE, VERSION};
use crate::snapshot::{Code, Fields, KINDS, Key, Snapshot, SnapshotFile, Source};

const FIGURES: [&str; 5] = ["value", "count", "mean", "min", "max"];

pub(super) fn parse(path: &Path, text: &str) -> Result<SnapshotFile, InputError> {
    let is_remark = |line: &str| line.trim().is_empty() || line.starts_with('#');
    let mut lines = (1..).zip(text.lines()).filter(|(_, line)| !is_remark(line));
    let (mut last, first) = lines.next().ok_or_else(|| InputError::in_file(path, "is empty"))?;
    check_version(first).map_err(|cause| InputError::at_line(path, last, cause))?;

    let mut reading = Reading::default();
    for (number, line) in lines {
        reading.take(line).map_err(|cause| InputError::at_line(path, number, cause))?;
        last = number;
    }
    match reading.has_ended {
        true => Ok(reading.file),
        false => Err(InputError::at_line(path, last, cut("no line `end` closes it"))),
    }
}

fn check_version(line: &str) -> Result<(), String> {
    match line.strip_prefix(SIGNATURE).and_then(|rest| rest.trim().parse::<u32>().ok()) {
        Some(1..=VERSION) => Ok(()),
        Some(newer @ 1..) => Err(format!(
            "has format version {newer}, and this florust reads up to {VERSION}; update florust"
        )),
        _ => Err(format!("is no snapshot file, which would begin `{SIGNATURE} 1`")),
    }
}

#[derive(Default)]
struct Reading {
    file: SnapshotFile,
    names: HashSet<String>,
    has_ended: bool,
}

impl Reading {
    fn take(&mut self, line: &str) -> Result<(), String> {
        let found = || excerpt(line.as_bytes());
        if self.has_ended {
            return Err(format!("{} stands after the line `end`", found()));
        }
        if ["<<<<<<<", "=======", ">>>>>>>"].iter().any(|marker| line.starts_with(marker)) {
            return Err("a merge left a conflict here; take either side, and then accept".into());
        }
        let words = words_of_line(line).ok_or_else(|| format!("a quote is open in {}", found()))?;
        let words = Vec::from_iter(words.iter().map(String::as_str));
        let kind = KINDS.into_iter().find(|kind| words.first() == Some(kind));
        match (&words[..], kind, self.file.runs.last_mut()) {
            (["run", _] | ["end"], _, Some(run)) if run.results.is_empty() => {
                Err("the run before this line has no result".to_owned())
            }
            (["run", name], ..) => self.begin_run(name),
            (["end"], _, None) => Err("the file holds no run".to_owned()),
            (["end"], ..) => {
                self.has_ended = true;
                Ok(())
            }
            (["timeline", end, marks], _, Some(run)) => (run.timeline.add_line(end, marks))
                .map_err(|cause| format!("this timeline is damaged: {cause}")),
            ([_, module, name, fields @ ..], Some(kind), Some(run)) if !fields.is_empty() => {
                let key = Key { kind, module: (*module).to_owned(), name: (*name).to_owned() };
                let earlier = run.results.insert(key, parse_fields(fields)?);
                earlier.map_or(Ok(()), |_| Err("the run has this result twice".to_owned()))
            }
            (.., Some(_)) => Err(format!(
                "expected `scalar`, `statistic` or `vector MODULE NAME FIELD=VALUE...`, `timeline \
                 TIME MARKS`, `run NAME` or `end`, found {}",
                found()
            )),
            (.., None) => add_to_top(&mut self.file, &words)
                .map_err(|expected| format!("{expected}, found {}", found())),
        }
    }

    fn begin_run(&mut self, name: &str) -> Result<(), String> {
        let source = &self.file.source;
        let only_results = Source { results: source.results.clone(), ..Source::default() };
        if !source.results.is_empty() && *source != only_results {
            return Err("the lines before this one name both result files and a study".to_owned());
        }
        if !self.names.insert(name.to_owned()) {
            return Err("the file has this run twice".to_owned());
        }
        let (results, timeline) = Default::default();
        self.file.runs.push(Snapshot { name: name.to_owned(), results, timeline });
        Ok(())
    }
}

/// Takes a line from before the first run.
fn add_to_top(
    SnapshotFile { source, code, .. }: &mut SnapshotFile,
    words: &[&str],
) -> Result<(), String> {
    match *words {
        ["player", "omnetpp"] => source.omnetpp = true,
        ["code", release] if code.is_none() => {
            *code = Some(Code { release: release.to_owned(), files: Default::default() });
        }
        ["file", name, digest] => {
            let code = code.as_mut().ok_or("expected a line `code RELEASE` before the files")?;
            code.files.insert((name.to_owned(), digest.to_owned()));
        }
        ["results", path] => source.results.push(path.into()),
        ["ini", path] => source.ini_files.push(path.into()),
        ["ned", path] => source.ned_folders.push(path.into()),
        ["set", key, value] => source.overrides.push((key.to_owned(), value.to_owned())),
        ["config", name] if source.config.is_none() => source.config = Some(name.to_owned()),
        ["runs", filter] if source.runs.is_none() => source.runs = Some(filter.to_owned()),
        ["flora", release] if source.release.is_none() => {
            let release = release.parse().map_err(|_| "expected a release that florust knows")?;
            source.release = Some(release);
        }
        _ => {
            let expected = "expected `results`, `ini` or `ned PATH`, `set KEY VALUE`, `run NAME`, \
                            `player omnetpp`, `file NAME DIGEST`, or once each `config`, `runs`, `code` and `flora VALUE`";
            return Err(expected.to_owned());
        }
    }
    Ok(())
}

fn parse_fields(words: &[&str]) -> Result<Fields, String> {
    let mut fields = Fields::new();
    for word in words {
        let (name, value) = word.split_once('=').unwrap_or_default();
        let is_sound = match name {
            "digest" => value.len() == 8 && value.bytes().all(|byte| byte.is_ascii_hexdigit()),
            _ => FIGURES.contains(&name) && value.parse::<f64>().is_ok(),
        };
        if !is_sound || fields.iter().any(|(earlier, _)| earlier == name) {
            return Err(format!(
                "expected a number for one of {}, or 8 hex digits for digest, each once; found {}",
                FIGURES.join(", "),
                excerpt(word.as_bytes())
            ));
        }
        fields.push((name.to_owned(), value.to_owned()));
    }
    Ok(fields)
}
