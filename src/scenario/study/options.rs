//! The options that OMNeT++ 6.2 with Cmdenv and Qtenv, INET and florust register, and 6.4's
//! `rngmanager-class`.

use std::collections::HashMap;
use std::sync::LazyLock;

use self::ObjectKind::{Component, Module, Parameter, Scalar, Statistic, Vector};
use self::Scope::{Global, PerObject, PerRun};
use self::Type::{Bool, Custom, Integer, ListOf, OneOf, Quantity, SimTime, Text, WordsOf};
use crate::physics;

/// Where an option may stand.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    /// Only in `[General]`.
    Global,
    PerRun,
    /// After a pattern for objects of this kind.
    PerObject(ObjectKind),
}

/// What the part of a per-object key before the option's name has to match.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ObjectKind {
    Module,
    /// A module or a channel.
    Component,
    Parameter,
    Statistic,
    Scalar,
    Vector,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Type {
    Bool,
    Integer,
    /// A number in this unit, which may be none.
    Quantity(&'static str),
    /// Seconds that must fit the clock.
    SimTime,
    /// Quotes are optional. File names and paths are text too.
    Text,
    OneOf(&'static [&'static str]),
    /// Any of these, between blanks.
    WordsOf(&'static [&'static str]),
    /// The same with optional quotes, and commas for blanks.
    ListOf(&'static [&'static str]),
    /// A syntax that only the option's reader knows.
    Custom,
}

