//! `florust compare` on two result files.

mod folders;
#[cfg(unix)]
mod terminal;
mod traces;

use std::fmt::Write;

use serde_json::{Value, json};

use crate::result_files::{bytes_of, fixtures, text_of};
use crate::support::{Finished, florust_in};

/// Runs `florust compare a b` in a folder with these files.
fn compare_in(files: &[(&str, &[u8])], flags: &[&str]) -> Finished {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    florust_in(folder.path(), ["compare", "a", "b"].iter().chain(flags))
}

fn compare(a: impl AsRef<[u8]>, b: impl AsRef<[u8]>, flags: &[&str]) -> Finished {
    compare_in(&[("a", a.as_ref()), ("b", b.as_ref())], flags)
}

/// A whole file with one run.
fn file(body: &str) -> String {
    format!("version 3\nrun r\n{body}\n\n")
}

fn first_run(finished: &Finished) -> Value {
    let document: Value = serde_json::from_str(&finished.stdout).unwrap();
    document["files"][0]["comparison"]["runs"][0].clone()
}

fn releases(name: &str, [a, b]: [&str; 2], flags: &[&str]) -> Finished {
    let [a, b] = [a, b].map(|release| format!("flora-{release}/{name}"));
    florust_in(&fixtures(), ["compare", &a, &b].iter().chain(flags))
}

// Expected values: FLoRa 1.3.0 changed only names, and either file has 9,648 sample lines.
#[test]
fn the_servers_vectors_are_matched_across_their_renaming() {
    for pair in [["1.2.0", "1.3.0"], ["1.3.0", "1.2.0"]] {
        let finished = releases("Adr-0.vec.gz", pair, &[]);
        assert_eq!(finished.stdout, "Adr #0: 150 results agree, with 9,648 samples\n");
        assert_eq!((finished.status, &finished.stderr[..]), (0, ""));
    }
}

// Expected values: FLoRa 1.3.1 turns the second SNIR of a node into dB, and 10 log10(1.2115) is
// 0.8332. A script that shares no code with florust also finds that 10 of 150 vectors agree.
#[test]
fn the_earliest_differing_sample_is_shown() {
    let finished = releases("Adr-0.vec.gz", ["1.2.0", "1.3.1"], &[]);
    assert_eq!(finished.status, 1);
    insta::assert_snapshot!(finished.stdout);
}

// Expected values: the files have 698 and 716 `scalar` and `statistic` lines.
#[test]
fn what_only_one_side_has_is_a_difference_unless_asked_otherwise() {
    let compare = |flags| releases("WithParameters-0.sca.gz", ["1.2.0", "1.3.0"], flags);
    let (strict, common) = (compare(&[]), compare(&["--common"]));
    assert_eq!((strict.status, common.status), (1, 0));
    assert_eq!(strict.stdout, common.stdout);
    insta::assert_snapshot!(strict.stdout);
}

#[test]
fn the_earliest_sample_is_found_wherever_it_stands() {
    let vectors = "vector 0 m late ETV\nvector 1 m early TV\n0 9 20 1\n1 5 1\n";
    let a = file(&format!("{vectors}0 10 30 1\n1 7.000000000002 1"));
    let finished =
        compare(&a, file(&format!("{vectors}1 7.000000000001 1\n0 10 30 2")), &["--json"]);
    insta::assert_snapshot!(finished.stdout);

    let shorter = first_run(&compare(file(&format!("{vectors}0 10 30 1")), &a, &["--json"]));
    assert_eq!(
        shorter["mismatches"][0]["differences"][0]["values"],
        json!([null, "7.000000000002s"])
    );
}

#[test]
fn the_earliest_sample_may_be_of_a_vector_that_one_side_lacks() {
    let a = file("vector 0 m both\nvector 1 m empty\n0 5 1");
    for extra in ["vector 1 m other", "vector 1 m empty"] {
        let first = |time, flags: &[&str]| {
            let b = file(&format!("vector 0 m both\n{extra}\n0 5 2\n1 {time} 1\n1 9 1"));
            let run = first_run(&compare(&a, b, &[&["--json"], flags].concat()));
            assert_eq!((&run["differing"], run["only_in"][1][0].is_object()), (&json!(1), true));
            run["mismatches"][0]["time_s"].clone()
        };
        assert_eq!([first(4, &[]), first(6, &[]), first(4, &["--common"])], ["4", "5", "5"]);
    }
}

