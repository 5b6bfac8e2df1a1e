//! What a report takes from one run's result files.

use std::path::PathBuf;

use super::detail::Detail;
use super::lorawan::{self, Counts};
use super::progress::{Progress, VECTORS};
use super::scalars::Scalars;
use crate::analysis::Site;
use crate::analysis::delivery::{Prediction, predict};
use crate::engine::{AS_STOCK_ATTRIBUTE, DEPARTURES_ATTRIBUTE, EDITS_ATTRIBUTE, WRITER_ATTRIBUTE};
use crate::formats::InputError;
use crate::formats::result_file::Run;
use crate::model::Release;
use crate::model::obstacles::Spot;
use crate::project::module_names;
use crate::results::identity::PLACES;
use crate::results::stored::{self, Stored};
use crate::results::tables::RunRow;
use crate::scenario::setup::Setup;
use crate::verify::{Options, recorded_setup};

/// How much of a run is read. Each has all of the one before.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Depth {
    Totals,
    /// Its network is built again.
    ClosedForm,
    /// Its vectors are read too.
    Detail,
}

#[derive(Debug, Clone)]
pub(crate) struct Figures {
    pub(super) id: String,
    pub(crate) file: PathBuf,
    pub(super) config: String,
    pub(super) number: Option<u64>,
    pub(super) repetition: String,
    pub(super) seed_set: Option<String>,
    pub(super) variables: Vec<(String, String)>,
    /// The lines of its configuration that shape a run.
    pub(super) settings: Vec<(String, String)>,
    pub(super) writer: String,
    /// The options by which it departs from FLoRa.
    pub(super) departures: String,
    /// The name of its ini file, and the release that florust played it as.
    pub(super) ini: Option<String>,
    pub(super) release: Option<String>,
    /// The edited files that florust played the run without, unless the user asked for that.
    pub(super) ignored_edits: Option<String>,
    /// Those of FLoRa's modules that may take part.
    pub(super) modules: Vec<&'static str>,
    pub(super) delivery_percent: Option<f64>,
    pub(super) row: RunRow,
    pub(super) lorawan: Option<Counts>,
    /// The error says why there is none.
    pub(super) prediction: Result<Prediction, String>,
    pub(super) detail: Option<Detail>,
    pub(crate) warnings: Vec<String>,
}

impl Figures {
    /// The runs in the files of one name.
    pub(crate) fn read(
        files: &[PathBuf],
        options: &Options,
        depth: Depth,
    ) -> Result<Vec<Self>, InputError> {
        let totals = Vec::from_iter(files.iter().filter(|file| !stored::is_vec(file)).cloned());
        let runs = match depth {
            Depth::Detail => stored::read(files, |_, name| VECTORS.contains(&name))?,
            _ => stored::read(&totals, |_, _| false)?,
        };
        let depth =
            if runs.len() > Detail::MAX_RUNS { depth.min(Depth::ClosedForm) } else { depth };
        runs.iter().map(|run| Self::of(run, options, depth)).collect()
    }

