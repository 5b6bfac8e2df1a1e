//! One run of a study, with its network built and its XML files read.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::{HashMap, HashMapExt};

use super::network::{Evaluator, Id, Network, Setting, Sources, Streams, build, refuse_too_large};
use super::study::{Configuration, Entry};
use super::types::{Declared, NedPath, qualified, simple_name};
use crate::deployment::{Deployment, Place};
use crate::formats::expression::{Value, XmlSource};
use crate::formats::ned::Kind;
use crate::formats::spelling::did_you_mean;
use crate::formats::xml::{self, CloudDelays, EnergyTable};
use crate::formats::{Digest, ErrorKind, InputError, Location, Warning};
use crate::model::Release;
use crate::project::Project;

/// Where FLoRa's own ini files are, and so where they find a network that has no package.
const FLORA_PACKAGE: &str = "flora.simulations";

pub(super) struct Scenario {
    pub(super) configuration: Configuration,
    pub(super) types: Arc<NedPath>,
    pub(super) network: Network,
    /// As the run's initialisation finds them.
    pub(super) streams: Streams,
    /// By energy consumer.
    pub(super) energy: HashMap<Id, Arc<EnergyTable>>,
    /// By the cloud's delayer.
    pub(super) delays: Vec<(Id, CloudDelays)>,
    /// Of the XML files, in the order of the parameters that take them.
    pub(super) documents: Digest,
    /// The energy files that were not found.
    pub(super) missing: BTreeSet<PathBuf>,
    pub(super) warnings: Vec<Warning>,
}

/// Finds a file that the configuration names, where that is not read from its own folder.
pub(crate) type Finder<'a> = &'a dyn Fn(&Path) -> Result<Option<PathBuf>, String>;

fn not_found(path: &Path) -> String {
    let advice = "put it beside the result file, or give its folder with --scenario";
    format!("{} was not found; {advice}", path.display())
}

/// Where a file lies that the run cannot do without.
pub(super) fn locate(path: &Path, finder: Option<Finder<'_>>) -> Result<PathBuf, String> {
    if cfg!(fuzzing) {
        return Err("a fuzzer opens no file".to_owned());
    }
    finder.map_or(Ok(path.to_owned()), |find| find(path)?.ok_or_else(|| not_found(path)))
}

/// A value, with the line that set it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Set<'a, T> {
    pub(super) value: T,
    pub(super) at: &'a Location,
}

/// What a user says of the FLoRa to behave like.
#[derive(Clone, Copy)]
pub(crate) struct TypeOptions<'a> {
    pub(crate) ned_folders: &'a [PathBuf],
    pub(crate) release: Option<Release>,
    pub(crate) as_stock: bool,
}

/// Finds the study's project, and loads the NED files that `opp_run` would; or where it is given
/// none, those that it is likely to be given.
pub(crate) fn load_types(
    configuration: &Configuration,
    options: TypeOptions<'_>,
) -> Result<NedPath, InputError> {
    let network = configuration.option("network");
    if network.is_some_and(Entry::is_built_in) {
        return NedPath::load(&[], options.release, &[]);
    }
    let mut roots = options.ned_folders.to_vec();
    if let Some(entry) = configuration.option("ned-path") {
        roots.extend(
            split_folders(&entry.as_text()?).map(|folder| entry.base_directory().join(folder)),
        );
    }
    for variable in ["OMNETPP_NED_PATH", "NEDPATH"] {
        roots.extend(split_folders(&std::env::var(variable).unwrap_or_default()));
    }
    let libraries = configuration.option("load-libs").map_or(Vec::new(), |entry| {
        let paths = entry.value.split_whitespace().map(|own| own.trim_matches('"'));
        paths.map(|path| entry.base_directory().join(path).with_file_name("")).collect()
    });
    let of_ini = configuration.variable("inifile").and_then(|file| Path::new(file).parent());
    let variable = std::env::var("OMNETPP_NED_PACKAGE_EXCLUSIONS").unwrap_or_default();
    let lines = configuration.entries().iter().filter(|entry| entry.key == EXCLUSIONS);
    let excluded = packages_in(lines.map(|entry| entry.value.as_str()).chain([variable.as_str()]));
    let load = |folder: &Path| {
        let places = roots.iter().map(PathBuf::as_path).chain(of_ini).chain([folder]);
        let project = Project::with_libraries(Project::among(places)?, &libraries)?;
        let (release, warning) = release_of(project.as_ref(), options.release)?;
        let of_code = project.as_ref().map_or(Vec::new(), Project::ned_folders_of_code);
        let mut types = match roots.is_empty() {
            true => NedPath::around(folder, &of_code, release, &excluded)?,
            false => NedPath::load(&roots, release, &excluded)?,
        };
        types.warnings.extend(warning);
        types.project = project;
        if options.as_stock {
            types.reset_to_stock();
        }
        Ok::<_, InputError>(types)
    };
    let beside = load(network.map_or(Path::new(""), Entry::base_directory))?;
    match network.filter(|entry| roots.is_empty() && find_network(entry, &beside).is_err()) {
        // opp_run's own default is the working folder.
        Some(entry) => Ok((load(Path::new("")).ok())
            .filter(|here| find_network(entry, here).is_ok())
            .unwrap_or(beside)),
        None => Ok(beside),
    }
}

