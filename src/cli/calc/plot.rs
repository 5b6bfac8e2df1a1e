//! A sheet as curves over one swept parameter.

use super::Subject;
use super::parameter::Setting;
use super::sheet::{Row, Sheet};
use crate::cli::Refusal;
use crate::report::chart::{Axis, Chart, Key, Mark, Point, Series, Shape, Spacing, colour};
use crate::report::numbers::extent;
use crate::report::picture::{INK, Picture};
use crate::report::sweep::grouped;
use crate::report::table::{Cell, Column, Digits};

const MAX_CURVES: usize = 24;
const MARKS: [Mark; 4] = [Mark::Line, Mark::Dashes, Mark::Dots, Mark::Rings];
const MARKS_OVER_NAMES: [Mark; 4] = [Mark::Points, Mark::Rings, Mark::Patch, Mark::Triangle];

type Results = Vec<(usize, Column)>;

pub(super) struct Plot {
    subject: &'static Subject,
    /// The place of the setting along the x axis.
    x: usize,
    /// Those of the settings that give each curve a colour.
    others: Vec<usize>,
    /// Those of `--y`, with their places.
    chosen: Option<Results>,
}

impl Plot {
    pub(super) fn new(
        subject: &'static Subject,
        settings: &[Setting],
        x: Option<&str>,
        y: Option<&str>,
    ) -> Result<Self, Refusal> {
        let swept = (0..settings.len()).filter(|&own| settings[own].is_swept());
        let rank = |&own: &usize| {
            let Setting { values, is_given, .. } = &settings[own];
            (values[0].number().is_some(), *is_given, values.len())
        };
        let x = match x.map(|name| name.trim_start_matches('-')) {
            Some(name) => (swept.clone().find(|&own| settings[own].parameter.name == name))
                .ok_or_else(|| format!("--x: `{name}` is no flag with several values"))?,
            None => (swept.clone().max_by_key(rank))
                .ok_or("a plot needs a flag with several values, such as a range FROM..TO")?,
        };
        let others = Vec::from_iter(swept.filter(|&own| own != x));
        if others.iter().map(|&own| settings[own].values.len() as f64).product::<f64>()
            > MAX_CURVES as f64
        {
            return Err(format!("the other sweeps make more than {MAX_CURVES} curves").into());
        }
        let chosen = y.map(|names| named(subject, names.split(','))).transpose()?;
        Ok(Self { subject, x, others, chosen })
    }

    /// With the title and the y axis. Unless asked, these are the subject's usual results, or else the
    /// first that every sweep moves.
    fn results(&self, sheet: &Sheet<'_>) -> Result<(Results, String, String), Refusal> {
        let (title, y_title, usual) = self.subject.plot;
        let is_moved = |results: &Results| {
            let values =
                |row: &Row| Vec::from_iter(results.iter().map(|(own, _)| row.results[*own]));
            self.others.iter().chain([&self.x]).all(|&swept| {
                let rest = |row: &&Row| [&row.places[..swept], &row.places[swept + 1..]].concat();
                let lines = grouped(&sheet.rows, rest);
                lines.iter().any(|rows| rows.iter().any(|row| values(row) != values(rows[0])))
            })
        };
        let usual = named(self.subject, usual.iter().copied())?;
        let other = || self.subject.columns().enumerate().map(|own| vec![own]).find(is_moved);
        let Some(results) =
            self.chosen.clone().or_else(|| (!is_moved(&usual)).then(other).flatten())
        else {
            return Ok((usual, title.to_owned(), y_title.to_owned()));
        };
        let names = Vec::from_iter(results.iter().map(|(_, own)| own.title.as_str())).join(", ");
        let title = format!("{}: {names}", self.subject.name);
        let y_title = Column { title: names, ..results[0].1.clone() }.label();
        Ok((results, title, y_title))
    }

