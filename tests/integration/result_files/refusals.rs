//! What is no result file, or a wrong one.

use super::{bytes_of, read_among, read_bytes};

/// The bytes of `sqlite.vec` after some SQL.
pub(super) fn database_after(change: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("changed");
    std::fs::write(&path, bytes_of("sqlite.vec.gz")).unwrap();
    let connection = rusqlite::Connection::open(&path).unwrap();
    connection.execute_batch(&format!("PRAGMA foreign_keys = OFF; {change}")).unwrap();
    connection.close().unwrap();
    std::fs::read(path).unwrap()
}

#[test]
fn a_wrong_line_is_named_with_its_cause() {
    let overlong = format!("attr title {}", "x".repeat(1 << 20));
    for (lines, cause) in [
        ("scalars m n 1", r#"no line of a result file begins like "scalars m n 1""#),
        ("scalar m n 1,5", "expected `scalar MODULE NAME NUMBER`"),
        ("scalar m n 1 2", "expected `scalar MODULE NAME NUMBER`"),
        ("scalar m \"n 1", "expected `scalar MODULE NAME NUMBER`"),
        ("vector 1 m n ETTV", "expected `vector ID MODULE NAME [ETV]`"),
        ("vector 1 m n EV", "expected `vector ID MODULE NAME [ETV]`"),
        ("vector 1 m n\nvector 1 m o", "vector 1 is declared twice"),
        ("vector 1 m n\n1 2 3\n2 2 3", "vector 2 is not declared"),
        ("vector 1 m n\n1 2 3\n1 2 3 4", "expected `1 TIME VALUE`"),
        ("vector 1 m n VET\n1 2 3", "expected `1 VALUE EVENT TIME`"),
        ("vector 1 m n\n1 2 3x", "expected `1 TIME VALUE`"),
        ("vector 1 m n\n1 2 3\nattr a b", "belongs under a run or a result"),
        ("scalar m n 1\nfield count 1", "belongs under a `statistic`"),
        ("scalar m n 1\nconfig a b", "belongs in the header"),
        ("statistic m n\nbin 2 0\nbin 1 0", "do not rise"),
        ("version 4", "version 4 are not read"),
        (&overlong, "longer than 1 MiB"),
    ] {
        let error = read_bytes(format!("version 3\nrun r\n\n{lines}\n\n")).unwrap_err();
        assert!(error.cause.contains(cause), "{error}");
        assert_eq!(error.line, Some(3 + lines.lines().count() as u64), "{error}");
    }
}

#[test]
fn other_files_are_told_for_what_they_are() {
    for (bytes, cause) in [
        (bytes_of("text.vci"), "the index of a .vec"),
        (bytes_of("small.ini"), "does not begin with `version`"),
        (b"version https://git-lfs.github.com/spec/v1\n".to_vec(), "git lfs pull"),
        (b"version 3.0\n".to_vec(), "expected `version NUMBER`"),
        (b"florust-trace 1\n".to_vec(), "a trace"),
        (b"v\0e\0r\0".to_vec(), "UTF-16 without a byte-order mark"),
        (b"version 3\nscalar m n 1\n".to_vec(), "before any `run`"),
        (database_after("DROP TABLE runConfig"), "no such table: runConfig"),
        (database_after("UPDATE run SET simtimeExp = 3"), "resolution"),
        (
            database_after("INSERT INTO vectorData VALUES (99, 0, 0, 0)"),
            "vector 99 is not declared",
        ),
        (database_after("INSERT INTO scalar VALUES (1, 7, 'm', 'n', 0)"), "rows of run 7"),
    ] {
        let error = read_bytes(bytes).unwrap_err();
        assert!(error.cause.contains(cause), "{error}");
    }
}

#[test]
fn a_view_which_could_be_endless_is_refused_in_place_of_a_table() {
    let change = "ALTER TABLE run RENAME TO runs; CREATE VIEW run AS SELECT * FROM runs";
    let error = read_bytes(database_after(change)).unwrap_err();
    assert!(error.cause.contains("view"), "{error}");
}

#[test]
fn a_database_with_a_write_ahead_log_is_read_only_once_that_is_merged() {
    let bytes = database_after("PRAGMA journal_mode = WAL");
    assert!(read_bytes(&bytes).is_ok());
    let error = read_among(&[("a.vec", &bytes), ("a.vec-wal", b"pages")]).unwrap_err();
    assert!(error.cause.contains("-wal"), "{error}");
}
