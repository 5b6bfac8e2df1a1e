//! `florust map`
//!
//! The probing node is a copy of the first node with the highest power. By default it has
//! that power and the highest SF with which any node starts. The run's physics and the medium's
//! range filter count.
//!
//! GeoJSON needs sites in degrees. It has each site as a point with its name and role, and the
//! cells as strips of one value, in steps of 5 dB or of 0.05.
//!
//! y grows upwards, where Qtenv has it downwards. The colours are viridis, whose lightness orders
//! them for every kind of colour vision. Those of `power` stop at -150 dBm and just short of the
//! peaks at the gateways. Of over 10,000 nodes or obstacles, an even share is drawn; all of them
//! count. Collisions are summed for up to 20 million pairs of a node and a gateway.
//!
//! # JSON
//!
//! The fields are `config`, `run`, `mac`, `power_dbm`, `sf`, `area_m`, `columns`, `rows`,
//! `warnings`, and the `shares` of the area that the text shows. A grid has at most 4,000 cells
//! along a side.

use std::io::Write;

use serde_json::json;

use super::outputs::{Format, Outputs, inert_json};
use super::quantity::Quantity;
use super::study::{Baseline, StudyArguments};
use super::{Inert, Refusal, Status, warn};
use crate::analysis::survey::{Grid, Measure, survey};
use crate::analysis::{Sender, Site};
use crate::engine::Batch;
use crate::model::SpreadingFactor;
use crate::model::obstacles::Spot;
use crate::report::coverage_map::{CoverageMap, area_of};
use crate::report::numbers::plain;

const CELLS: Quantity = Quantity::whole("", 1.0..=4000.0);

/// Draw a scenario's received power, lowest usable SF or delivery probability
#[derive(clap::Args)]
#[command(after_help = "Writes .png, .svg, .csv, .json and .geojson files.\n\n\
    Examples:\n  florust map examples/town/omnetpp.ini -o town.png\n  \
    florust map examples/town/walls.ini -c Walls --show delivery --sf 9 -o town.svg -o town.csv")]
