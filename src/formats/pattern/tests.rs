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
        if !pattern.heeds_indices_of(&texts[0], &|_| false) {
            assert!(
                texts.iter().all(|own| pattern.matches(own) == pattern.matches(&texts[0])),
                "{text}"
            );
            blind += usize::from(pattern.matches(&texts[0]));
        }
    }
    assert!(blind > 100);
}

/// Expected values: matching itself.
#[test]
fn an_index_that_is_fixed_is_not_heeded_and_the_others_still_are() {
    let texts = [0, 1, 11].map(|index| format!("net.n[{index}].app[1].x"));
    for (text, is_heeded) in [
        ("**.app[1].*", false),
        ("**.n[*].app[1].x", false),
        ("**.n[1].app[1].x", true),
        ("**1].app[1].x", true),
        ("**[1].app*.x", true),
    ] {
        let pattern = Pattern::new(text).unwrap();
        assert_eq!(texts.iter().any(|own| !pattern.matches(own)), is_heeded, "{text}");
        assert_eq!(
            pattern.heeds_indices_of(&texts[0], &|name| name == b"app"),
            is_heeded,
            "{text}"
        );
    }
}

/// Expected values: the table of all places, which does without any guess.
#[test]
fn first_places_decide_as_all_places_do() {
    let (pieces, mut decided) = (["**", "*", ".", "a", "ab", ".a"], 0);
    for number in 0..pieces.len().pow(5) {
        let text = String::from_iter(
            (0..5).map(|place| pieces[number / pieces.len().pow(place) % pieces.len()]),
        );
        let Pattern { pieces, .. } = Pattern::new(&text).unwrap();
        for path in ["", "a", "a.a", "ab.ab.a", "b.aab.b", ".a.a.", "aab.a.ab"].map(str::as_bytes) {
            let quick = super::match_at_first_places(&pieces, path);
            assert!(
                quick.is_none_or(|own| own == super::matches_backwards(&pieces, path)),
                "{text}"
            );
            decided += usize::from(quick == Some(true));
        }
    }
    assert!(decided > 1000);
}
