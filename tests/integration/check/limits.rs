//! The limits in `src/scenario/check.rs`.

use super::{check_among, refusal};

#[test]
fn each_limit_refuses_by_name() {
    let lines = |count, line: fn(usize) -> String| (0..count).map(line).collect::<String>();
    let network = |body: &str| format!("module Leaf {{}}\nnetwork N {{ {body} }}");
    let ancestors = lines(60, |n| format!("network N{n} extends N{} {{}}", n + 1));
    let doubling = lines(20, |n| format!("int a{n} = a{0} + a{0};", n + 1));
    let twins = lines(30, |n| format!("module M{n} {{ submodules: a: M{0}; b: M{0}; }}", n + 1));
    for (ned, named) in [
        (network("submodules: a: M0;") + &twins + "module M30 {}", "over 2000000 modules"),
        (network("submodules: a[100001]: Leaf;"), "0 to 100000 elements"),
        (
            network("submodules: a[3000]: M;") + "module M { submodules: b[1000]: Leaf; }",
            "over 2000000 modules",
        ),
        (network("connections: for i = 0..9999, for j = 0..9999 {}"), "rounds of loops"),
        (network(&format!("connections: {}if true {{}}", "if true, ".repeat(32))), "over 32 loops"),
        (format!("network N extends N0 {{}}{ancestors}network N60 {{}}"), "over 50 types"),
        (network(&format!("{doubling} int a20 = 1;")), "10000 times"),
        (network(&format!("int a = {}1{};", "abs(".repeat(65), ")".repeat(65))), "64"),
        ("/".repeat((16 << 20) + 1), "over 16 MiB"),
    ] {
        let said = refusal(check_among(&[("N.ned", ned)], &["--network=N"]));
        assert!(said.contains(named), "{said}");
    }
}

#[test]
fn too_many_nodes_are_refused_at_the_line_that_asks_for_them() {
    let ini = "\n**.numberOfNodes = 100001\ninclude base.ini";
    let said = refusal(check_among(&[("omnetpp.ini", ini)], &[]));
    assert!(said.contains("0 to 100000 elements") && said.contains("omnetpp.ini:2"), "{said}");
}

/// Building the runs before it would take minutes here, and would stop short of the last.
#[test]
fn a_sweep_that_ends_past_a_limit_is_refused_before_its_first_run() {
    for (ini, named) in [
        ("**.numberOfNodes = ${99998..100001}", "0 to 100000 elements, in run 3"),
        ("**.numberOfNodes = 100000\n**.numberOfGateways = ${1, 2, 100000}", "channels, in run 2"),
    ] {
        let said =
            refusal(check_among(&[("omnetpp.ini", format!("{ini}\ninclude base.ini"))], &[]));
        assert!(said.contains(named), "{said}");
    }
}
