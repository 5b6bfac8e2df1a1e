//! A sheet as curves over one swept parameter.

use super::Subject;
use super::parameter::Setting;
use super::sheet::{Row, Sheet};
use crate::cli::Refusal;
use crate::report::chart::{Axis, Chart, Key, Mark, Point, Series, Spacing, colour};
use crate::report::picture::{INK, Picture};
use crate::report::sweep::grouped;
use crate::report::table::{Cell, Column, Digits};

const MAX_CURVES: usize = 24;
const MARKS: [Mark; 4] = [Mark::Line, Mark::Dashes, Mark::Dots, Mark::Rings];

pub(super) struct Plot {
    title: String,
    /// The place of the setting along the x axis.
    x: usize,
    /// Those of the settings that give each curve a colour.
    others: Vec<usize>,
    y: Axis,
    results: Vec<(usize, Column)>,
}

impl Plot {
    pub(super) fn new(
        subject: &Subject,
        settings: &[Setting],
        x: Option<&str>,
        y: Option<&str>,
    ) -> Result<Self, Refusal> {
        let swept = (0..settings.len()).filter(|&own| settings[own].is_swept());
        let rank = |&own: &usize| {
            (
                settings[own].values[0].number().is_some(),
                settings[own].is_given,
                settings[own].values.len(),
            )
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
        let (title, y_title, usual) = subject.plot;
        let names = y.map_or(usual.to_vec(), |names| names.split(',').collect());
        let results = names.into_iter().map(|name| {
            let spelled = |name: &str| name.trim().replace([' ', '-'], "_").to_lowercase();
            let is_meant = |(_, own): &(usize, Column)| {
                [&own.key, &spelled(&own.title)].contains(&&spelled(name))
            };
            let refusal = || format!("--y: there is no result `{name}`; --help lists them");
            subject.columns().enumerate().find(is_meant).ok_or_else(refusal)
        });
        let results = results.collect::<Result<Vec<_>, _>>()?;
        let first = &results[0].1;
        if results.len() > MARKS.len() || results.iter().any(|(_, own)| own.unit != first.unit) {
            return Err(
                format!("--y: a plot shows up to {} results of one unit", MARKS.len()).into()
            );
        }
        let spacing = match (first.digits, first.unit) {
            (Digits::Rate, _) => Spacing::Logarithmic,
            (_, "%") => Spacing::Percent,
            _ => Spacing::Even,
        };
        let (title, y_title) = match y {
            None => (title.to_owned(), y_title.to_owned()),
            Some(_) => {
                let names =
                    Vec::from_iter(results.iter().map(|(_, own)| own.title.as_str())).join(", ");
                (
                    format!("{}: {names}", subject.name),
                    Column { title: names, ..first.clone() }.label(),
                )
            }
        };
        Ok(Self { title, x, others, y: Axis::new(y_title, spacing), results })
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
        let (x, y) = (Axis::new(column.label(), spacing), self.y.clone());
        let mut chart = Chart {
            title: self.title.clone(),
            remarks: vec![sheet.given()],
            x,
            y,
            ..Chart::default()
        };
        let curves = grouped(&sheet.rows, |row| {
            Vec::from_iter(self.others.iter().map(|&own| row.places[own]))
        });
        let mut result_keys = Vec::new();
        for (order, ((result, column), mark)) in self.results.iter().zip(MARKS).enumerate() {
            if sheet.rows.iter().all(|row| row.results[*result].is_none()) {
                continue;
            }
            let mark = if has_names {
                [Mark::Points, Mark::Rings, Mark::Patch, Mark::Triangle][order]
            } else {
                mark
            };
            let colours = |curve| {
                if curves.len() > 1 {
                    colour(curve, curves.len())
                } else {
                    colour(order, MARKS.len())
                }
            };
            for (curve, rows) in curves.iter().enumerate() {
                let point = |row: &&Row| Point {
                    x: places[row.places[self.x]],
                    y: row.results[*result].unwrap_or(f64::NAN),
                    interval: None,
                };
                let mut points = Vec::from_iter(rows.iter().map(point));
                points.sort_by(|a, b| a.x.total_cmp(&b.x));
                chart.series.push(Series { mark, colour: colours(curve), points });
                if result_keys.is_empty() && curves.len() > 1 {
                    let values = self
                        .others
                        .iter()
                        .map(|&own| sheet.settings[own].describe(rows[0].places[own]));
                    chart.keys.push(Key::new(
                        mark,
                        &colours(curve),
                        Vec::from_iter(values).join(", "),
                    ));
                }
            }
            result_keys.push(Key::new(
                mark,
                &if curves.len() > 1 { INK.to_owned() } else { colours(0) },
                &column.title,
            ));
        }
        chart.keys.extend(result_keys.into_iter().filter(|_| self.results.len() > 1));
        match chart.series.is_empty() {
            true => Err("there is nothing to plot: the result is empty in every row".into()),
            false => Ok(chart.draw(760.0, 400.0)),
        }
    }
}
