//! No output of a real recording can be changed without `verify` naming its line.

use std::collections::BTreeSet;

use florust::verify::{Options, verify_trace};

use super::catalogue::{folder, recordings, unpacked};
use super::support::{bundled, verify_bytes};

/// Splits at the separator, except inside quotes.
fn split(text: &str, separator: char) -> Vec<&str> {
    let mut quoted = false;
    let separates = |character| {
        quoted ^= character == '"';
        character == separator && !quoted
    };
    text.split(separates).filter(|part| !part.is_empty()).collect()
}

/// The smallest change to one value.
fn nudged(value: &str, is_time: bool) -> String {
    match value {
        "yes" => "no".to_owned(),
        "no" => "yes".to_owned(),
        "NaN" | "inf" => "0".to_owned(),
        _ if value.starts_with('"') => value.replacen('"', "\"x", 1),
        _ if value.starts_with("0A-") => value.replacen("0A", "0B", 1),
        _ if is_time => format!("1{value}"),
        _ => match value.parse::<i64>() {
            Ok(whole) => (whole + 1).to_string(),
            Err(_) => format!("{:e}", value.parse::<f64>().unwrap().next_up()),
        },
    }
}

/// Each way to change one part of one output of a record, or to drop an output, with its name.
fn tamperings(line: &str) -> Vec<(String, String)> {
    let Some((inputs, outputs)) = line.split_once(" =>") else { return Vec::new() };
    let kind = inputs.split(' ').nth(3).unwrap();
    let outputs = split(outputs, ' ');
    let mut tampered = Vec::new();
    for (index, output) in outputs.iter().enumerate() {
        let with = |new: &str| {
            format!(
                "{inputs} => {} {new} {}",
                outputs[..index].join(" "),
                outputs[index + 1..].join(" ")
            )
        };
        let (key, value) = output.split_once('=').unwrap();
        tampered.push((format!("{kind} without {key}"), with("")));
        let parts = split(value, ',');
        for (place, part) in parts.iter().enumerate() {
            let changed = nudged(part, matches!((key, place), ("wake" | "step", 0)));
            let parts = [&parts[..place], &[changed.as_str()], &parts[place + 1..]].concat();
            tampered.push((
                format!("{kind} {key}[{place}]"),
                with(&format!("{key}={}", parts.join(","))),
            ));
        }
    }
    tampered
}

#[test]
fn the_smallest_change_to_any_sort_of_output_is_found_at_its_line() {
    if crate::maths::spoils_this_test() {
        return;
    }
    let scratch = tempfile::NamedTempFile::new().unwrap();
    let mut texts: Vec<_> =
        recordings().iter().map(|[file, ..]| unpacked(&folder().join(file))).collect();
    texts.sort_by_key(String::len);
    let mut tried = BTreeSet::new();
    // The long recordings have no further sorts of output.
    for text in texts.iter().filter(|text| text.len() < 2_000_000) {
        let lines: Vec<_> = text.lines().collect();
        for (index, line) in lines.iter().enumerate() {
            for (name, tampered) in tamperings(line) {
                if !tried.insert(name.clone()) {
                    continue;
                }
                let changed = [&lines[..index], &[tampered.as_str()], &lines[index + 1..]].concat();
                std::fs::write(&scratch, changed.join("\n")).unwrap();
                let report = verify_trace(scratch.path(), &Options::default()).unwrap();
                let first = &report.divergences.first().expect(&name).first;
                assert_eq!(first.line, Some(index as u64 + 1), "{name}");
                assert!(first.differences.iter().all(|it| it.flora != it.rust), "{name}: {first}");
            }
        }
    }
    insta::assert_snapshot!(Vec::from_iter(tried).join("\n"));
}

