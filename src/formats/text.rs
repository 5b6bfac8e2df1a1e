//! Text for people: counts, aligned rows, and what is safe to show of a file's own text.

use std::fmt::{self, Display, Write};

/// Longer lists end in a count.
const LISTED: usize = 5;

/// Longer labels push their own row aside, not all of them.
const ALIGNED_CHARACTERS: usize = 80;

/// Whether a terminal shows this character, as opposed to obeying it.
pub fn is_inert(character: char) -> bool {
    let steers_layout = matches!(
        character,
        '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}'
    );
    !character.is_control() && !steers_layout
}

/// Shows text from a file on one line, with escapes for all that a terminal would obey.
#[derive(Debug, Clone, Copy)]
pub struct Inert<T>(pub T);

impl<T: Display> Display for Inert<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.to_string().chars().try_for_each(|character| match is_inert(character) {
            true => f.write_char(character),
            false => write!(f, "{}", character.escape_default()),
        })
    }
}

/// A label and what is said of it.
pub(crate) type Row = (String, String);

pub(crate) fn abridged<T>(items: &[T], row: impl Fn(&T) -> Row) -> Vec<Row> {
    let mut rows: Vec<_> = items.iter().take(LISTED).map(row).collect();
    if let more @ 1.. = items.len() - rows.len() {
        rows.push((format!("and {} more", grouped(more as u64)), String::new()));
    }
    rows
}

pub(crate) fn write_rows(f: &mut fmt::Formatter<'_>, rows: Vec<Row>) -> fmt::Result {
    let widths = rows.iter().map(|(label, _)| label.chars().count());
    let width = widths.filter(|&width| width <= ALIGNED_CHARACTERS).max().unwrap_or(0);
    rows.iter().try_for_each(|(label, text)| {
        write!(f, "\n  {}", Inert(format!("{label:width$}   {text}").trim_end_matches(' ')))
    })
}

pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

pub(crate) fn verb(count: u64, plural: &str) -> String {
    format!("{plural}{}", if count == 1 { "s" } else { "" })
}

/// A number with commas between its thousands.
pub(crate) fn grouped(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// Rising numbers as OMNeT++ lists them, such as `0,2..5`.
pub(crate) fn in_ranges(numbers: &[usize]) -> String {
    let ranges = numbers.chunk_by(|a, b| a + 1 == *b).map(|range| match range {
        [first, .., last] => format!("{first}..{last}"),
        _ => range[0].to_string(),
    });
    Vec::from_iter(ranges).join(",")
}

/// A spreadsheet would compute a cell that begins like a formula. A quantity such as -110dBm calls
/// nothing, and stays as it is.
pub(crate) fn no_formula(text: &str) -> String {
    let text = Inert(text).to_string();
    let is_quantity = text.trim_end_matches(char::is_alphabetic).parse::<f64>().is_ok();
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && !is_quantity;
    if is_formula { format!("'{text}") } else { text }
}