/// The one that is asked for, or else the project's. The warning is of one that florust does not know.
fn release_of(
    project: Option<&Project>,
    asked: Option<Release>,
) -> Result<(Option<Release>, Option<Warning>), InputError> {
    let Some(project) = project.filter(|_| asked.is_none()) else { return Ok((asked, None)) };
    let remedy = ", or play the ini file as one of them with --flora";
    Ok(match project.basis() {
        Some(Ok(basis)) => (Some(basis.release(project.folder_of_flora(), remedy)?), None),
        other => (None, other.and_then(Result::err)),
    })
}

/// The option that `opp_run -x` adds to.
pub(crate) const EXCLUSIONS: &str = "ned-package-exclusions";

pub(crate) fn packages_in<'a>(lists: impl Iterator<Item = &'a str>) -> Vec<String> {
    let names = lists.flat_map(|list| list.trim_matches('"').split(';')).map(str::trim);
    names.filter(|name| !name.is_empty()).map(str::to_owned).collect()
}

fn split_folders(list: &str) -> impl Iterator<Item = PathBuf> {
    list.split(';').flat_map(std::env::split_paths).filter(|folder| !folder.as_os_str().is_empty())
}

/// The network's type, and whether it was found only by taking the ini file for one of FLoRa's.
fn find_network<'a>(
    entry: &Entry,
    types: &'a NedPath,
) -> Result<(&'a Arc<Declared>, bool), InputError> {
    let (name, library) = (entry.as_text()?, &types.library);
    let own_package = types.package_of(entry.base_directory()).unwrap_or("");
    let in_package = |package| library.get(&qualified(package, &name));
    let found = in_package(own_package).or_else(|| in_package("")).map(|found| (found, false));
    found.or_else(|| Some((in_package(FLORA_PACKAGE)?, true))).ok_or_else(|| {
        let mut networks: Vec<_> = library.networks().collect();
        networks.sort_unstable();
        let hint = match networks.iter().find(|known| simple_name(known) == simple_name(&name)) {
            Some(namesake) => format!("; did you mean `{namesake}`?"),
            None => {
                did_you_mean(&name, networks.iter().flat_map(|known| [*known, simple_name(known)]))
            }
        };
        let hint =
            if hint.is_empty() { "; give the folder of its NED file with -n" } else { &hint };
        entry
            .location
            .error(format!("there is no network `{name}`{hint}"))
            .of_kind(ErrorKind::ForeignType)
    })
}

/// Refuses a run whose network would be too large. Returns the number of modules that this took.
pub(super) fn sketch(configuration: &Configuration, types: &NedPath) -> Result<usize, InputError> {
    let Some(network) = configuration.option("network") else { return Ok(0) };
    let of_type = find_network(network, types).and_then(|(found, _)| types.library.resolve(found));
    let sources = Sources { library: &types.library, configuration };
    of_type.map_or(Ok(0), |of_type| refuse_too_large(sources, of_type, &network.location))
}

/// Gives a configuration the deployment that its `florust-sites` names, if any.
fn read_sites(
    configuration: &mut Configuration,
    finder: Option<Finder<'_>>,
) -> Result<Vec<Warning>, InputError> {
    let Some(entry) = configuration.option("florust-sites") else { return Ok(Vec::new()) };
    if entry.as_text()?.is_empty() {
        return Ok(Vec::new());
    }
    let path = locate(&entry.as_path()?, finder).map_err(|cause| entry.error(cause))?;
    let (mut deployment, warnings) = Deployment::read(&path).map_err(|error| match error.line {
        Some(_) => error,
        None => entry.error(format!("{} {}", path.display(), error.cause)),
    })?;
    if let Some((own, _)) = &configuration.deployment {
        (deployment.tracks, deployment.schedule) = (own.tracks.clone(), own.schedule.clone());
    }
    configuration.deployment = Some((deployment.into(), Location::whole(path)));
    Ok(warnings)
}

impl Scenario {
    /// `network` is the configuration's entry of that name.
    pub(super) fn new(
        mut configuration: Configuration,
        network: &Entry,
        types: Arc<NedPath>,
        finder: Option<Finder<'_>>,
    ) -> Result<Self, InputError> {
        let (declared, is_assumed) = find_network(network, &types)?;
        let (name, definition) = (&declared.name, &declared.definition);
        if definition.kind != Kind::Network && !definition.body.properties.is_on("isNetwork") {
            return Err(network.location.error(format!("`{name}` is not declared as a network")));
        }
        let mut warnings = Vec::from_iter(is_assumed.then(|| {
            network.location.warning(format!(
                "OMNeT++ finds this network only while the file is in FLoRa's `simulations` \
                 folder: write `{name}`"
            ))
        }));
        warnings.extend(read_sites(&mut configuration, finder)?);
        let sources = Sources { library: &types.library, configuration: &configuration };
        let (network, streams) =
            build(sources, types.library.resolve(declared)?, &network.location)?;
        let (energy, delays, documents, missing) = Default::default();
        let mut scenario = Self {
            configuration,
            types,
            network,
            streams,
            energy,
            delays,
            documents,
            missing,
            warnings,
        };
        scenario.read_documents(finder).map(|()| scenario)
    }

