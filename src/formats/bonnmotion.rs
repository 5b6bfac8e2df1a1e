//! BonnMotion's movements: a line for each node, of `t x y t x y ...` or of `t x y z ...`.

use super::times::LATEST_S;

pub(crate) struct Point {
    pub(crate) time_s: f64,
    pub(crate) position_m: [f64; 2],
    pub(crate) z_m: Option<f64>,
}

/// INET reads nothing of any other line.
pub(crate) fn begins_with_number(line: &str) -> bool {
    line.trim_ascii_start()
        .trim_start_matches(['+', '-', '.'])
        .starts_with(|own: char| own.is_ascii_digit())
}

/// Without the comment at its end.
pub(crate) fn content(line: &str) -> &str {
    ["#", "//"].iter().fold(line, |rest, mark| rest.split(mark).next().unwrap_or(rest)).trim_ascii()
}

/// Refuses what INET would drop silently: all behind a faulty number, and an incomplete point.
pub(crate) fn points(line: &str, is_3d: bool) -> Result<Vec<Point>, String> {
    let numbers = content(line).split_ascii_whitespace().map(|word| {
        word.parse().ok().filter(|own: &f64| own.is_finite()).ok_or_else(|| {
            format!("`{word:.40}` is not a number; BonnMotion's have a decimal point, and blanks between them")
        })
    });
    let numbers: Vec<f64> = numbers.collect::<Result<_, _>>()?;
    let (width, form) = if is_3d { (4, "t x y z") } else { (3, "t x y") };
    if !numbers.len().is_multiple_of(width) {
        let count = numbers.len();
        return Err(format!(
            "this line has {count} numbers, and each point takes {width}; write `{form} {form} ...`"
        ));
    }
    let mut before_s = 0.0;
    let points = numbers.chunks_exact(width).map(|own| {
        let time_s = own[0] + 0.0;
        if !(0.0..=LATEST_S).contains(&time_s) {
            return Err(format!("the time {time_s} s is negative or over 31 years; count from the start of the run"));
        } else if time_s < before_s {
            return Err(format!("the time falls from {before_s} s to {time_s} s; write each point as `{form}`, in order"));
        }
        before_s = time_s;
        Ok(Point { time_s, position_m: [own[1], own[2]], z_m: own.get(3).copied() })
    });
    points.collect()
}
