//! `florust compare` on two folders.

use super::{compare_in, file};
use crate::result_files::{bytes_of, gzipped};

#[test]
fn files_meet_by_name_or_else_by_their_run() {
    let (scalars, vectors) = (bytes_of("text.sca"), bytes_of("text.vec"));
    let empty = file("vector 0 m v").into_bytes();
    let mut files: Vec<(&str, &[u8])> = vec![
        ("a/deep/x.sca", &scalars),
        ("a/General-1.vec", &vectors),
        ("a/General-1.vci", b"no result file"),
        ("a/empty.vec", &empty),
        ("a/._empty.vec", b"from macOS"),
        ("b/General-nodes=2-#1.vec", &vectors),
        ("b/empty.vec", &empty),
    ];
    let packed = gzipped(&scalars);
    files.push(("b/deep/x.sca.gz", &packed));
    assert_eq!(compare_in(&files, &[]).status, 0);

    files.push(("b/more.sca", &scalars));
    let finished = compare_in(&files, &[]);
    assert_eq!((finished.status, compare_in(&files, &["--common"]).status), (1, 0));
    insta::assert_snapshot!(finished.stdout);
}

#[test]
fn an_unusable_file_sets_the_status_but_does_not_stop_the_others() {
    let scalars = bytes_of("text.sca");
    let files: [(&str, &[u8]); 4] =
        [("a/1.sca", &scalars), ("b/1.sca", b""), ("a/2.sca", &scalars), ("b/2.sca", &scalars)];
    let finished = compare_in(&files, &[]);
    assert_eq!(
        (finished.status, &finished.stderr[..]),
        (2, "error: b/1.sca: the file is cut: it is empty\n")
    );
    assert!(finished.stdout.ends_with("1 agree, 0 differ, 1 cannot be used\n"));
    let document: serde_json::Value =
        serde_json::from_str(&compare_in(&files, &["--json"]).stdout).unwrap();
    assert_eq!(document["status"], "unusable");
    assert_eq!(document["files"][0]["error"]["path"], "b/1.sca");
}

#[test]
fn folders_that_cannot_be_compared_say_why() {
    let scalars = bytes_of("text.sca");
    for (other, cause) in [
        ("b", "a: is a folder, and can be compared only with another folder"),
        ("b/notes.txt", "b: the folder holds no .sca, .vec or trace"),
        ("b/x.vec", "a: has nothing in common with b"),
        ("c", "b: cannot be read"),
    ] {
        let finished = compare_in(&[("a/x.sca", &scalars), (other, &scalars)], &[]);
        assert_eq!(finished.status, 2);
        assert!(finished.stderr.contains(cause), "{finished:?}");
    }
}
