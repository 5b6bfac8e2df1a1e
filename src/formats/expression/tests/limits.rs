use super::{assert_refused, evaluate};
use crate::formats::expression::limits::MAX_NESTING;
use crate::formats::expression::{Expression, Value};

/// Parses, clones, evaluates and drops on a quarter of the stack that a thread has by default.
fn on_a_small_stack(text: String) -> Result<Value, String> {
    let work =
        move || Expression::parse(&text).map_err(|error| error.cause)?.clone().evaluate_constant();
    std::thread::Builder::new().stack_size(512 << 10).spawn(work).unwrap().join().unwrap()
}

fn nested(before: &str, inside: &str, after: &str, depth: usize) -> String {
    before.repeat(depth) + inside + &after.repeat(depth)
}

#[test]
fn chains_of_any_length_are_evaluated() {
    for (before, after, result) in [
        ("1 + ", "", 10_001),
        ("1 + (", ")", 10_001),
        ("1 ^ ", "", 1),
        ("~", "", 1),
        ("", ".int()", 1),
        ("1 == 2 ? 0 : ", "", 1),
        ("(1 == 1 ? ", " : 0)", 1),
    ] {
        assert_eq!(
            on_a_small_stack(nested(before, "1", after, 10_000)),
            Ok(Value::Int(result, None))
        );
    }
}

#[test]
fn nesting_is_refused_just_past_the_limit() {
    for (before, after) in [("int(", ")"), ("[", "]"), ("{a: ", "}"), ("1.max(", ")")] {
        assert!(on_a_small_stack(nested(before, "1", after, MAX_NESTING)).is_ok());
        let refusal = on_a_small_stack(nested(before, "1", after, MAX_NESTING + 1)).unwrap_err();
        assert!(refusal.contains("nest over 64 deep"), "{refusal}");
    }
    assert_refused(&nested("x[", "1", "].y", 10_000), "nest over 64 deep");
    assert_refused(
        &format!("[eval('{}')]", nested("[", "1", "]", MAX_NESTING)),
        "nest over 64 deep",
    );
}

#[test]
fn endless_draws_are_refused() {
    for text in ["truncnormal(-1, 0)", "binomial(2000000000, 0.5)", "erlang_k(2000000000, 1)"] {
        assert_refused(text, "has no result after 2000000 random numbers");
    }
    assert_refused("poisson(1e18)", "a result beyond 32 bits");
    assert_eq!(evaluate("binomial(100000, 1)"), Ok(Value::Int(100_000, None)));
}

#[test]
fn growth_is_refused() {
    assert_refused(&nested("", "'\"'", ".string()", 40), "over 1 MiB");
    assert_refused(&nested("", "'a'", ".replace('a', 'aaaa')", 40), "over 64 MiB of text");
    assert_refused(&nested("", "1", ".string().eval()", 17), "over 16 times");
}
