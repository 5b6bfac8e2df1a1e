use super::Pattern;

fn matches(pattern: &str, text: &str) -> bool {
    Pattern::new(pattern).unwrap().matches(text)
}

/// The rules of the OMNeT++ manual's section "Using Wildcard Patterns".
#[test]
fn each_wildcard_matches_what_the_manual_says() {
    for (pattern, matched, unmatched) in [
        ("a?c", "abc", "a.c"),
        ("*.queue*.size", "net.queue12.size", "net.host.queue.size"),
        ("**.queue*.size", "net.host.queue.size", "net.queue.inner.size"),
        ("**.host[*].x", "net.host[12].x", "net.host.x"),
        ("{a-f}{_x}", "c_", "g_"),
        ("{^a-f}", "g", "c"),
        ("{}a-}", "-", "b"),
        ("n{38..150}", "n99", "n151"),
        ("n{..10}x", "n007x", "nx"),
        ("n[38..].x", "n[38].x", "n[37].x"),
        ("*[..].x", "n[3].x", "n[].x"),
        (r"a\*", "a*", "ab"),
        ("Net", "Net", "net"),
    ] {
        assert!(matches(pattern, matched), "{pattern} {matched}");
        assert!(!matches(pattern, unmatched), "{pattern} {unmatched}");
    }
}

#[test]
fn a_number_range_leaves_no_digit_to_what_follows() {
    assert!(!matches("{1..9}0", "10"));
}

#[test]
fn unfinished_patterns_are_refused() {
    for pattern in ["a{b", "{}", "{^}", "a\\"] {
        assert!(Pattern::new(pattern).is_err(), "{pattern}");
    }
}

#[test]
fn many_stars_do_not_backtrack() {
    assert!(!matches(&format!("*b{}*", "**a*a".repeat(40)), &"a".repeat(200)));
}

/// Expected values: matching itself.
#[test]
fn a_pattern_that_heeds_no_index_treats_all_indices_alike() {
    let pieces =
        ["**", "*", "?", ".", "n", "[", "]", "1", "[1..5]", "{0-2}", "{..9}", ".ipv4", "[*]"];
    let texts = [0, 1, 4, 11, 30].map(|index| format!("n[{index}].ipv4"));
    let mut blind = 0;
    for number in 0..pieces.len().pow(4) {
        let text = String::from_iter(
            (0..4).map(|place| pieces[number / pieces.len().pow(place) % pieces.len()]),
        );
        let pattern = Pattern::new(&text).unwrap();
        if !pattern.heeds_indices_of(&texts[0]) {
            assert!(
                texts.iter().all(|own| pattern.matches(own) == pattern.matches(&texts[0])),
                "{text}"
            );
            blind += usize::from(pattern.matches(&texts[0]));
        }
    }
    assert!(blind > 100);
}