pub(super) struct Arguments {
    #[command(flatten)]
    study: StudyArguments,
    /// What a further node would find on each spot
    #[arg(long, value_enum, default_value = "sf")]
    show: Shown,
    /// That node's transmit power, such as 14dBm [default: the highest of the nodes]
    #[arg(long, allow_hyphen_values = true)]
    power: Option<String>,
    /// For delivery: its spreading factor [default: the highest of the nodes]
    #[arg(long)]
    sf: Option<String>,
    /// For delivery: leave out the collisions with the scenario's own traffic
    #[arg(long)]
    alone: bool,
    /// For sf: how far above the sensitivity a level has to be, such as 10dB [default: 0dB]
    #[arg(long, allow_hyphen_values = true)]
    margin: Option<String>,
    /// Two corners, such as 0m,0m,2km,1km [default: around the radios and the obstacles]
    #[arg(long, value_name = "X1,Y1,X2,Y2", allow_hyphen_values = true)]
    area: Option<String>,
    /// The cells along the longer side, or columns and rows as in 1000x1000
    #[arg(long, value_name = "CELLS", default_value = "720")]
    grid: String,
    #[command(flatten)]
    baseline: Baseline,
    #[command(flatten)]
    outputs: Outputs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Shown {
    /// The received power at the best gateway
    Power,
    /// The lowest usable spreading factor
    Sf,
    /// The chance that a gateway receives a frame
    Delivery,
}

pub(super) fn run(arguments: &Arguments, out: &mut impl Write) -> Result<Status, Refusal> {
    let wanted = arguments.outputs.among(&[
        Format::Png,
        Format::Svg,
        Format::Csv,
        Format::Json,
        Format::GeoJson,
    ])?;
    if wanted.is_only_text() {
        return Err("name a file for the map, as in -o map.png".into());
    }
    let measure = arguments.measure()?;
    let study = arguments.study.read()?;
    let options = arguments.study.options(&arguments.baseline);
    let batch = Batch::new(&study, &options)?;
    let (run, count) = (&batch.runs()[0], batch.runs().len());
    if count > 1 && arguments.study.runs.is_some() {
        return Err(format!("-r chooses {count} runs, and a map shows one").into());
    }
    let setup = batch.setup(run)?;
    let site = Site::new(&setup)?;
    let (probe, grid) = (arguments.probe(&site)?, arguments.grid(area_of(&setup))?);
    let (values, misfit) = survey(&site, &probe, measure, &grid)?;
    let misfit = misfit.map(|own| format!("the map takes the traffic as steady and random and the gateways as unlimited, but {own}"));
    let warnings = study
        .warnings()
        .iter()
        .cloned()
        .chain(setup.warnings())
        .chain(site.invalidity(probe, [grid.low, grid.high]));
    let warnings =
        Vec::from_iter(warnings.map(|warning| warning.to_string()).chain(misfit.clone()));
    warnings.iter().map(Inert).for_each(warn);

    let variables = run.iteration_variables().filter(|(name, _)| *name != "repetition");
    let variables = variables.map(|(name, value)| format!(", {name} = {value}"));
    let name = format!("{} #{}{}", batch.config(), run.number, String::from_iter(variables));
    let name = if setup.lorawan.is_some() { name + " as LoRaWAN, not FLoRa" } else { name };
    let remarks =
        [format!("{name}: {}", describe(&probe, measure))].into_iter().chain(misfit).collect();
    let factors = SpreadingFactor::LORAWAN.into_iter().filter(|&sf| site.allows(&probe, sf));
    let factors = factors.map(SpreadingFactor::get).collect();
    let map = CoverageMap { setup: &setup, factors, measure, grid, values, remarks };
    wanted.deliver(out, |format| {
        let Grid { low, high, size: [columns, rows] } = grid;
        Ok(match format {
            Format::Png => map.draw().to_png()?,
            Format::Svg => map.draw().to_svg(),
            Format::GeoJson => map.to_geojson().ok_or("GeoJSON needs latitudes and longitudes; give them in a table, with `florust-sites`")?,
            Format::Csv => map.to_csv(),
            Format::Json => inert_json(&json!({
                "config": batch.config(),
                "run": run.number,
                "mac": if setup.lorawan.is_some() { "lorawan" } else { "flora" },
                "power_dbm": probe.power_dbm,
                "sf": (arguments.show == Shown::Delivery).then(|| probe.frame.channel.sf.get()),
                "area_m": [low[0], low[1], high[0], high[1]],
                "columns": columns,
                "rows": rows,
                "shares": map.summary().to_json(),
                "warnings": warnings,
            })),
            _ => {
                let [width, length] = [0, 1].map(|axis| plain(high[axis] - low[axis]));
                let (title, remark, shares) = (map.title(), Inert(&map.remarks[0]), map.summary());
                let size = format!("{width} by {length} m in {columns} by {rows} cells");
                format!("{title}, on {size}\n{remark}\n{shares}").into()
            }
        })
    })?;
    Ok(Status::Agrees)
}

fn describe(probe: &Sender<'_>, measure: Measure) -> String {
    let (power, sf) = (plain(probe.power_dbm), probe.frame.channel.sf);
    match measure {
        Measure::Sf { margin_db } if margin_db != 0.0 => {
            format!(
                "a node at {power} dBm, with a margin of {} dB for shadowing and fading",
                plain(margin_db)
            )
        }
        Measure::Power | Measure::Sf { .. } => {
            format!("a node at {power} dBm, before shadowing and fading")
        }
        Measure::Delivery { among_traffic: false } => {
            format!("a node alone at {power} dBm on {sf}")
        }
        Measure::Delivery { .. } => {
            format!("a node at {power} dBm on {sf}, among the traffic at the start")
        }
    }
}

fn flag<T>(name: &str, value: Result<T, String>) -> Result<T, Refusal> {
    value.map_err(|cause| format!("--{name}: {cause}").into())
}

impl Arguments {
    fn measure(&self) -> Result<Measure, Refusal> {
        for (name, is_given, needed, word) in [
            ("sf", self.sf.is_some(), Shown::Delivery, "delivery"),
            ("alone", self.alone, Shown::Delivery, "delivery"),
            ("margin", self.margin.is_some(), Shown::Sf, "sf"),
        ] {
            if is_given && self.show != needed {
                return Err(format!("--{name} has no effect without --show {word}").into());
            }
        }
        let margin = Quantity::GAIN.one(self.margin.as_deref().unwrap_or("0dB"));
        Ok(match self.show {
            Shown::Power => Measure::Power,
            Shown::Sf => Measure::Sf { margin_db: flag("margin", margin)? },
            Shown::Delivery => Measure::Delivery { among_traffic: !self.alone },
        })
    }

