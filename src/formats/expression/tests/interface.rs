use super::{assert_refused, evaluate};
use crate::formats::expression::{
    Expression, ParameterType, Reference, Step, Unit, Value, parse_quantity,
};

#[test]
fn a_prefix_stops_where_ned_goes_on() {
    for (expression, rest) in [
        ("1 + // one\n 2", "; x"),
        ("0", "..n-1"),
        ("1", "..3"),
        ("n-1", " { a.out --> b.in; }"),
        ("n", " {}"),
        ("ready", " { parameters: x = 1; }"),
        ("5", " @unit(s)"),
        ("x", "@unit(s)"),
        ("5", " if x"),
        ("2s", " for i=0..1"),
        ("i", "].out"),
        ("f(a, (b))", ", c"),
        ("(a)", ")"),
        ("a", "}"),
        ("a.b[1].c", " --> d"),
        ("a", " <-- d"),
        ("a", "<--> d"),
        ("a > b ? \"A\" : c", "> like I"),
        ("Point { x: 1 }", ";"),
        ("inet::Point {}", ";"),
        ("[1, {a: [], \"b\": nan, -2s: null,},].size()", ";"),
        ("expr(x.y.z =~ 'a*')", "; \"unclosed"),
    ] {
        let source = format!("{expression}{rest}");
        assert_eq!(Expression::parse_prefix(&source).map(|parsed| parsed.1), Ok(rest), "{source}");
    }
}

#[test]
fn a_syntax_error_has_its_place_and_cause() {
    for (text, offset, cause) in [
        ("", 0, "the expression ends where a value is expected"),
        ("(1 + 2", 6, "the expression ends where `)` is expected"),
        ("3,3", 1, "an operator is expected, not `,`"),
        ("1 // one", 2, "OMNeT++ crashes on a `//` comment here; in an ini file, write `#`"),
        ("true ? 1", 8, "the expression ends where `:` is expected"),
        ("true ? a:b", 7, "OMNeT++ reads `a:b` as one name; put a blank after the colon"),
        ("1 + \"a", 4, "a text lacks its closing quote"),
        (r#"xmldoc("a\energy.xml")"#, 7, r"`\e` is no escape; in a path, write `/` or `\\`"),
        (
            "1 + 1s 1h",
            4,
            "`1 s 1 h` is no quantity: each unit must be a fraction of the one before",
        ),
    ] {
        let error = Expression::parse(text).unwrap_err();
        assert_eq!((error.offset, error.cause.as_str()), (offset, cause));
    }
}

#[test]
fn the_scope_gets_paths_and_calls() {
    let step = |name| Step { name, index: None };
    let second = Step { name: "sub", index: Some(2) };
    for (text, reference) in [
        ("parent.x", Reference::Value(&[step("parent"), step("x")])),
        ("sub[1 + 1].x", Reference::Value(&[second, step("x")])),
        ("index", Reference::Index(&[])),
        ("parent.index", Reference::Index(&[step("parent")])),
        ("sizeof(parent.ethg)", Reference::Sizeof(&[step("parent"), step("ethg")])),
        ("exists(this.sub[2])", Reference::Exists(&[step("this"), second])),
        ("typename", Reference::Typename(&[])),
    ] {
        assert_eq!(evaluate(text), Ok(Value::Text(format!("{reference:?}"))));
    }
    assert_eq!(evaluate("'a'.xmldoc('b')"), Ok(Value::Text(r#"xmldoc["a", "b"]"#.into())));
}

#[test]
fn every_branch_counts_for_what_an_expression_needs() {
    for (text, is_random, is_constant) in [
        ("max(1s, 2s)", false, true),
        ("true ? 1 : uniform(0, 1)", true, false),
        ("false && x", false, false),
        ("parentIndex()", false, false),
        ("eval('uniform(0, 1)')", true, false),
    ] {
        let expression = Expression::parse(text).unwrap();
        assert_eq!((expression.is_random(), expression.is_constant()), (is_random, is_constant));
    }
    let constant = |text| Expression::parse(text).unwrap().evaluate_constant().unwrap_err();
    assert_eq!(constant("avg"), "`avg` has no value here; a text needs quotes");
    assert_eq!(constant("uniform(0, 1)"), "uniform(): no random number can be drawn here");
}

#[test]
fn a_wrong_call_is_explained() {
    for (text, cause) in [
        ("exponental(1)", "there is no function exponental(); did you mean exponential()?"),
        ("parentindex()", "there is no function parentindex(); did you mean parentIndex()?"),
        ("uniform(1)", "uniform() takes 2 or 3 arguments, not 1"),
        ("a.b.c", "OMNeT++ takes no reference of the form `a.b.c` here"),
    ] {
        assert_eq!(Expression::parse(text).unwrap().evaluate_constant(), Err(cause.into()));
    }
}

#[test]
fn what_cannot_be_evaluated_is_named() {
    assert_refused("expr(x > 1)", "expr() is not supported");
    assert_refused("inet::Coord { x: 1 }", "an object of the C++ class `Coord` is not supported");
    assert_refused("[1] == [1]", "comparing the addresses of two objects is not supported");
    assert_refused("tail('é', 1)", "cutting a character in two is not supported");
    assert_refused("1s + 1ns", "meaningless number for the integers 1s and 1ns");
    assert_refused("1 % 0", "OMNeT++ crashes on this divisor");
}

#[test]
fn a_refused_assignment_says_what_to_write() {
    use ParameterType::{Double, Int, Text};
    for (text, kind, unit, cause) in [
        ("14", Double, "dBm", "14 needs a unit, such as dBm"),
        ("14dB", Double, "", "14dB has a unit where a plain number is needed"),
        ("1m", Double, "Hz", "1m (meter) cannot be converted to Hz; use Hz, kHz, MHz, GHz, THz"),
        ("1khz", Double, "K", "1khz (an unknown unit) cannot be converted to K; use K"),
        ("16b", Int, "B", "OMNeT++ does not convert the integer 16b to B; give it in B"),
        ("14/2", Int, "", "an integer is needed, not the double 7; int() converts it"),
        ("5", Text, "", "a text in quotes is needed, not the integer 5"),
    ] {
        let assigned = evaluate(text).unwrap().assign_to(kind, Unit::unless_empty(unit).as_ref());
        assert_eq!(assigned, Err(cause.into()));
    }
}

#[test]
fn options_are_read_as_quantities() {
    assert_eq!(parse_quantity(" 1d 2h ", "s"), Ok(93_600.0));
    assert_eq!(parse_quantity("-1min30s", "s"), Ok(-90.0));
    assert_eq!(parse_quantity("100", "s"), Err("100 needs a unit, such as s".into()));
    assert_eq!(evaluate("2kHz").unwrap().in_unit("Hz"), Ok(2000.0));
}

/// As INET's `NedFunctions.cc` defines them.
#[test]
fn inets_functions_on_numbers_keep_the_unit() {
    let seconds = Some(Unit::new("s"));
    assert_eq!(evaluate("nanToZero(nan s)"), Ok(Value::Double(0.0, seconds.clone())));
    assert_eq!(evaluate("nanToZero(2s)"), Ok(Value::Int(2, seconds.clone())));
    assert_eq!(evaluate("intWithUnit(-1.5s)"), Ok(Value::Int(-2, seconds)));
    assert_refused("intWithUnit('1')", "a number is needed");
}
