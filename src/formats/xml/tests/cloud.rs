use super::{document, printed};
use crate::formats::xml::CloudDelays;

pub(super) const CLEAN: &str = r#"<internetCloud symmetric="Yes">
<parameters name="mine">
<traffic src="gw[0..1] hub" dest="*.router" delay="5ms" datarate="1Mbps" drop="uniform(0,1) &lt; 0"/>
</parameters>
</internetCloud>"#;

fn edited(old: &str, new: &str) -> Result<(CloudDelays, Vec<String>), String> {
    let root = document(CLEAN.replace(old, new)).unwrap().root;
    let (delays, warnings) = CloudDelays::from_xml(&root).map_err(|error| error.to_string())?;
    Ok((delays, printed(&warnings)))
}

/// With more rules before the clean one, each on a line of its own from line 3.
fn preceded_by(rules: &[&str]) -> (CloudDelays, Vec<String>) {
    let rule = |rule| format!("<traffic {rule} datarate='1Gbps' drop='false'/>\n");
    edited("<traffic", &(rules.iter().map(rule).collect::<String>() + "<traffic")).unwrap()
}

fn delay(delays: &CloudDelays, source: &str, destination: &str) -> String {
    delays
        .rule_for(source, destination)
        .map_or_else(|error| error.to_string(), |rule| rule.delay.text.clone())
}

#[test]
fn a_pattern_may_leave_out_the_network() {
    let (delays, warnings) = preceded_by(&[]);
    let rule = &delays.rules[0];
    let paths = ["Net.gw[1]", "Net.hub", "hub", "Net.gw[2]", "Net.site.hub"];
    assert_eq!(paths.map(|path| rule.source.matches(path)), [true, true, true, false, false]);
    assert_eq!(rule.drop.text, "uniform(0,1) < 0");
    assert_eq!(warnings, [""; 0]);
}

#[test]
fn the_first_rule_that_matches_counts() {
    let (delays, _) =
        preceded_by(&["src='gw[1]' symmetric='off' delay='1s'", "dest='gw[7]' delay='7'"]);
    assert_eq!(delay(&delays, "Net.gw[1]", "Net.router"), "1s");
    assert_eq!(delay(&delays, "Net.router", "Net.gw[0]"), "5ms");
    assert_eq!(
        delay(&delays, "Net.gw[2]", "Net.router"),
        "a.xml:2: no <traffic> leads from Net.gw[2] to Net.router"
    );
    assert_eq!(
        delay(&delays, "Net.gw[7]", "Net.router"),
        "a.xml:4: in `delay`, 7 needs a unit, such as s"
    );
    assert_eq!(
        delay(&delays, "Net.router", "Net.gw[1]"),
        "a.xml:5: this <traffic> is symmetric, but an earlier one already leads from Net.gw[1] to Net.router"
    );
}

#[test]
fn what_inet_passes_over_is_named() {
    let expected = [
        "a.xml:3: INET ignores the attribute `dst` of <traffic>; did you mean `dest`?",
        "a.xml:4: this <traffic> is never used: an earlier one matches all nodes",
    ];
    assert_eq!(preceded_by(&["dst='hub' delay='1s'"]).1, expected);
}

#[test]
fn what_inet_aborts_on_is_an_error() {
    for (old, new, error) in [
        (
            "internetCloud",
            "InternetCloud",
            "a.xml:1: the cloud needs <internetCloud>, not <InternetCloud>",
        ),
        (" symmetric=\"Yes\"", "", "a.xml:1: <internetCloud> lacks the attribute `symmetric`"),
        ("Yes", "both", "a.xml:1: `symmetric` must be true or false, not \"both\""),
        (
            "</parameters>",
            "</parameters><parameters/>",
            "a.xml:4: INET needs exactly one <parameters>",
        ),
        ("<traffic", "<link", "a.xml:2: without a <traffic>, INET aborts at the first packet"),
        ("delay=", "latency=", "a.xml:3: <traffic> lacks the attribute `delay`"),
        ("5ms", "0,5s", "a.xml:3: in `delay`, an operator is expected, not `,`"),
        ("5ms", "lag", "a.xml:3: in `delay`, `lag` has no value here; a text needs quotes"),
        ("1Mbps", "0bps", "a.xml:3: a `datarate` of zero makes INET abort"),
        (
            "uniform(0,1) &lt; 0",
            "0",
            "a.xml:3: in `drop`, true or false is needed, not the integer 0",
        ),
    ] {
        assert_eq!(edited(old, new).unwrap_err(), error);
    }
}
