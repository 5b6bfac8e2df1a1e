//! A survey of a site as a picture, as CSV and in a few numbers.

use std::io::Write;

use serde_json::{Value, json};

use super::legend::{Key, Mark};
use super::numbers::{extent, plain};
use super::picture::{Picture, Raster};
use super::plan::{Fixtures, Plan};
use super::table::{Cell, Column, Digits, Table};
use crate::analysis::survey::{Grid, Measure};
use crate::model::Role;
use crate::model::obstacles::Spot;
use crate::scenario::setup::Setup;

/// By this a map knows an earlier one, which it may replace.
pub(crate) const GEOJSON_START: &str =
    r#"{"type":"FeatureCollection","generator":"florust","features":["#;

const NOTHING: [u8; 3] = [0xdd; 3];
/// The palette's last place is that of [`NOTHING`].
const SHADES: usize = 255;
/// Below this no LoRa radio receives, so the colours are spent above it.
const WEAKEST_DBM: f64 = -150.0;

pub(crate) struct CoverageMap<'a> {
    pub(crate) setup: &'a Setup,
    /// The spreading factors that the further node may use, rising.
    pub(crate) factors: Vec<u8>,
    pub(crate) measure: Measure,
    pub(crate) grid: Grid,
    pub(crate) values: Vec<f64>,
    pub(crate) remarks: Vec<String>,
}

/// Around all that a map shows.
pub(crate) fn area_of(setup: &Setup) -> [Spot; 2] {
    Fixtures::of(setup).area(nodes(setup))
}

fn nodes(setup: &Setup) -> impl Iterator<Item = Spot> {
    setup.nodes.iter().map(|node| setup.radios[node.radio].position).map(|[x, y, _]| [x, y])
}