/// The report on a bundled trace in which the first line with all of `marks` is edited.
fn report_after(name: &str, marks: &[&str], old: &str, new: &str) -> String {
    let text = bundled(name);
    let line = text
        .lines()
        .find(|line| line.contains(old) && marks.iter().all(|mark| line.contains(mark)));
    let line = line.unwrap_or_else(|| panic!("{name} has no {old} with {marks:?}"));
    let run = verify_bytes(text.replacen(line, &line.replacen(old, new, 1), 1), &[]);
    assert_eq!(run.status, 1, "{old}: {run:?}");
    run.stdout
}

#[test]
fn each_kind_of_decision_explains_itself() {
    if crate::maths::spoils_this_test() {
        return;
    }
    let reports = [
        report_after("hata", &[], "draws=0", "draws=2"),
        report_after("late-copies", &[], "draw=0.", "draw=0.1"),
        report_after("moving", &["e-12,0.0"], "link=0.", "link=1."),
        report_after("aloha", &[" noise ", " signal="], "=> step=", "=> step=1,0 step="),
        report_after("hata", &[" snir "], "max=", "max=1"),
        report_after("half-step-up", &[], "busy=yes", "busy=no"),
        report_after("filter", &[], "possible=no", "possible=yes"),
        report_after("aloha", &["against="], "attempted=no", "attempted=yes"),
        report_after("halved-ticks", &["against="], "attempted=yes", "attempted=no"),
        report_after("parts", &[" success "], "successful=yes", "successful=no"),
        report_after(
            "hata",
            &[],
            "possible=no attempted=no successful=no",
            "possible=yes attempted=yes successful=yes",
        ),
        report_after(
            "hata",
            &[" reception "],
            "possible=no attempted=no",
            "possible=no attempted=yes",
        ),
        report_after("touching-bands", &[], "aborted=yes", "step=10,1e-17"),
        report_after("late-copies", &[" uplink "], "wake=", "wake=1"),
        report_after("late-copies", &[" deadline "], ",0 =>", ",7 =>"),
        report_after("half-step-up", &[], "downlink=3", "downlink=4"),
        report_after("jammed-downlinks", &[], "\"numCollisions\",4", "\"numCollisions\",5"),
    ];
    insta::assert_snapshot!(reports.join("\n"));
}

#[test]
fn a_difference_in_the_last_bit_is_a_divergence_with_a_hint() {
    let gain = 7.676131233891847e-13_f64;
    let report = report_after(
        "halved-ticks",
        &[],
        &format!("gain={gain:e}"),
        &format!("gain={:e}", gain.next_up()),
    );
    assert!(report.contains("only the last digits differ"), "{report}");
}

#[test]
fn a_divergence_before_a_cut_is_not_lost() {
    let text = bundled("hata").replacen("busy=no", "busy=yes", 1);
    let run = verify_bytes(&text[..text.len() / 2], &["--all"]);
    assert_eq!(run.status, 2);
    assert!(run.stdout.contains("divergence at t=0s, event 0"), "{run:?}");
    assert!(run.stderr.contains("the trace is cut"), "{run:?}");
}

#[test]
fn a_difference_in_the_last_digits_hides_no_larger_one() {
    let mut changes = [1.0 + 1e-14, 2.0].into_iter();
    let text = bundled("hata");
    let lines = text.lines().map(|line| {
        let Some((start, rest)) = line.split_once(" gain=") else { return format!("{line}\n") };
        let (gain, end) = rest.split_once(' ').unwrap_or((rest, ""));
        let gain = gain.parse::<f64>().unwrap() * changes.next().unwrap_or(1.0);
        format!("{start} gain={gain:e} {end}\n")
    });
    let document = verify_bytes(String::from_iter(lines), &["--all", "--json"]).json();
    let groups = document["files"][0]["report"]["divergences"].as_array().unwrap();
    let larger =
        groups.iter().filter(|own| own["first"]["differences"][0]["in_last_digits"] == false);
    assert_eq!(Vec::from_iter(larger.map(|own| &own["count"])), [1]);
    assert!(groups.len() > 1);
}
