//! Numbers for people to read.

/// Rounded to so many significant digits, which rids a converted value of its last bits.
pub(crate) fn significant(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1).parse().unwrap_or(number)
}

/// With up to twelve digits, and an exponent only where it is shorter.
pub(crate) fn plain(number: f64) -> String {
    let number = significant(number, 12) + 0.0;
    match number == 0.0 || (1e-4..1e10).contains(&number.abs()) {
        true => number.to_string(),
        false => format!("{number:e}"),
    }
}

/// The least of 1, 2 and 5 times a power of ten that is not below `least`.
pub(crate) fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|factor| factor * power);
    steps.into_iter().find(|&step| step >= least * (1.0 - 1e-9)).unwrap_or(10.0 * power)
}

/// The least and the greatest of those that are finite.
pub(crate) fn extent(numbers: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    let finite = numbers.into_iter().filter(|number| number.is_finite());
    finite.map(|number| [number; 2]).reduce(|[a, b], [c, d]| [a.min(c), b.max(d)])
}