impl CoverageMap<'_> {
    pub(crate) fn title(&self) -> &'static str {
        match self.measure {
            Measure::Power => "Received power at the best gateway",
            Measure::Sf { .. } => "Lowest usable spreading factor",
            Measure::Delivery { .. } => "Delivery probability",
        }
    }

    pub(crate) fn draw(&self) -> Picture {
        let nodes = (Key::new(Mark::Disc, "#ffffff", "node"), nodes(self.setup).collect());
        let mut plan = Plan {
            title: self.title().to_owned(),
            remarks: self.remarks.clone(),
            fixtures: Fixtures::of(self.setup),
            nodes: vec![nodes],
            ..Plan::default()
        };
        let mut palette =
            Vec::from_iter((0..SHADES).map(|shade| colorous::VIRIDIS.eval_rational(shade, SHADES)));
        let [low, high] = match self.measure {
            Measure::Power => {
                let ends = self.ends_dbm();
                plan.ramp = Some(("power (dBm)".to_owned(), ends));
                ends
            }
            Measure::Delivery { .. } => {
                plan.ramp = Some(("delivered (%)".to_owned(), [0.0, 100.0]));
                [0.0, 1.0]
            }
            Measure::Sf { .. } => {
                for &sf in &self.factors {
                    let shade = &mut palette[usize::from(sf)];
                    // SF7 is the brightest, like the strongest power.
                    *shade = colorous::VIRIDIS.eval_continuous(0.96 - 0.18 * f64::from(sf - 7));
                    plan.keys.push(Key::new(
                        Mark::Patch,
                        &format!("#{shade:x}"),
                        format!("SF{sf}"),
                    ));
                }
                [0.0, (SHADES - 1) as f64]
            }
        };
        if self.values.iter().any(|value| value.is_nan()) {
            plan.keys.push(Key::new(Mark::Patch, "#dddddd", "out of reach"));
        }
        let shade = |&value: &f64| match value.is_nan() {
            true => SHADES as u8,
            false => {
                (((value - low) / (high - low)).clamp(0.0, 1.0) * (SHADES - 1) as f64 + 0.5) as u8
            }
        };
        let raster = Raster {
            corner: [0.0; 2],
            extent: [0.0; 2],
            size: self.grid.size,
            palette: palette.iter().map(|colour| colour.as_array()).chain([NOTHING]).collect(),
            cells: self.values.chunks(self.grid.size[0]).rev().flatten().map(shade).collect(),
        };
        plan.draw([self.grid.low, self.grid.high], 720.0, Some(raster))
    }

    /// The few cells right beside a gateway would take half the colours.
    fn ends_dbm(&self) -> [f64; 2] {
        let mut known = Vec::from_iter(self.values.iter().copied().filter(|own| own.is_finite()));
        let [least, _] = extent(known.iter().copied()).unwrap_or([WEAKEST_DBM; 2]);
        let Some(last) = known.len().checked_sub(1) else { return [WEAKEST_DBM, -100.0] };
        let high = *known.select_nth_unstable_by(last - last / 500, f64::total_cmp).1;
        let high = (high / 5.0).ceil() * 5.0;
        [((least.max(WEAKEST_DBM.min(high - 30.0)) / 5.0).floor() * 5.0).min(high - 5.0), high]
    }

    fn key(&self) -> &'static str {
        match self.measure {
            Measure::Power => "power_dbm",
            Measure::Sf { .. } => "sf",
            Measure::Delivery { .. } => "delivery",
        }
    }

    /// A line for each cell. It is written by hand, since it holds only numbers, and millions.
    pub(crate) fn to_csv(&self) -> Vec<u8> {
        let mut csv = format!("x_m,y_m,{}\n", self.key()).into_bytes();
        let columns = 0..self.grid.size[0];
        let columns =
            Vec::from_iter(columns.map(|column| plain(self.grid.middle([column, 0])[0]) + ","));
        let precision = if self.measure == Measure::Power { 1e3 } else { 1e6 };
        for (row, values) in self.values.chunks(columns.len()).enumerate() {
            let y = plain(self.grid.middle([0, row])[1]) + ",";
            for (x, value) in columns.iter().zip(values) {
                csv.extend_from_slice(x.as_bytes());
                csv.extend_from_slice(y.as_bytes());
                if value.is_finite() {
                    let _ = write!(csv, "{}", (value * precision).round() / precision + 0.0);
                }
                csv.push(b'\n');
            }
        }
        csv
    }

    /// The sites as points, and the cells as rectangles, each a run of like cells in a row. None
    /// unless the sites have latitudes and longitudes.
    pub(crate) fn to_geojson(&self) -> Option<Vec<u8>> {
        let (setup, projection, Grid { low, high, size }) =
            (self.setup, self.setup.projection()?, self.grid);
        let point = |spot: Spot| {
            let [latitude, longitude] = projection.to_degrees(spot);
            [longitude, latitude]
        };
        let corner = |cell: [usize; 2]| {
            point([0, 1].map(|axis| {
                low[axis] + (high[axis] - low[axis]) * cell[axis] as f64 / size[axis] as f64
            }))
        };
        let class = |value: &f64| match self.measure {
            Measure::Power => (value / 5.0).floor() * 5.0,
            Measure::Sf { .. } => *value,
            Measure::Delivery { .. } => (value * 20.0).floor() / 20.0,
        };
        let mut features = Vec::new();
        let mut add = |kind: &str, coordinates: Value, properties: Value| {
            let geometry = json!({ "type": kind, "coordinates": coordinates });
            features.push(
                json!({ "type": "Feature", "geometry": geometry, "properties": properties })
                    .to_string(),
            );
        };
        for (row, values) in self.values.chunks(size[0]).enumerate() {
            let mut right = 0;
            for alike in values.chunk_by(|a, b| class(a) == class(b)) {
                let left = right;
                right += alike.len();
                if alike[0].is_finite() {
                    let [a, b, c, d] =
                        [[left, row], [right, row], [right, row + 1], [left, row + 1]].map(corner);
                    add(
                        "Polygon",
                        json!([[a, b, c, d, a]]),
                        json!({ self.key(): Cell::Number(class(&alike[0])).to_json() }),
                    );
                }
            }
        }
        for radio in &setup.radios {
            let role = if radio.role == Role::Gateway { "gateway" } else { "node" };
            let spot = point([radio.position[0], radio.position[1]]);
            add("Point", json!(spot), json!({ "name": setup.label(radio.host), "role": role }));
        }
        Some(format!("{GEOJSON_START}\n{}\n]}}\n", features.join(",\n")).into_bytes())
    }

    /// The share of the area that reaches each of some levels.
    pub(crate) fn summary(&self) -> Table {
        let (column, levels, sign, factor) = match self.measure {
            Measure::Power => {
                (("at least", "dBm"), vec![-90.0, -100.0, -110.0, -120.0, -130.0, -140.0], 1.0, 1.0)
            }
            Measure::Sf { .. } => {
                (("up to SF", ""), self.factors.iter().copied().map(f64::from).collect(), -1.0, 1.0)
            }
            Measure::Delivery { .. } => {
                (("at least", "%"), vec![99.0, 95.0, 90.0, 75.0, 50.0, 10.0], 1.0, 100.0)
            }
        };
        let row = |level: f64| {
            let count =
                self.values.iter().filter(|&value| sign * factor * value >= sign * level).count();
            vec![Cell::Number(level), Cell::Number(100.0 * count as f64 / self.values.len() as f64)]
        };
        Table {
            columns: vec![
                Column::new(column.0, column.1, Digits::All),
                Column::new("area", "%", Digits::Decimals(1)),
            ],
            rows: levels.into_iter().map(row).collect(),
        }
    }
}
