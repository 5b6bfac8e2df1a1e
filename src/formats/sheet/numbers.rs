//! Numbers as people and spreadsheets of any country write them.

use super::Sheet;

/// Reads the numbers of one sheet.
pub(crate) struct Numbers {
    /// The sheet's decimal mark, if it shows one. It decides what `1,234` and `1.234` are.
    mark: Option<char>,
    /// The mark that is usual with the sheet's delimiter, unless the sheet shows both.
    usual: Option<char>,
}

impl Sheet {
    /// From the cells of these columns.
    pub(crate) fn numbers(&self, columns: &[usize]) -> Numbers {
        let Some(delimiter) = self.delimiter else {
            // A text among JSON's numbers may still have a decimal comma.
            return Numbers { mark: None, usual: Some('.') };
        };
        let cells =
            self.rows.iter().flat_map(|(_, row)| columns.iter().filter_map(|&own| row.get(own)));
        let (mut point, mut comma) = (false, false);
        for mark in cells.filter_map(|cell| sure_mark(split(cell).0)) {
            (point, comma) = (point || mark == '.', comma || mark == ',');
        }
        match (point, comma) {
            (false, false) => {
                Numbers { mark: None, usual: Some(if delimiter == b';' { ',' } else { '.' }) }
            }
            (true, true) => Numbers { mark: None, usual: None },
            _ => Numbers { mark: Some(if point { '.' } else { ',' }), usual: None },
        }
    }
}

impl Numbers {
    /// The number and the unit behind it. One that `is_small` has no thousands.
    pub(crate) fn read<'a>(&self, cell: &'a str, is_small: bool) -> Result<(f64, &'a str), String> {
        let (figures, unit) = split(cell);
        let written = figures.chars().rfind(|own| matches!(own, '.' | ','));
        let mark = match (sure_mark(figures), written) {
            (Some(mark), _) => mark,
            (None, None) => '.',
            (None, Some(written)) if is_small => written,
            (None, Some(written)) => {
                self.mark.or(self.usual.filter(|&own| own == written)).ok_or_else(|| {
                    let [whole, fraction] = ["", "."].map(|own| figures.replace(written, own));
                    format!("`{cell}` may be {whole} or {fraction}0; write it as one of these")
                })?
            }
        };
        let number = match mark == '.'
            && figures.bytes().all(|own| own.is_ascii_digit() || b".-".contains(&own))
        {
            true => figures.parse().ok(),
            false => without_groups(figures, mark).and_then(|own| own.parse().ok()),
        };
        let number = number.filter(|own: &f64| own.is_finite());
        Ok((number.ok_or_else(|| format!("`{cell}` is not a number"))?, unit))
    }
}

/// The figures, and what follows them.
fn split(cell: &str) -> (&str, &str) {
    let end =
        cell.trim_end_matches(|own: char| !own.is_ascii_digit() && own != '.' && own != ',').len();
    (&cell[..end], cell[end..].trim())
}

/// None if the number has no mark, or one that may as well part its thousands.
fn sure_mark(figures: &str) -> Option<char> {
    let (place, mark) = figures.char_indices().rfind(|(_, own)| matches!(own, '.' | ','))?;
    let (whole, rest) =
        (figures[..place].trim_start_matches(['-', '+', '−']), &figures[place + 1..]);
    if whole.contains(mark) {
        return Some(if mark == '.' { ',' } else { '.' });
    }
    let are_digits = |text: &str| text.bytes().all(|own| own.is_ascii_digit());
    let may_be_grouped =
        rest.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
    (!(may_be_grouped && are_digits(whole) && are_digits(rest))).then_some(mark)
}

/// As Rust spells it. None if it has groups of other than three digits.
fn without_groups(figures: &str, mark: char) -> Option<String> {
    let (whole, fraction) = figures.split_once(mark).map_or((figures, None), |(a, b)| (a, Some(b)));
    let groups = whole.split(['.', ',', ' ', '\'', '’', '\u{a0}', '\u{202f}']);
    let is_sound = groups.clone().skip(1).all(|group| group.len() == 3);
    let fraction = fraction.into_iter().flat_map(|own| [".", own]);
    is_sound.then(|| String::from_iter(groups.chain(fraction)).replace('−', "-"))
}