    pub(super) fn draw(&self, sheet: &Sheet<'_>) -> Result<Picture, Refusal> {
        let (along, column) =
            (&sheet.settings[self.x].values, sheet.settings[self.x].parameter.column());
        let (places, spacing) = match along.iter().map(Cell::number).collect::<Option<Vec<_>>>() {
            Some(numbers) => (numbers.clone(), Spacing::that_suits(&numbers)),
            None => {
                let names = Spacing::Names(along.iter().map(|own| column.show(own)).collect());
                ((0..along.len()).map(|place| place as f64).collect(), names)
            }
        };
        let has_names = matches!(spacing, Spacing::Names(_));
        let (results, title, y_title) = self.results(sheet)?;
        let values = sheet
            .rows
            .iter()
            .flat_map(|row| results.iter().filter_map(|(own, _)| row.results[*own]));
        let y_spacing = match (results[0].1.digits, results[0].1.unit, extent(values)) {
            (Digits::Rate, ..) => Spacing::Logarithmic,
            (_, "%", _) => Spacing::Percent,
            (_, "m" | "s" | "days" | "uA", Some([low, high]))
                if low > 0.0 && high > 300.0 * low =>
            {
                Spacing::Logarithmic
            }
            _ => Spacing::Even,
        };
        let (x, y) = (Axis::new(column.label(), spacing), Axis::new(y_title, y_spacing));
        let mut chart = Chart { title, remarks: vec![sheet.given()], x, y, ..Chart::default() };
        let curves = grouped(&sheet.rows, |row| {
            Vec::from_iter(self.others.iter().map(|&own| row.places[own]))
        });
        let marks = if has_names { MARKS_OVER_NAMES } else { MARKS };
        let (has_several, mut result_keys) = (curves.len() > 1, Vec::new());
        for (order, ((result, column), mark)) in results.iter().zip(marks).enumerate() {
            if sheet.rows.iter().all(|row| row.results[*result].is_none()) {
                continue;
            }
            let of_result = if has_several { INK.to_owned() } else { colour(order, marks.len()) };
            for (curve, rows) in curves.iter().enumerate() {
                let colour =
                    if has_several { colour(curve, curves.len()) } else { of_result.clone() };
                if has_several && result_keys.is_empty() {
                    let describe = |&own: &usize| sheet.settings[own].describe(rows[0].places[own]);
                    let values = Vec::from_iter(self.others.iter().map(describe));
                    chart.keys.push(Key::new(mark, &colour, values.join(", ")));
                }
                let point = |row: &&Row| Point {
                    x: places[row.places[self.x]],
                    y: row.results[*result].unwrap_or(f64::NAN),
                    interval: None,
                };
                let mut points = Vec::from_iter(rows.iter().map(point));
                points.sort_by(|a, b| a.x.total_cmp(&b.x));
                chart.series.push(Series { mark, colour, shape: Shape::default(), points });
            }
            result_keys.push(Key::new(mark, &of_result, &column.title));
        }
        chart.keys.extend(result_keys.into_iter().filter(|_| results.len() > 1));
        match chart.series.is_empty() {
            true => Err("there is nothing to plot: the result is empty in every row".into()),
            false => Ok(chart.draw(760.0, 400.0)),
        }
    }
}

fn named<'a>(subject: &Subject, names: impl Iterator<Item = &'a str>) -> Result<Results, Refusal> {
    let spelled = |name: &str| name.trim().replace([' ', '-'], "_").to_lowercase();
    let results = names.map(|name| {
        let is_meant =
            |(_, own): &(usize, Column)| [&own.key, &spelled(&own.title)].contains(&&spelled(name));
        let refusal = || format!("--y: there is no result `{name}`; --help lists them");
        subject.columns().enumerate().find(is_meant).ok_or_else(refusal)
    });
    let results = results.collect::<Result<Results, _>>()?;
    match results.len() > MARKS.len()
        || results.iter().any(|(_, own)| own.unit != results[0].1.unit)
    {
        true => Err(format!("--y: a plot shows up to {} results of one unit", MARKS.len()).into()),
        false => Ok(results),
    }
}