// Expected values: the first two are what opp_run 6.2.0 wrote for one sample at either precision.
#[test]
fn a_number_that_was_rounded_to_a_final_5_may_round_either_way() {
    let status = |coarse: &str, fine: &str| {
        let [a, b] = [(14, coarse), (15, fine)].map(|(digits, value)| {
            file(&format!("config output-vector-precision {digits}\n\nvector 0 m v\n0 1 {value}"))
        });
        [compare(&a, &b, &[]).status, compare(&b, &a, &[]).status]
    };
    assert_eq!(status("-1.4391499714063", "-1.43914997140635"), [0; 2]);
    assert_eq!(status("-1.4391499714064", "-1.43914997140635"), [0; 2]);
    assert_eq!(status("-1.4391499714063", "-1.43914997140636"), [1; 2]);
    assert_eq!(status("-1.4391499714065", "-1.43914997140635"), [1; 2]);
}

#[test]
fn ini_entries_in_another_order_get_a_note() {
    let run = |keys: &[&str]| {
        file(
            &(String::from_iter(keys.iter().map(|key| format!("config {key} 1\n")))
                + "\nscalar m n 1"),
        )
    };
    let notes = |b| {
        first_run(&compare(run(&["*.a.x", "**.x", "**.z"]), run(b), &["--json"]))["notes"].clone()
    };
    let expected = "`*.a.x` comes before `**.x` in A but after it in B, and the first match wins";
    assert_eq!(notes(&["**.x", "*.a.x"]), json!([expected]));
    assert_eq!(notes(&["**.z", "**.y", "*.a.x", "**.x"]), json!([]));
}

#[test]
fn vectors_with_addresses_meet_by_address_and_repeated_names_in_order() {
    let [x, y] = [1, 2].map(|node| format!("s \"Received SeqNo 0A-AA-00-00-00-0{node}\""));
    let a = format!("scalar m n 1\nscalar m n 2\nvector 0 {x}\nvector 1 {y}\n0 1 1\n1 2 2");
    let b = format!("vector 0 {y}\nvector 1 {x}\n0 2 2\n1 1 1\nscalar m n 1\nscalar m n 3");
    let expected = "r: 1 of 4 results differs\nfirst difference in m n #2\n  value   A: 2   B: 3\n";
    assert_eq!(compare(file(&a), file(&b), &[]).stdout, expected);
}

#[test]
fn numbers_are_exact_unless_a_tolerance_is_given_and_times_always() {
    let status = |a: &str, b: &str, flags: &[&str]| {
        let [a, b] = [a, b].map(|sample| file(&format!("vector 0 m v\n0 {sample}")));
        compare(a, b, flags).status
    };
    assert_eq!(status("1 100", "1.0 1e2", &[]), 0);
    assert_eq!(status("1 nan", "1 -nan", &[]), 0);
    assert_eq!(status("1 100", "1 100.00000000001", &[]), 1);
    assert_eq!(status("1 100", "1 101", &["--tolerance=0.01"]), 0);
    assert_eq!(status("1 100", "1 102", &["--tolerance=0.01"]), 1);
    assert_eq!(status("1 0", "1 1e-9", &["--tolerance=0.01"]), 1);
    assert_eq!(status("1 0", "1 1e-9", &["--absolute-tolerance=1e-9"]), 0);
    assert_eq!(status("1 inf", "1 5", &["--tolerance=1"]), 1);
    assert_eq!(status("1 nan", "1 5", &["--tolerance=1"]), 1);
    assert_eq!(status("86400 1", "86400.000000000001 1", &["--tolerance=1"]), 1);
    assert_eq!(status("1 1", "1 1", &["--tolerance=nan"]), 2);
}

