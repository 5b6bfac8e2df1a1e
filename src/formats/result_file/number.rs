//! Real numbers as C's `printf` spells them.

use std::io::Write;

const POWERS_OF_TEN: [u128; 23] = {
    let (mut powers, mut exponent) = ([1; 23], 0);
    while exponent < powers.len() {
        powers[exponent] = 10_u128.pow(exponent as u32);
        exponent += 1;
    }
    powers
};

/// Reads a whole word as a number.
pub(super) fn parse(word: &[u8]) -> Option<f64> {
    fast_float2::parse(word).ok().or_else(|| {
        // Microsoft's C libraries have their own words.
        let unsigned = word.strip_prefix(b"-").unwrap_or(word);
        // They pad them with zeros to the precision.
        let size = match &unsigned[..=unsigned.iter().rposition(|&byte| byte != b'0')?] {
            b"1.#INF" => f64::INFINITY,
            b"1.#IND" | b"1.#QNAN" | b"1.#SNAN" | b"nan(ind)" | b"nan(snan)" => f64::NAN,
            _ => return None,
        };
        Some(if unsigned.len() < word.len() { -size } else { size })
    })
}

/// What remains of `value` in a text file that keeps `digits` significant digits.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    let mut text = Vec::new();
    write(&mut text, value, digits);
    parse(&text).unwrap_or(value)
}

/// `value` as it stands in such a file.
pub(crate) fn spelled(value: f64, digits: usize) -> String {
    let mut text = Vec::new();
    write(&mut text, value, digits);
    String::from_utf8_lossy(&text).into_owned()
}

/// Appends `value` as `%.*g` does, for 1 to 17 digits.
#[inline(always)]
pub(super) fn write(out: &mut Vec<u8>, value: f64, digits: usize) {
    // Most numbers of a file are the counts of empty bins.
    if value.to_bits() == 0 { out.push(b'0') } else { write_any(out, value, digits) }
}

fn write_any(out: &mut Vec<u8>, value: f64, digits: usize) {
    if value.is_sign_negative() {
        out.push(b'-');
    }
    let size = value.abs();
    match thousandths_in(size, digits) {
        Some(thousandths) => write_thousandths(out, thousandths),
        None => write_size(out, size, digits),
    }
}

#[inline(never)]
fn write_size(out: &mut Vec<u8>, size: f64, digits: usize) {
    if !size.is_finite() {
        return out.extend_from_slice(if size.is_nan() { b"nan" } else { b"inf" });
    }
    let whole = size as u64;
    if whole as f64 == size && u128::from(whole) < POWERS_OF_TEN[digits] {
        return out.extend_from_slice(itoa::Buffer::new().format(whole).as_bytes());
    }

    let mut buffer = [0; 32];
    let (figures, exponent) = scientific(size, digits, &mut buffer);
    let is_plain = (-4..digits as i32).contains(&exponent);
    let before_point = if is_plain { exponent + 1 } else { 1 };
    let (whole, fraction) = figures.split_at(before_point.max(0) as usize);
    out.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
    if let Some(last) = fraction.iter().rposition(|&figure| figure != b'0') {
        out.push(b'.');
        out.extend((before_point..0).map(|_| b'0'));
        out.extend_from_slice(&fraction[..=last]);
    }
    if !is_plain {
        // Writing to a `Vec` cannot fail.
        let _ = write!(out, "e{exponent:+03}");
    }
}

/// Figures are gathered in a word, the first in its lowest byte, and appended in one move.
#[inline(always)]
fn write_thousandths(out: &mut Vec<u8>, thousandths: u32) {
    let mut append = |figures: u64, count: usize| {
        out.extend_from_slice(&figures.to_le_bytes());
        out.truncate(out.len() - (size_of::<u64>() - count));
    };
    let before = |figures: u64, number: u32| figures << 8 | u64::from(b'0' + (number % 10) as u8);
    let (mut whole, fraction) = (thousandths / 1000, thousandths % 1000);
    let (mut figures, mut count) = (before(0, whole), 1);
    while whole >= 10 {
        whole /= 10;
        (figures, count) = (before(figures, whole), count + 1);
    }
    append(figures, count);
    if fraction > 0 {
        let figures = [fraction, fraction / 10, fraction / 100].into_iter().fold(0, before);
        let zeros = usize::from(fraction % 10 == 0) + usize::from(fraction % 100 == 0);
        append(figures << 8 | u64::from(b'.'), 4 - zeros);
    }
}

/// For a size that rounds to a few of them, as the edges of bins do.
fn thousandths_in(size: f64, digits: usize) -> Option<u32> {
    const MOST_FIGURES: usize = 9;
    /// With the product's own error, still less than half a unit of the fourteenth digit.
    const CLOSE: f64 = 4e-15;
    let (scaled, nearest) = (size * 1000.0, (size * 1000.0 + 0.5) as u32);
    let is_close = (scaled - f64::from(nearest)).abs() <= CLOSE * f64::from(nearest);
    (is_close && nearest < 1_000_000_000 && (MOST_FIGURES..=14).contains(&digits))
        .then_some(nearest)
}

