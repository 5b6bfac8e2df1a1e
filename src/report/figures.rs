//! What a report takes from one run's result files.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::one_run::Detail;
use super::progress::VECTORS;
use crate::analysis::Site;
use crate::analysis::delivery::{Prediction, predict};
use crate::engine::{WRITER_ATTRIBUTE, is_own_module};
use crate::formats::InputError;
use crate::formats::result_file::{Entry, Run};
use crate::model::Release;
use crate::model::obstacles::Spot;
use crate::scenario::setup::Setup;
use crate::verify::stored::{self, Stored};
use crate::verify::{Options, recorded_setup};

#[derive(Debug, Clone)]
pub(crate) struct Figures {
    pub(super) id: String,
    pub(crate) file: PathBuf,
    pub(super) config: String,
    pub(super) number: Option<u64>,
    pub(super) repetition: String,
    pub(super) variables: Vec<(String, String)>,
    /// The lines of its configuration that shape a run.
    pub(super) settings: Vec<(String, String)>,
    pub(super) writer: String,
    pub(super) delivery_percent: Option<f64>,
    pub(super) energy_mj: Option<f64>,
    /// Of the nodes, by the spreading factor that they end on, from SF7.
    pub(super) sf_percent: Option<[f64; 6]>,
    /// The error says why there is none.
    pub(super) prediction: Result<Prediction, String>,
    pub(super) detail: Option<Detail>,
    pub(crate) warnings: Vec<String>,
}