// Expected values: both forms come from the same runs of `small.ini`.
#[test]
fn text_and_sqlite_agree_to_the_digits_of_the_text() {
    let scalars = compare(bytes_of("text.sca"), bytes_of("sqlite.sca.gz"), &[]);
    assert_eq!(scalars.status, 0, "{scalars:?}");
    assert!(scalars.stdout.contains("compared to 14 digits"));
    let vectors = compare(bytes_of("sqlite.vec.gz"), bytes_of("text.vec"), &["--common"]);
    assert_eq!(vectors.status, 0, "{vectors:?}");
    assert!(vectors.stdout.starts_with("General #1: 5 results agree"));
    assert!(vectors.stdout.ends_with("1 run only in A:\n  General #0\n"));
}

#[test]
fn only_settings_that_can_shape_a_run_are_listed() {
    let run = |place: &str, sigma: &str, xml: &str| {
        file(&format!(
            "attr datetime {place}\nattr processid {place}\nattr inifile /{place}/x.ini\n\
             config result-dir {place}\nconfig **.sigma {sigma}\nconfig **.sigma {place}\n\
             config **.e \"xmldoc(\\\"/{place}/e.xml\\\")\"\n\n\
             par m e \"<a/> at /{place}/e.xml:3\"\npar m f \"<a/> at /{place}/{xml}:3\"\nscalar m n 1"
        ))
    };
    let finished = compare(run("here", "0", "f.xml"), run("there", "3", "g.xml"), &["--json"]);
    let expected = json!([
        { "name": "**.sigma", "values": ["0", "3"] },
        { "name": "m.f", "values": ["<a/> at /here/f.xml:3", "<a/> at /there/g.xml:3"] },
    ]);
    assert_eq!((finished.status, &first_run(&finished)["parameters"]), (0, &expected));
}

#[test]
fn runs_meet_by_their_place_in_the_study_in_any_order() {
    let runs = |order: &[u8]| {
        let run = |n| format!("run r{n}\nattr repetition {n}\n\nscalar m n {n}\n\n");
        format!("version 3\n{}", String::from_iter(order.iter().map(run)))
    };
    let finished = compare(runs(&[0, 1, 2, 3, 4]), runs(&[3, 1, 2, 0]), &[]);
    let agreeing = String::from_iter((0..4).map(|n| format!("r{n}: 1 result agrees\n")));
    assert_eq!((finished.status, finished.stdout), (1, agreeing + "1 run only in A:\n  r4\n"));
    assert_eq!(compare(runs(&[0]), runs(&[1]), &[]).status, 1);
    assert_eq!(compare(runs(&[0]), runs(&[1, 2]), &[]).status, 2);
}

#[test]
fn the_order_of_the_iteration_variables_does_not_matter() {
    let run = |variables: &str, n| {
        format!("run r\nattr iterationvars \"{variables}\"\n\nscalar m n {n}\n\n")
    };
    let a = run("$n=1, $p=2", 1) + &run("$n=2, $p=1", 2);
    let finished = compare(&a, run("$p=1, $n=2", 2) + &run("$p=2, $n=1", 1), &[]);
    assert_eq!((finished.status, finished.stdout), (0, "r: 1 result agrees\n".repeat(2)));
    let unlike = compare(&a, run("$q=1", 1) + &run("$q=2", 2), &[]);
    assert!(unlike.stdout.contains("meet by their order"), "{unlike:?}");
}

#[test]
fn runs_in_reverse_order_meet_even_if_they_do_not_fit_into_memory() {
    let run = |n: u32| {
        let samples = format!("0 1 {n}\n").repeat(300_000);
        format!("run r{n}\nattr repetition {n}\n\nvector 0 m v\n{samples}\n")
    };
    let finished =
        compare(String::from_iter((0..5).map(run)), String::from_iter((0..5).rev().map(run)), &[]);
    let agreeing = (0..5).map(|n| format!("r{n}: 1 result agrees, with 300,000 samples\n"));
    assert_eq!((finished.status, finished.stdout), (0, agreeing.collect()));
}