    /// OMNeT++ parses every document as it builds the network; two are of interest beyond that.
    fn read_documents(&mut self, finder: Option<Finder<'_>>) -> Result<(), InputError> {
        let mut roots = HashMap::<&XmlSource, xml::Element>::new();
        let mut digests = HashMap::<&XmlSource, Digest>::new();
        let mut tables = HashMap::<&XmlSource, Arc<EnergyTable>>::new();
        for id in self.network.ids() {
            let is_cloud = |model: &Id| self.delays.iter().any(|(delayer, _)| delayer == model);
            if let Some(model) = self.network.model_of(id).filter(|model| !is_cloud(model)) {
                self.energy.extend(self.energy.get(&model).map(|table| (id, table.clone())));
                continue;
            }
            let component = &self.network[id];
            for (declared, setting) in component.parameters() {
                let Some(Value::Xml(source)) = setting.value.as_deref() else { continue };
                let source = &**source;
                let is_energy =
                    declared.name == "configFile" && component.of_type.is_a("LoRaEnergyConsumer");
                if !roots.contains_key(source) {
                    let mut found = source.clone();
                    if let (XmlSource::File { path, .. }, Some(find)) = (&mut found, finder) {
                        match (!self.missing.contains(path)).then(|| find(path)) {
                            Some(Ok(Some(real))) => *path = real,
                            Some(Err(cause)) => return Err(setting.location().error(cause)),
                            _ if !is_energy => {
                                return Err(setting.location().error(not_found(path)));
                            }
                            _ => {
                                self.missing.insert(path.clone());
                                continue;
                            }
                        }
                    }
                    let document = xml::load(&found, setting.location())?;
                    self.warnings.extend(document.warnings);
                    roots.insert(source, document.root);
                    digests.insert(source, document.digest);
                }
                self.documents.append(digests[source]);
                if is_energy {
                    if !tables.contains_key(source) {
                        let (table, warnings) = EnergyTable::from_xml(&roots[source])?;
                        self.warnings.extend(warnings);
                        tables.insert(source, Arc::new(table));
                    }
                    self.energy.insert(id, tables[source].clone());
                } else if declared.name == "config" && component.of_type.is_a("MatrixCloudDelayer")
                {
                    let (delays, warnings) = CloudDelays::from_xml(&roots[source])?;
                    self.warnings.extend(warnings);
                    self.delays.push((id, delays));
                }
            }
        }
        Ok(())
    }

    /// Evaluates without touching the run's own streams.
    pub(super) fn evaluator<'a>(&'a self, streams: &'a mut Streams) -> Evaluator<'a> {
        let sources = Sources { library: &self.types.library, configuration: &self.configuration };
        Evaluator::new(&self.network, sources, streams)
    }

    /// The modules whose type is, or extends, one of this simple name.
    pub(super) fn all(&self, type_name: &str) -> impl Iterator<Item = Id> {
        self.network.ids().filter(move |&id| self.network[id].of_type.is_a(type_name))
    }

    /// The node, gateway or host that `id` is a part of.
    pub(super) fn device(&self, id: Id) -> Option<Id> {
        self.network.ancestry(id).find(|&id| self.network[id].of_type.is_network_node())
    }

    /// That of the node or gateway that `id` is or is a part of, if a deployment has placed it.
    pub(super) fn site(&self, id: Id) -> Option<&Place> {
        Some(self.network.site(id, &self.configuration.deployment.as_ref()?.0)?.0)
    }

    /// What a message calls a node or a gateway: its site's name, or else its module's.
    pub(super) fn label(&self, device: Id) -> String {
        self.site(device).map_or_else(|| self.network.short_path(device), |site| site.name.clone())
    }

    fn set<'a, T>(
        &'a self,
        id: Id,
        name: &str,
        pick: fn(&'a Value) -> Option<T>,
    ) -> Option<Set<'a, T>> {
        let setting: &Setting = self.network[id].setting(name)?;
        Some(Set { value: pick(setting.value.as_deref()?)?, at: setting.location() })
    }

    /// In the parameter's own unit.
    pub(super) fn number(&self, id: Id, name: &str) -> Option<Set<'_, f64>> {
        self.set(id, name, number_in)
    }

    pub(super) fn text(&self, id: Id, name: &str) -> Option<Set<'_, &str>> {
        self.set(
            id,
            name,
            |value| if let Value::Text(text) = value { Some(text.as_str()) } else { None },
        )
    }

    /// The line that makes a parameter true, if it is.
    pub(super) fn switched_on(&self, id: Id, name: &str) -> Option<&Location> {
        self.set(id, name, |value| (*value == Value::Bool(true)).then_some(())).map(|set| set.at)
    }
}

pub(super) fn number_in(value: &Value) -> Option<f64> {
    match *value {
        Value::Int(number, _) => Some(number as f64),
        Value::Double(number, _) => Some(number),
        _ => None,
    }
}