    /// It is built and tuned like the first of the strongest nodes.
    fn probe<'a>(&self, site: &Site<'a>) -> Result<Sender<'a>, Refusal> {
        let strongest = site
            .senders()
            .reduce(|best, own| if own.power_dbm > best.power_dbm { own } else { best });
        let lacks = |what| {
            site.setup
                .origin()
                .error(format!("the network has no {what}, so there is nothing to map"))
        };
        let mut probe = strongest.ok_or_else(|| lacks("node with an app"))?;
        if site.setup.gateways.is_empty() {
            return Err(lacks("gateway").into());
        }
        let factors = site.senders().map(|own| own.frame.channel.sf);
        let highest = factors.filter(|&sf| site.allows(&probe, sf)).max();
        let channel = &mut probe.frame.channel;
        channel.sf = highest.unwrap_or(channel.sf);
        if let Some(text) = &self.sf {
            channel.sf = SpreadingFactor::new(
                flag("sf", Quantity::whole("", 7.0..=12.0).one(text))? as i64,
            )?;
        }
        if !site.allows(&probe, probe.frame.channel.sf) {
            return Err(format!(
                "--sf: the region has no {} on this bandwidth",
                probe.frame.channel.sf
            )
            .into());
        }
        if let Some(text) = &self.power {
            probe.power_dbm = flag("power", Quantity::TRANSMIT_POWER.one(text))?;
            if let Some((region, [least, most])) = probe.powers_dbm(site.setup)
                && !(least..=most).contains(&probe.power_dbm)
            {
                return Err(format!(
                    "--power: in {region} a node with this antenna and these channels may send with {least}dBm to {most}dBm"
                )
                .into());
            }
        }
        Ok(probe)
    }

    fn grid(&self, [mut low, mut high]: [Spot; 2]) -> Result<Grid, Refusal> {
        if let Some(text) = &self.area {
            let [a, b, c, d] = flag("area", Quantity::COORDINATE.several(text, "X1,Y1,X2,Y2"))?;
            (low, high) = ([a.min(c), b.min(d)], [a.max(c), b.max(d)]);
        }
        let lengths_m = [high[0] - low[0], high[1] - low[1]];
        if lengths_m.iter().any(|&metres| metres < 0.1) {
            return Err("--area: each side must be at least 0.1m long".into());
        }
        let size = match self.grid.split_once(['x', '×']) {
            Some((columns, rows)) => {
                [flag("grid", CELLS.one(columns))?, flag("grid", CELLS.one(rows))?]
            }
            None => {
                let per_m = flag("grid", CELLS.one(&self.grid))? / lengths_m[0].max(lengths_m[1]);
                lengths_m.map(|metres| (metres * per_m).round().max(1.0))
            }
        };
        Ok(Grid { low, high, size: size.map(|cells| cells as usize) })
    }
}
