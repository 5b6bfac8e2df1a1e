//! Numbers as C's library reads and prints them.

use nom::branch::alt;
use nom::bytes::complete::tag_no_case;
use nom::character::complete::{char, digit1, hex_digit0, i32, one_of};
use nom::combinator::{map_opt, opt, recognize, value, verify};
use nom::sequence::preceded;
use nom::{IResult, Parser};

use crate::formats::result_file::spelled;

/// C's `isspace`.
pub(crate) fn is_space(character: char) -> bool {
    matches!(character, ' ' | '\t'..='\r')
}

/// The number that `strtod` finds at the start of `text`, and the rest.
pub(crate) fn strtod(text: &str) -> Option<(f64, &str)> {
    let is_plain = text.starts_with(|first| matches!(first, '1'..='9'));
    if let Some((number, length)) =
        is_plain.then(|| fast_float2::parse_partial(text).ok()).flatten()
    {
        return Some((number, &text[length..]));
    }
    let infinity = value(f64::INFINITY, alt((tag_no_case("infinity"), tag_no_case("inf"))));
    let magnitude = alt((hexadecimal, decimal, infinity, value(f64::NAN, tag_no_case("nan"))));
    let (rest, (sign, magnitude)) =
        (opt(one_of("+-")), magnitude).parse(text.trim_start_matches(is_space)).ok()?;
    Some((if sign == Some('-') { -magnitude } else { magnitude }, rest))
}

fn decimal(input: &str) -> IResult<&str, f64> {
    let exponent = (one_of("eE"), opt(one_of("+-")), digit1);
    // Not `digit0`, which misleads `recognize` at the end of the input in nom 8.0.
    let number = recognize((opt(digit1), opt((char('.'), opt(digit1))), opt(exponent)));
    map_opt(number, |number: &str| number.parse().ok()).parse(input)
}

fn hexadecimal(input: &str) -> IResult<&str, f64> {
    let digits = (hex_digit0, opt(preceded(char('.'), hex_digit0)).map(Option::unwrap_or_default));
    let digits =
        verify(digits, |(whole, fraction): &(&str, &str)| whole.len() + fraction.len() > 0);
    let (rest, ((whole, fraction), exponent)) =
        (preceded(tag_no_case("0x"), digits), opt(preceded(one_of("pP"), i32))).parse(input)?;
    let digits = format!("{whole}{fraction}");
    let mantissa = u128::from_str_radix(&digits, 16).map_or(f64::INFINITY, |exact| exact as f64);
    let exponent = f64::from(exponent.unwrap_or(0)) - 4.0 * fraction.len() as f64;
    Ok((rest, mantissa * exponent.exp2()))
}

/// `printf`'s `%g`: six digits.
pub(crate) fn format_g(number: f64) -> String {
    if !number.is_finite() {
        return number.to_string().to_lowercase();
    }
    spelled(number, 6)
}

/// The integer that equals `number`.
pub(super) fn exact_integer(number: f64) -> Option<i64> {
    let range = i64::MIN as f64..-(i64::MIN as f64);
    (number.fract() == 0.0 && range.contains(&number)).then_some(number as i64)
}
