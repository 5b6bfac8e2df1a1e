use proptest::prelude::*;
use proptest::sample::Index;

use super::generator::Generator;
use super::{Echo, seeded};
use crate::formats::expression::Expression;
use crate::formats::expression::c_numbers::{format_g, strtod};
use crate::formats::expression::tokens::unquote;
use crate::formats::expression::value::Quoted;

fn outcome(expression: &Expression) -> String {
    format!("{:?}", expression.evaluate(&mut Echo::with_seed_set(0)))
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn an_expression_means_the_same_within_ned(seed: u32, rest in "(;|,|\\]|\\)| if|\\.\\.| -->)\\PC{0,5}") {
        let text = Generator::new(seed).case().remove(1);
        let source = format!("{text} {}", rest.replace("if", "if "));
        let in_ned = Expression::parse_prefix(&source).map(|(parsed, rest)| (outcome(&parsed), rest));
        prop_assert_eq!(in_ned, Expression::parse(&text).map(|parsed| (outcome(&parsed), &source[text.len()..])));
    }

    #[test]
    fn damaged_text_is_refused_at_a_place_within_it_or_evaluates_the_same_twice(
        seed: u32,
        place: Index,
        removed in 0..4_usize,
        inserted in "[ -~é\n]{0,3}",
    ) {
        let mut text = Generator::new(seed).case().remove(1);
        let start = place.index(text.len());
        text.replace_range(start..text.len().min(start + removed), &inserted);
        match Expression::parse(&text) {
            Ok(parsed) => prop_assert_eq!(outcome(&parsed), outcome(&parsed.clone())),
            Err(error) => prop_assert!(text.is_char_boundary(error.offset)),
        }
    }

    #[test]
    fn a_printed_text_reads_back(text in "[^\0]{0,12}") {
        prop_assert_eq!(unquote(&Quoted(&text).to_string()), Ok(text));
    }

    #[test]
    fn a_printed_number_reads_back_to_six_digits(number in prop::num::f64::NORMAL) {
        let rounded: f64 = format!("{number:.5e}").parse().unwrap();
        let printed = format_g(number);
        prop_assert_eq!(strtod(&printed), Some((rounded, "")));
    }
}