    fn of(run: &Stored, options: &Options, depth: Depth) -> Result<Self, InputError> {
        let (header, mut scalars) = (&run.header, Scalars::of(run));
        let setup = match depth {
            Depth::Totals => Err("its network was not built again".to_owned()),
            _ => rebuilt(run, &scalars, options),
        };
        if let Ok(setup) = &setup {
            scalars.nodes = setup.nodes.iter().filter(|node| node.app.is_some()).count();
        }
        let prediction = setup
            .as_ref()
            .map_err(String::clone)
            .and_then(|setup| predict(&Site::new(setup).map_err(|error| error.cause)?));
        let warm_up = header.config.iter().find(|(key, _)| key == "warmup-period");
        let has_warm_up =
            warm_up.is_some_and(|(_, time)| time.contains(|own| matches!(own, '1'..='9')));
        let file = run.files[0].clone();
        let cut =
            run.if_cut.as_ref().map(|_| "may be cut, since no empty line closes it".to_owned());
        let warnings = cut.into_iter().chain(scalars.warnings(has_warm_up));
        let attribute = |name| header.attribute(name).map(str::to_owned);
        let progress = (depth == Depth::Detail)
            .then(|| Progress::of(run, has_warm_up, scalars.is_lorawan()))
            .transpose()?;
        let writer = match (header.attribute(WRITER_ATTRIBUTE), header.attribute("flora")) {
            _ if scalars.is_lorawan() => lorawan::WRITER.to_owned(),
            (Some(_), Some(release)) => format!("florust as FLoRa {release}"),
            _ => "OMNeT++".to_owned(),
        };
        let marked = scalars.beginning("departs from FLoRa: ").map(|(option, _)| option);
        let departures =
            attribute(DEPARTURES_ATTRIBUTE).unwrap_or_else(|| Vec::from_iter(marked).join(", "));
        Ok(Self {
            id: header.id.clone(),
            config: attribute("configname").unwrap_or_else(|| "General".to_owned()),
            number: header.attribute("runnumber").and_then(|number| number.parse().ok()),
            repetition: attribute("repetition").unwrap_or_else(|| header.id.clone()),
            seed_set: attribute("seedset"),
            variables: variables(header),
            settings: header.config.iter().filter(|(key, _)| shapes_run(key)).cloned().collect(),
            writer: match departures.is_empty() {
                true => writer,
                false => format!("{writer}, which departs from FLoRa: {departures}"),
            },
            departures,
            ini: attribute("inifile")
                .and_then(|own| Some(own.rsplit(['/', '\\']).next()?.to_owned())),
            release: attribute("flora"),
            ignored_edits: attribute(EDITS_ATTRIBUTE)
                .filter(|_| attribute(AS_STOCK_ATTRIBUTE).is_none()),
            modules: module_names()
                .filter(|name| setup.as_ref().map_or(true, |own| own.has_module(name)))
                .collect(),
            delivery_percent: scalars.delivery().map(|ratio| 100.0 * ratio),
            row: scalars.row(has_warm_up),
            lorawan: Counts::of(&scalars),
            prediction,
            detail: progress.map(|own| Detail::of(own, &scalars, setup.as_ref())),
            warnings: warnings.map(|text| format!("{} {text}", file.display())).collect(),
            file,
        })
    }

    pub(crate) fn has_results(&self) -> bool {
        self.has_totals() || self.detail.as_ref().is_some_and(|own| own.progress.is_known())
    }

    pub(super) fn has_totals(&self) -> bool {
        self.delivery_percent.is_some()
            || self.row.energy_per_frame_mj.is_some()
            || self.row.sf_percent.is_some()
    }

    pub(super) fn name(&self) -> String {
        let variables = self.variables.iter().map(|(name, value)| format!(", {name} = {value}"));
        let number = self.number.map(|number| format!(" #{number}")).unwrap_or_default();
        format!("{}{number}{}", self.config, String::from_iter(variables))
    }
}

/// False for the options that only choose, seed, name or record a run.
fn shapes_run(key: &str) -> bool {
    const SIGNS: [&str; 12] = [
        "florust-tables",
        "record",
        "cmdenv-",
        "qtenv-",
        "output-",
        "seed-",
        "-label",
        "repeat",
        "description",
        "extends",
        "constraint",
        "iteration-",
    ];
    let name = key.rsplit('.').next().unwrap_or(key);
    let is_parameter = key.contains('.') && !name.contains('-');
    is_parameter || !PLACES.contains(&name) && !SIGNS.iter().any(|sign| name.contains(sign))
}

/// The run's network, from the configuration in its file. The error says why that is not known.
fn rebuilt(run: &Stored, scalars: &Scalars<'_>, options: &Options) -> Result<Setup, String> {
    let written_as = run.header.attribute("flora").and_then(|release| release.parse().ok());
    let release = options.release.or(written_as).unwrap_or(Release::DEFAULT);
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
    for (name, value) in &mut variables {
        if name.starts_with(|own: char| own.is_ascii_digit()) {
            name.insert(0, '$');
        }
        if let Some(inner) = value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            *value = inner.replace("\\\"", "\"");
        }
    }
    variables
}