/// A run's scalars, by their names and then by their modules.
pub(super) struct Scalars<'a>(BTreeMap<&'a str, Vec<(&'a str, f64)>>);

impl<'a> Scalars<'a> {
    fn of(run: &'a Stored) -> Self {
        let mut named = BTreeMap::<_, Vec<_>>::new();
        for entry in &run.entries {
            if let Entry::Scalar(label, value) = entry
                && value.is_finite()
            {
                named.entry(label.name.as_str()).or_default().push((label.module.as_str(), *value));
            }
        }
        Self(named)
    }

    pub(super) fn named(&self, name: &str) -> &[(&'a str, f64)] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    pub(super) fn sum(&self, name: &str) -> Option<f64> {
        self.named(name).iter().map(|(_, value)| *value).reduce(|a, b| a + b)
    }

    /// Each with the rest of its name, and its sum.
    pub(super) fn beginning(&self, start: &'a str) -> impl Iterator<Item = (&'a str, f64)> {
        let names = self
            .0
            .range(start..)
            .map_while(move |(name, _)| Some((*name, name.strip_prefix(start)?)));
        names.filter_map(|(name, rest)| Some((rest, self.sum(name)?)))
    }

    fn sum_of_all(&self, start: &'a str) -> Option<f64> {
        self.beginning(start).map(|(_, sum)| sum).reduce(|a, b| a + b)
    }

    /// florust's own count of the uplinks that were `sent` or `delivered`.
    pub(super) fn uplinks(&self, which: &str) -> Option<f64> {
        let own = self
            .named(&format!("uplinks {which}"))
            .iter()
            .find(|(module, _)| is_own_module(module));
        own.map(|(_, count)| *count)
    }

    /// The nodes' apps, each with its place.
    pub(super) fn places(&self) -> Vec<(&'a str, Spot)> {
        let ys = BTreeMap::from_iter(self.named("positionY").iter().copied());
        let xs = self.named("positionX").iter();
        xs.filter_map(|&(module, x)| Some((module, [x, *ys.get(module)?]))).collect()
    }

    /// After the warm-up. Several servers can each count one frame, which florust's count avoids.
    fn delivered(&self) -> Option<f64> {
        let at_servers = self.sum_of_all("counterUniqueReceivedPacketsPerSF ");
        let own = self.uplinks("delivered");
        if self.servers() > 1 { own.or(at_servers) } else { at_servers.or(own) }
    }

    fn servers(&self) -> usize {
        self.named("counterUniqueReceivedPacketsPerSF SF7").len()
    }

    fn delivery(&self) -> Option<f64> {
        match self.named("LoRa_NS_DER") {
            &[(_, ratio)] => Some(ratio),
            _ => Some(self.delivered()? / self.uplinks("sent").or(self.sum("sentPackets"))?),
        }
    }

    /// FLoRa's energy includes the warm-up, and so only does its count for each node.
    fn energy_mj(&self, has_warm_up: bool) -> Option<f64> {
        let frames =
            if has_warm_up { self.sum_of_all("numReceivedFromNode ") } else { self.delivered() };
        Some(1e3 * self.sum("totalEnergyConsumed")? / frames?)
    }
}

/// The shares of SF7 to SF12 among these, if there are any.
pub(super) fn percent_by_sf(factors: impl Iterator<Item = f64>) -> Option<[f64; 6]> {
    let factors = Vec::from_iter(factors);
    let count = |sf: usize| factors.iter().filter(|&&own| own == sf as f64).count() as f64;
    (!factors.is_empty())
        .then(|| std::array::from_fn(|place| 100.0 * count(7 + place) / factors.len() as f64))
}

impl Figures {
    /// The runs in the files of one name. Only `in_detail` are any vectors read.
    pub(crate) fn read(
        files: &[PathBuf],
        options: &Options,
        in_detail: bool,
    ) -> Result<Vec<Self>, InputError> {
        let totals = Vec::from_iter(files.iter().filter(|file| !stored::is_vec(file)).cloned());
        let runs = match in_detail {
            true => stored::read(files, |_, name| VECTORS.contains(&name))?,
            false => stored::read(&totals, |_, _| false)?,
        };
        let in_detail = in_detail && runs.len() <= Detail::MAX_RUNS;
        Ok(runs.iter().map(|run| Self::of(run, options, in_detail)).collect())
    }

    fn of(run: &Stored, options: &Options, in_detail: bool) -> Self {
        let (header, scalars) = (&run.header, Scalars::of(run));
        let setup = rebuilt(run, &scalars, options);
        let prediction = setup
            .as_ref()
            .map_err(String::clone)
            .and_then(|setup| predict(&Site::new(setup).map_err(|error| error.cause)?));
        let shapes_run = |key: &str| {
            let is_of_recording = key.ends_with("-recording") || key.contains("recording-");
            !is_of_recording
                && (key.contains('.') || key.starts_with("florust-") || key.ends_with("-limit"))
        };
        let warm_up = header.config.iter().find(|(key, _)| key == "warmup-period");
        let has_warm_up =
            warm_up.is_some_and(|(_, time)| time.contains(|own| matches!(own, '1'..='9')));
        let file = run.files[0].clone();
        let warnings = [
            run.if_cut.as_ref().map(|_| "may be cut, since no empty line closes it"),
            (scalars.servers() > 1 && (has_warm_up || scalars.uplinks("sent").is_none()))
                .then_some("has several servers, and a frame may count at each"),
        ];
        let attribute = |name| header.attribute(name).map(str::to_owned);
        Self {
            id: header.id.clone(),
            config: attribute("configname").unwrap_or_else(|| "General".to_owned()),
            number: header.attribute("runnumber").and_then(|number| number.parse().ok()),
            repetition: attribute("repetition").unwrap_or_else(|| header.id.clone()),
            variables: variables(header),
            settings: header.config.iter().filter(|(key, _)| shapes_run(key)).cloned().collect(),
            writer: match (header.attribute(WRITER_ATTRIBUTE), header.attribute("flora")) {
                (Some(_), Some(release)) => format!("florust as FLoRa {release}"),
                _ => "OMNeT++".to_owned(),
            },
            delivery_percent: scalars
                .delivery()
                .map(|ratio| 100.0 * ratio)
                .filter(|own| own.is_finite()),
            energy_mj: scalars.energy_mj(has_warm_up).filter(|own| own.is_finite()),
            sf_percent: percent_by_sf(scalars.named("finalSF").iter().map(|(_, sf)| *sf)),
            prediction,
            detail: in_detail.then(|| Detail::of(run, &scalars, setup.as_ref())),
            warnings: warnings
                .iter()
                .flatten()
                .map(|text| format!("{} {text}", file.display()))
                .collect(),
            file,
        }
    }

    pub(crate) fn has_results(&self) -> bool {
        self.has_totals() || self.detail.as_ref().is_some_and(|own| own.progress.is_known())
    }

    pub(super) fn has_totals(&self) -> bool {
        self.delivery_percent.is_some() || self.energy_mj.is_some() || self.sf_percent.is_some()
    }

    pub(super) fn name(&self) -> String {
        let variables = self.variables.iter().map(|(name, value)| format!(", {name} = {value}"));
        let number = self.number.map(|number| format!(" #{number}")).unwrap_or_default();
        format!("{}{number}{}", self.config, String::from_iter(variables))
    }
}

/// The run's network, from the configuration in its file. The error says why that is not known.
fn rebuilt(run: &Stored, scalars: &Scalars<'_>, options: &Options) -> Result<Setup, String> {
    let written_as = run.header.attribute("flora").and_then(|release| release.parse().ok());
    let release = options.release.or(written_as).unwrap_or(Release::NEWEST);
    let setup = recorded_setup(run, release, options)
        .map_err(|error| format!("its network cannot be built again: {}", error.cause))?;
    let senders = setup.nodes.iter().filter(|node| node.app.is_some());
    let built = Vec::from_iter(senders.map(|node| setup.radios[node.radio].position));
    let recorded = scalars.places();
    let is_near = |((_, spot), point): (&(_, Spot), &[f64; 3])| {
        (0..2).all(|axis| (spot[axis] - point[axis]).abs() <= 1e-3 * (1.0 + point[axis].abs()))
    };
    match recorded.len() != built.len() || recorded.iter().zip(&built).all(is_near) {
        true => Ok(setup),
        false => Err("its nodes stand elsewhere than its configuration puts them".to_owned()),
    }
}

/// Only the attribute has those without a name, and in old files all of them.
fn variables(header: &Run) -> Vec<(String, String)> {
    let mut variables = header.itervars.clone();
    let listed = header.attribute("iterationvars").and_then(|list| list.strip_prefix('$'));
    let is_name = |name: &str| name.chars().all(|own| own.is_alphanumeric() || own == '_');
    let named = variables.iter().map(|(name, value)| format!("{name}={value}"));
    let rest = named.fold(listed.unwrap_or_default().to_owned(), |rest, pair| {
        if pair.contains(", $") { rest.replacen(&pair, "", 1) } else { rest }
    });
    for (name, value) in rest.split(", $").filter_map(|pair| pair.split_once('=')) {
        if is_name(name) && name != "repetition" && variables.iter().all(|(own, _)| own != name) {
            variables.push((name.to_owned(), value.to_owned()));
        }
    }
    for (_, value) in &mut variables {
        if let Some(inner) = value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            *value = inner.replace("\\\"", "\"");
        }
    }
    variables
}