#[test]
fn blocks_may_come_in_any_order_however_much_has_to_wait() {
    // One file takes turns where the other goes backwards, so several lots wait on disk.
    const SAMPLES: u32 = 300_000;
    let write = |blocks: &mut dyn Iterator<Item = (u32, u32)>, odd_one| {
        let mut body = "vector 0 m a\nvector 1 m b\nvector 2 m c\n".to_owned();
        for (vector, start) in blocks {
            for time in start..start + 1000 {
                let value = if (vector, time) == odd_one { 9 } else { vector };
                writeln!(body, "{vector} {time} {value}").unwrap();
            }
        }
        file(&body)
    };
    let starts = || (0..SAMPLES).step_by(1000);
    let a = write(&mut starts().flat_map(|start| (0..2).map(move |v| (v, start))), (3, 0));
    let a = a + &String::from_iter((0..SAMPLES).map(|time| format!("2 {time} 2\n"))) + "\n";
    let b =
        write(&mut (0..3).rev().flat_map(|v| starts().map(move |start| (v, start))), (1, 280_001));
    let run = first_run(&compare(a, b, &["--json"]));
    assert_eq!((&run["compared"], &run["differing"]), (&json!(3), &json!(1)));
    assert_eq!(run["agreeing_samples"], 2 * SAMPLES + 280_001);
    assert_eq!(run["mismatches"][0]["time_s"], "280001");
}

#[test]
fn nothing_in_common_is_never_a_pass() {
    let empty = file("vector 0 m v");
    for finished in [
        compare(bytes_of("text.sca"), bytes_of("text.vec"), &["--common"]),
        compare(&empty, &empty, &[]),
    ] {
        assert_eq!(
            (finished.status, &finished.stderr[..]),
            (2, "error: a: has nothing in common with b\n")
        );
    }
}

#[test]
fn a_file_that_stops_where_the_other_goes_on_is_cut() {
    for (name, place) in [("text.vec", "\t12\n"), ("text.sca", "DER SF12")] {
        let whole = text_of(name);
        let line_end = whole.rfind(place).map(|at| at + whole[at..].find('\n').unwrap()).unwrap();
        for length in [line_end + 1, line_end] {
            let finished = compare(&whole, &whole[..length], &[]);
            assert_eq!(finished.status, 2, "{finished:?}");
            assert!(finished.stderr.starts_with("error: b: the file is cut"), "{finished:?}");
        }
        let trimmed = compare(whole.trim_end(), &whole, &[]);
        assert_eq!((trimmed.status, trimmed.stdout), (0, compare(&whole, &whole, &[]).stdout));
        assert!(trimmed.stderr.starts_with("warning: a:"));
        assert!(compare(whole.trim_end(), &whole, &["--json"]).stdout.contains("may be cut"));
    }
}

#[test]
fn a_cut_shows_against_another_release_and_in_version_2() {
    let [old, new] =
        ["1.2.0", "1.3.0"].map(|release| text_of(&format!("flora-{release}/Adr-0.vec.gz")));
    let stump = String::from_iter(new.split_inclusive('\n').take(11_001));
    let whole = "version 2\nrun r\n\nvector 0 m v\n0 1 1\n0 2 1\n\n";
    let shorter = whole.replace("0 2 1\n\n", "");
    for finished in [compare(old, stump, &["--common"]), compare(whole, &shorter, &[])] {
        assert!(finished.stderr.starts_with("error: b: the file is cut"), "{finished:?}");
    }
    assert_eq!(compare(&whole[..whole.len() - 1], shorter, &[]).status, 1);
}

#[test]
fn text_from_a_file_cannot_steer_the_terminal() {
    let name = "\\x1b[2J\\n\u{9b}\u{202e}";
    let [a, b] =
        [1, 2].map(|n| file(&format!("config \"{name}\" \"{name}{n}\"\nscalar m \"{name}\" {n}")));
    let json = compare(&a, &b, &["--json"]);
    assert_eq!(first_run(&json)["mismatches"][0]["result"]["name"], "\x1b[2J\n\u{9b}\u{202e}");
    let refused = compare(&a, file("\x1b[2J\u{9b}\u{202e}"), &[]);
    for output in [json.stdout, compare(&a, &b, &[]).stdout, refused.stderr] {
        assert!(
            output.contains("[2J") && output.chars().all(|c| c == '\n' || (' '..='~').contains(&c))
        );
    }
}
