//! What a paper takes from result files: single charts, and whether a figure has changed.

use std::collections::BTreeSet;

use super::scalars;
use crate::support::{Workspace, assert_near, column, texts_in_svg};

/// One run for each count of delivered frames in a thousand, with its repetition as its seed.
fn write(workspace: &Workspace, folder: &str, delivered: &[usize]) {
    for (number, &count) in delivered.iter().enumerate() {
        let text = scalars("A", (number, number), &[], count, 7)
            .replace("attr repetition", &format!("attr seedset {number}\nattr repetition"))
            .replace("totalEnergyConsumed", "unrelated");
        workspace.write(&format!("{folder}/{number}.sca"), text);
    }
}

/// Expected values: SciPy's `ttest_rel`, and its `ttest_ind` with unequal variances.
#[test]
fn a_statistical_comparison_gives_the_change_its_interval_and_its_p() {
    let workspace = Workspace::new();
    write(&workspace, "a", &[800, 820, 790, 810]);
    write(&workspace, "b", &[830, 845, 825, 835]);
    write(&workspace, "fewer", &[830, 845, 825]);
    write(&workspace, "noise", &[810, 800, 805, 808]);
    write(&workspace, "one", &[900]);
    for (other, test, expected) in [
        ("b", "paired", [2.875, 0.761_740, 0.001_242]),
        ("fewer", "Welch", [2.833_333, 2.278_832, 0.024_237]),
    ] {
        let found = workspace.expect(1, &format!("compare --statistical a {other} --json")).json();
        assert_eq!(found["rows"][0]["test"], test);
        let numbers = ["change", "change_ci95", "p"].map(|key| column(&found, key)).concat();
        assert_near(&numbers, &expected, 1e-6);
    }
    for same in ["a", "noise"] {
        let said = workspace.expect(0, &format!("compare --statistical a {same}")).stdout;
        assert!(said.contains("0 of 1 figures changed"), "{said}");
    }
    assert!(workspace.florust("compare --statistical a one").refusal().contains("set `repeat`"));
}

#[test]
fn each_chart_is_a_file_whose_curves_differ_by_marker() {
    let workspace = Workspace::new();
    for (number, sf) in (7..=12).enumerate() {
        let text = scalars("A", (number, 0), &[("nodes", &sf.to_string())], 500, sf);
        workspace.write(&format!("r/{number}.sca"), text);
    }
    workspace.expect(0, "report r --charts charts -o all.svg");
    let charts = workspace.list("charts").into_iter();
    let charts = Vec::from_iter(charts.map(|name| workspace.read(&format!("charts/{name}"))));
    let all = texts_in_svg(&workspace.read("all.svg"));
    assert_eq!(charts.len(), 3);
    assert!(charts.iter().flat_map(|svg| texts_in_svg(svg)).all(|text| all.contains(&text)));

    let by_sf = charts.iter().find(|svg| svg.contains("SF12")).unwrap();
    let document = resvg::usvg::roxmltree::Document::parse(by_sf).unwrap();
    let filled = document.descendants().filter(|own| own.attribute("stroke") == Some("none"));
    // A marker's path goes to its place, and its outline follows in relative steps.
    let markers = BTreeSet::from_iter(filled.filter_map(|own| {
        let first = own.attribute("d")?.split('M').nth(1)?;
        Some((own.attribute("fill")?, &first[first.find(['a', 'm'])?..]))
    }));
    let (colours, shapes): (BTreeSet<_>, BTreeSet<_>) = markers.iter().copied().unzip();
    assert_eq!([markers.len(), colours.len(), shapes.len()], [6; 3]);
}
