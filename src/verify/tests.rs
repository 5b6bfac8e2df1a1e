use super::*;

/// Beside the integration tests, so that `cargo mutants` has only the library to build.
#[test]
fn the_model_agrees_with_every_recording() {
    let mut traces =
        find_traces(&Path::new(env!("CARGO_MANIFEST_DIR")).join("traces")).unwrap().traces;
    traces.sort_by_key(|path| path.metadata().unwrap().len());
    for path in traces {
        let report =
            verify_trace(&path, &Options { keep_going: true, ..Options::default() }).unwrap();
        let mut differences = report.divergences.iter().flat_map(|own| &own.first.differences);
        let is_rounding = crate::maths::is_foreign() && differences.all(|own| own.in_last_digits);
        assert!(report.agrees() || is_rounding, "{}: {report}", path.display());
    }
}
