//! Files that a killed run or a broken copy leaves.

use super::{Outcome, bytes_of, gzipped, read_among, read_bytes, text_of};

#[track_caller]
fn assert_cut(outcome: Outcome, sign: &str) {
    let cause = outcome.unwrap_err().cause;
    assert!(cause.starts_with("the file is cut: ") && cause.contains(sign), "{cause}");
}

fn up_to(text: &str, end: &str) -> String {
    text[..text.find(end).unwrap() + end.len()].to_owned()
}

#[test]
fn no_beginning_of_a_file_passes_for_whole() {
    let text = text_of("text.vec");
    let body = text.find("\nvector ").unwrap();
    for length in (0..60).chain(body - 40..text.len()) {
        match read_bytes(&text[..length]) {
            Ok((_, warnings)) => assert!(warnings[0].contains("may be cut"), "{length}"),
            cut => assert_cut(cut, ""),
        }
    }
}

#[test]
fn each_sign_in_a_text_is_named() {
    let text = text_of("text.sca");
    assert_cut(read_bytes(""), "empty");
    assert_cut(read_bytes("version 3\n"), "no run");
    assert_cut(read_bytes(up_to(&text, "\n\n")), "no result follows the header");
    assert_cut(read_bytes(up_to(&text, "\nscalar LoRa")), "middle of this line");
    assert_cut(read_bytes(up_to(&text, "field count ") + "1\n"), "lacks some of its fields");
    assert_cut(read_bytes(up_to(&text_of("odd.sca"), "-INF\t0\n")), "lacks some of its bins");
    let packed = gzipped(text.as_bytes());
    for length in [5, packed.len() / 2, packed.len() - 1] {
        assert_cut(read_bytes(&packed[..length]), "gzip");
    }
}

#[test]
fn a_killed_run_stops_at_a_page_wherever_that_falls() {
    let run = |bytes: usize, end: &str| {
        let start = "run r\n\nscalar m ";
        format!("{start}{}{end}", "n".repeat(bytes - start.len() - end.len()))
    };
    let (first, whole) = ("version 3\n", run(100, " 1\n\n"));
    for end in [" 1", " 1\n"] {
        let appended = format!("{first}{whole}{}", run(4096, end));
        for text in [first.to_owned() + &run(8192 - first.len(), end), appended] {
            assert_cut(read_bytes(text), "multiple of 4096");
        }
    }
    assert!(read_bytes(first.to_owned() + &run(4096 - first.len(), " 1\n\n")).is_ok());
}

#[test]
fn a_whole_run_may_have_no_results() {
    let (entries, warnings) = read_bytes("version 3\nrun r\n\n\n").unwrap();
    assert_eq!((entries.len(), warnings.len()), (1, 0));
}

#[test]
fn the_index_tells_whether_a_vec_is_whole() {
    let (text, index) = (text_of("text.vec"), text_of("text.vci"));
    let beside = |text: &str, index: &str| {
        read_among(&[("a.vec", text.as_bytes()), ("a.vci", index.as_bytes())])
    };
    let shorter = &text[..=text.trim_end().rfind('\n').unwrap()];
    assert_cut(beside(shorter, &index), "bytes that its .vci records");
    let unfinished = format!("{:64}{}", "", &index[64..]);
    assert_cut(beside(shorter, &unfinished), "never completed");

    assert!(beside(text.trim_end(), &index).is_ok());
    assert!(beside(shorter, &index.replace("run General", "run Another")).is_ok());
}

#[test]
fn each_sign_of_a_cut_database_is_named() {
    let bytes = bytes_of("sqlite.vec.gz");
    assert_cut(read_bytes(&bytes[..20]), "header");
    assert_cut(read_bytes(&bytes[..bytes.len() - 1]), "bytes");
    assert_cut(read_bytes(gzipped(&bytes[..8192])), "bytes");
    assert_cut(read_among(&[("a.vec", &bytes), ("a.vec-journal", b"")]), "journal");
    for (change, sign) in [
        ("UPDATE vector SET vectorCount = NULL WHERE vectorId = 2", "never completed"),
        ("DELETE FROM vectorData WHERE rowid = 3", "samples"),
        ("DELETE FROM run", "no run"),
    ] {
        assert_cut(read_bytes(super::refusals::database_after(change)), sign);
    }
}