/// The first `digits` figures of a finite, positive number, rounded, and its power of ten.
fn scientific(size: f64, digits: usize, buffer: &mut [u8; 32]) -> (&[u8], i32) {
    if let Some((figures, exponent)) = scaled_to_whole(size, digits) {
        buffer[..digits].copy_from_slice(itoa::Buffer::new().format(figures).as_bytes());
        return (&buffer[..digits], exponent);
    }
    let mut free = &mut buffer[..];
    // The longest, with 17 digits and a three-figure exponent, has 23 bytes.
    let _ = write!(free, "{size:.*e}", digits - 1);
    let unused = free.len();
    let exponent = buffer[..buffer.len() - unused].rsplit(|&byte| byte == b'e').next();
    let exponent = exponent.and_then(|text| str::from_utf8(text).ok()?.parse().ok());
    // The first figure takes the place of the point.
    buffer[1] = buffer[0];
    (&buffer[1..=digits], exponent.unwrap_or_default())
}

/// The same in exact integer arithmetic, which is much quicker, for numbers of everyday size.
fn scaled_to_whole(size: f64, digits: usize) -> Option<(u64, i32)> {
    let (bits, least) = (size.to_bits(), POWERS_OF_TEN[digits - 1] as u64);
    // The number is `mantissa` over two to the power of `shift`.
    let (mantissa, shift) = (bits & ((1 << 52) - 1) | 1 << 52, 1075 - (bits >> 52) as i32);
    let shift = u32::try_from(shift).ok().filter(|shift| (1..128).contains(shift))?;
    // This times the logarithm of two is the exponent, or one less.
    let guess = ((52 - shift as i32) * 78_913) >> 18;
    [guess, guess + 1].into_iter().find_map(|exponent| {
        let places = u32::try_from(digits as i32 - 1 - exponent).ok().filter(|own| *own <= 22)?;
        let scaled = u128::from(mantissa) * POWERS_OF_TEN[places as usize];
        let (whole, rest, half) = (scaled >> shift, scaled & ((1 << shift) - 1), 1 << (shift - 1));
        let figures = whole + u128::from(rest > half || rest == half && whole % 2 == 1);
        let is_whole = whole >= least.into() && whole < (10 * least).into();
        is_whole.then(|| match figures as u64 {
            figures if figures == 10 * least => (least, exponent + 1),
            figures => (figures, exponent),
        })
    })
}

#[cfg(test)]
mod tests {
    use rand_mt::Mt64;

    use super::*;

    /// Expected values: the standard library's exact formatting.
    #[test]
    fn integer_arithmetic_rounds_as_exact_decimals_do() {
        let (mut generator, mut quick) = (Mt64::new(1), 0);
        for _ in 0..100_000 {
            let (bits, digits) = (generator.next_u64(), 1 + generator.next_u64() as usize % 17);
            // Few bits make ties, and a neighbour of a power of ten rounds up to it.
            let size = match generator.next_u64() % 3 {
                0 => f64::from_bits(bits >> 12 | (960 + bits % 130) << 52),
                1 => (1 + bits % 100_000) as f64 / f64::from(1 << ((bits >> 32) % 20)),
                _ => f64::from_bits(
                    10_f64.powi((bits % 30) as i32 - 12).to_bits() + (bits >> 60) - 8,
                ),
            };
            let Some((figures, exponent)) = scaled_to_whole(size, digits) else { continue };
            let expected = format!("{size:.*e}", digits - 1).replace('.', "");
            assert_eq!(format!("{figures}e{exponent}"), expected, "{size:e}");
            quick += 1;
        }
        assert!(quick > 50_000);
    }

    /// Expected values: the standard library's exact formatting, without the zeros at its end.
    #[test]
    fn numbers_near_whole_thousandths_are_spelt_as_they_round() {
        let mut generator = Mt64::new(2);
        for _ in 0..100_000 {
            let near = (1 + generator.next_u64() % 10_u64.pow(1 + generator.next_u64() as u32 % 10))
                as f64
                / 1000.0;
            let size = f64::from_bits(near.to_bits() + generator.next_u64() % 80 - 40);
            let digits = 8 + generator.next_u64() as usize % 9;
            let expected: f64 = format!("{size:.*e}", digits - 1).parse().unwrap();
            let text = spelled(size, digits);
            assert_eq!(text.parse(), Ok(expected), "{size:e} with {digits} digits");
            assert!(!text.contains('.') || !text.ends_with(['0', '.']), "{text}");
        }
    }
}