/// In a name, `%` stands for a number.
#[rustfmt::skip]
const TABLE: &[(Scope, Type, &str)] = &[
    (Global, Bool, "debugger-attach-on-error debugger-attach-on-startup fname-append-host
        measure-cpu-usage parallel-simulation parsim-debug parsim-filecommunications-preserve-read
        unshare-namespaces"),
    (Global, Integer, "output-scalar-db-commit-freq parsim-idealsimulationprotocol-tablesize
        parsim-mpicommunications-mpibuffer parsim-num-partitions simtime-scale"),
    (Global, Quantity(""), "parsim-nullmessageprotocol-laziness realtimescheduler-scaling"),
    (Global, Quantity("B"), "cmdenv-extra-stack qtenv-extra-stack total-stack"),
    (Global, Quantity("s"), "debugger-attach-wait-time"),
    (Global, Text, "cmdenv-config-name cmdenv-runs-to-execute configuration-class
        debugger-attach-command image-path load-libs ned-path parsim-communications-class
        parsim-filecommunications-prefix parsim-filecommunications-read-prefix
        parsim-namedpipecommunications-prefix parsim-nullmessageprotocol-lookahead-class
        parsim-synchronization-class qtenv-default-config qtenv-default-run
        rngmanager-class sectionbasedconfig-configreader-class user-interface"),
    (Global, Custom, "ned-package-exclusions output-vector-db-indexing simtime-resolution"),

    (PerRun, Bool, "abstract allow-object-stealing-on-deletion check-signals cmdenv-autoflush
        cmdenv-event-banner-details cmdenv-event-banners cmdenv-express-mode cmdenv-fake-gui
        cmdenv-interactive cmdenv-log-cleanup cmdenv-log-finalization cmdenv-log-initialization
        cmdenv-log-simulation cmdenv-performance-display cmdenv-progress-updates
        cmdenv-redirect-output cmdenv-stop-batch-on-error debug-on-errors
        debug-statistics-recording generate-selfdoc output-scalar-file-append
        output-vector-file-append parameter-mutability-check print-instantiated-ned-types
        print-undisposed print-unused-parameters record-eventlog record-scalar-results
        record-vector-results resultdir-subdivision warnings"),
    (PerRun, Integer, "cmdenv-fake-gui-seed max-module-nesting num-rngs output-scalar-precision
        output-vector-precision repeat runnumber-width seed-%-lcg32 seed-%-mt seed-%-mt-p%
        seed-set"),
    (PerRun, Quantity(""), "cmdenv-fake-gui-after-event-probability
        cmdenv-fake-gui-before-event-probability cmdenv-fake-gui-on-hold-probability
        cmdenv-fake-gui-on-simtime-probability"),
    (PerRun, Quantity("B"), "eventlog-index-frequency eventlog-max-size
        eventlog-min-truncated-size eventlog-snapshot-frequency output-vectors-memory-limit"),
    (PerRun, Quantity("s"), "cmdenv-status-frequency cpu-time-limit real-time-limit"),
    (PerRun, SimTime, "sim-time-limit warmup-period"),
    (PerRun, Text, "cmdenv-log-prefix cmdenv-output-file eventlog-file eventlogmanager-class
        experiment-label fingerprint fingerprint-events fingerprint-ingredients
        fingerprint-modules fingerprint-results fingerprintcalculator-class futureeventset-class
        measurement-label network output-scalar-file output-vector-file outputscalarmanager-class
        outputvectormanager-class qtenv-identicon-seed replication-label result-dir rng-class
        routinglog-file scheduler-class snapshot-file snapshotmanager-class"),
    (PerRun, Custom, "cmdenv-fake-gui-on-hold-numsteps cmdenv-fake-gui-on-simtime-numsteps
        constraint description eventlog-message-detail-pattern eventlog-options
        eventlog-recording-intervals extends iteration-nesting-order"),
    (PerRun, WordsOf(&["all", "config", "essentials", "globalconfig", "none", "params"]),
        "config-recording"),

    (PerObject(Module), Bool, "module-eventlog-recording"),
    (PerObject(Module), Text, "cmdenv-log-level display-name partition-id"),
    (PerObject(Component), Text, "display-string"),
    (PerObject(Component), Custom, "rng-% typename"),
    (PerObject(Parameter), Bool, "param-record-as-scalar param-recording"),
    (PerObject(Statistic), Bool, "statistic-recording"),
    (PerObject(Statistic), Text, "result-recording-modes"),
    (PerObject(Scalar), Bool, "bin-recording scalar-recording"),
    (PerObject(Vector), Bool, "vector-record-empty vector-record-eventnumbers vector-recording
        with-akaroa"),
    (PerObject(Vector), Quantity("B"), "vector-buffer"),
    (PerObject(Vector), Custom, "vector-recording-intervals"),

    (PerRun, OneOf(&["replace", "shadow", "record"]), "florust-mode"),
    (PerRun, OneOf(&["exact", "independent"]), "florust-draws"),
    (PerRun, OneOf(&["stock", "fast"]), "florust-medium"),
    (PerRun, OneOf(&["flora", "lorawan"]), "florust-mac"),
    (PerRun, Bool, "florust-shortcuts"),
    (PerRun, Quantity("m"), "florust-reach"),
    (PerRun, OneOf(&["flora", "realistic"]), "florust-profile"),
    (PerRun, Text, "florust-modules florust-noise-table florust-sensitivity-table
        florust-sites florust-trace-file"),
    (PerRun, ListOf(&["nodes", "frames"]), "florust-tables"),
];

static OPTIONS: LazyLock<HashMap<&str, (Scope, Type)>> = LazyLock::new(|| {
    let rows = TABLE.iter().flat_map(|&(scope, of_type, names)| {
        names.split_whitespace().map(move |name| (name, (scope, of_type)))
    });
    rows.collect()
});

pub(super) fn find(name: &str) -> Option<(Scope, Type)> {
    if physics::is_option(name) {
        return Some((PerObject(Module), Custom));
    } else if !name.bytes().any(|byte| byte.is_ascii_digit() || byte == b'%') {
        return OPTIONS.get(name).copied();
    }
    let mut general = name.replace(|c: char| c.is_ascii_digit(), "%").into_bytes();
    general.dedup_by(|a, b| *a == b'%' && *b == b'%');
    let general = String::from_utf8(general).ok()?;
    // The 32 is part of that generator's name.
    let general = match name.ends_with("-lcg32") {
        true => general.replace("-lcg%", "-lcg32"),
        false => general,
    };
    OPTIONS.get(general.as_str()).copied()
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    static OF_PHYSICS: LazyLock<Vec<String>> = LazyLock::new(|| physics::names().collect());
    let own = OF_PHYSICS.iter().map(String::as_str);
    TABLE.iter().flat_map(|(_, _, names)| names.split_whitespace()).chain(own)
}

/// Whether an option's value is a text whose quotes are optional.
pub(super) fn is_text(name: &str) -> bool {
    name == "typename" || name == "description" || matches!(find(name), Some((_, Text | OneOf(_))))
}

/// Whether a build of OMNeT++ may lack the option's owner. Such a build ignores the key.
pub(super) fn may_be_unregistered(name: &str) -> bool {
    let in_every_build = ["communications-class", "num-partitions", "synchronization-class"];
    name.starts_with("qtenv-")
        || name.strip_prefix("parsim-").is_some_and(|rest| !in_every_build.contains(&rest))
}

/// Whether an ordinary run in Cmdenv passes over the value, so that a faulty one does no harm.
pub(super) fn is_dormant(name: &str) -> bool {
    let prefixes = ["cmdenv-fake-gui-", "fingerprint-", "parsim-", "qtenv-", "realtimescheduler-"];
    let names =
        ["abstract", "debugger-attach-command", "debugger-attach-wait-time", "max-module-nesting"];
    prefixes.iter().any(|prefix| name.starts_with(prefix)) || names.contains(&name)
}

/// What has taken the place of an option of older OMNeT++ versions.
pub(super) fn successor(name: &str) -> Option<String> {
    match name {
        "cmdenv-ev-output" | "cmdenv-module-messages" => Some("**.cmdenv-log-level".into()),
        _ => name.strip_prefix("tkenv-").map(|rest| format!("qtenv-{rest}")),
    }
}
