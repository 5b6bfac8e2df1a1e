//! What the names in a formula mean in a network.

use std::path::{Path, PathBuf};

use super::{Id, Network, Sources, Streams};
use crate::formats::expression::{
    Expression, ParameterType, Reference, Scope, Step, Value, XmlSource,
};
use crate::formats::ned::Formula;
use crate::formats::spelling::did_you_mean;
use crate::formats::{InputError, Location};
use crate::scenario::types::is_stock;

/// The longest chain of parameters that wait for each other's values.
const MAX_DEPTH: usize = 24;
/// The most parameters evaluated on the way to one value.
const MAX_DETOURS: usize = 10_000;

pub(crate) struct Evaluator<'a> {
    network: &'a Network,
    sources: Sources<'a>,
    streams: &'a mut Streams,
    /// The variables of the connection loops that are running.
    pub(super) variables: &'a [(String, i64)],
    /// What `typename` means in a submodule's condition.
    pub(super) typename: Option<&'a str>,
    /// What `simTime()` is.
    pub(crate) now_s: f64,
    pub(crate) has_drawn: bool,
    /// It takes the place of all the run's streams.
    pub(crate) own_generator: Option<&'a mut dyn rand::Rng>,
    /// The formulas under way: the component that each speaks of, and where it was written.
    open: Vec<(Id, Location)>,
    detours: usize,
    /// A fault of the `rng-N` line that a draw went through, which is no fault of the formula.
    mapping_fault: Option<InputError>,
}

impl<'a> Evaluator<'a> {
    pub(crate) fn new(
        network: &'a Network,
        sources: Sources<'a>,
        streams: &'a mut Streams,
    ) -> Self {
        Self {
            network,
            sources,
            streams,
            variables: &[],
            typename: None,
            now_s: 0.0,
            has_drawn: false,
            own_generator: None,
            open: Vec::new(),
            detours: 0,
            mapping_fault: None,
        }
    }

    /// Evaluates a parameter anew, drawing what its formula draws.
    pub(crate) fn parameter(&mut self, id: Id, position: usize) -> Result<Value, InputError> {
        let network = self.network;
        self.fresh_value(id, position).map_err(|cause| {
            let (path, name) =
                (network.short_path(id), &network[id].of_type.parameters[position].name);
            let at = network[id].setting_at(position).location();
            self.mapping_fault.take().unwrap_or_else(|| at.error(format!("{path}.{name}: {cause}")))
        })
    }

    fn fresh_value(&mut self, id: Id, position: usize) -> Result<Value, String> {
        let component = &self.network[id];
        let (declared, setting) =
            (&component.of_type.parameters[position], component.setting_at(position));
        let formula = setting.formula().ok_or_else(|| unknown(&declared.name))?;
        let context = self.network.ancestry(id).nth(setting.levels).unwrap_or(id);
        let value = self.value(formula, context)?;
        match value.assign_to(declared.kind, declared.unit.as_ref())? {
            Value::Text(text)
                if !declared.choices.is_empty() && !declared.choices.contains(&text) =>
            {
                Err(format!("{text:?} is not one of {:?}", declared.choices))
            }
            value => Ok(value),
        }
    }

    /// Evaluates a formula from an XML file, as the module `context` does.
    pub(crate) fn expression(
        &mut self,
        expression: &Expression,
        context: Id,
        at: &Location,
    ) -> Result<Value, String> {
        self.open.push((context, at.clone()));
        let value = expression.evaluate(self);
        self.open.pop();
        value
    }

    fn value(&mut self, formula: &Formula, context: Id) -> Result<Value, String> {
        if self.open.is_empty() {
            self.detours = 0;
        }
        self.detours += 1;
        if self.open.len() == MAX_DEPTH || self.detours > MAX_DETOURS {
            let limits = format!("over {MAX_DEPTH} deep or {MAX_DETOURS} times");
            return Err(format!("parameters refer to each other in a circle, or {limits}"));
        }
        match formula.expression.literal() {
            Some(value) => Ok(value),
            None => self.expression(&formula.expression, context, &formula.location),
        }
    }

    fn typed(
        &mut self,
        formula: &Formula,
        context: Id,
        kind: ParameterType,
    ) -> Result<Value, InputError> {
        let value = self.value(formula, context).and_then(|value| value.assign_to(kind, None));
        value.map_err(|cause| formula.location.error(cause))
    }

    pub(super) fn integer(&mut self, formula: &Formula, context: Id) -> Result<i64, InputError> {
        let value = self.typed(formula, context, ParameterType::Int)?;
        Ok(if let Value::Int(value, _) = value { value } else { 0 })
    }

    pub(super) fn holds(&mut self, formula: &Formula, context: Id) -> Result<bool, InputError> {
        Ok(self.typed(formula, context, ParameterType::Bool)? == Value::Bool(true))
    }

    pub(super) fn text(&mut self, formula: &Formula, context: Id) -> Result<String, InputError> {
        let value = self.typed(formula, context, ParameterType::Text)?;
        Ok(if let Value::Text(text) = value { text } else { String::new() })
    }

    /// The run's stream behind a component's own number for it.
    pub(crate) fn mapped_stream(&mut self, id: Id, own: i64) -> Result<i64, InputError> {
        let Some(mapped) = &self.streams.mapped else { return Ok(own) };
        if let Some(&stream) = mapped.get(&(id, own)) {
            return Ok(stream);
        }
        let stream = self.follow_mapping(id, own)?;
        self.streams.mapped.get_or_insert_default().insert((id, own), stream);
        Ok(stream)
    }

    fn follow_mapping(&mut self, id: Id, own: i64) -> Result<i64, InputError> {
        let configuration = self.sources.configuration;
        let mapping = configuration.matching(&self.network.path(id), &format!("rng-{own}")).next();
        let Some(entry) = mapping.map(|place| &configuration.entries()[place]) else {
            return Ok(own);
        };
        let stream = self.integer(&Formula::parse(&entry.value, &entry.location)?, id)?;
        self.streams.check(stream).map(|()| stream).map_err(|cause| entry.location.error(cause))
    }

    fn context(&self) -> Id {
        self.open.last().map_or(Network::ROOT, |(context, _)| *context)
    }

    fn base_directory(&self) -> &Path {
        let place = self.open.last().map(|(_, place)| place).filter(|place| !is_stock(place));
        place.and_then(|place| place.line.and(place.path.parent())).unwrap_or(Path::new(""))
    }

    fn walk(&self, steps: &[Step<'_>]) -> Result<Id, String> {
        steps.iter().try_fold(self.context(), |id, step| {
            let found = match step.name {
                "this" => Some(id),
                "parent" => self.network[id].parent,
                name => self.network.submodule(id, name, step.index),
            };
            found.ok_or_else(|| {
                format!("`{}` has no `{step}` at this point", self.network.short_path(id))
            })
        })
    }

    fn named_value(&mut self, id: Id, name: &str) -> Result<Value, String> {
        let network = self.network;
        let Some(position) = network[id].of_type.position(name) else {
            if network[id].of_type.is_opaque() {
                return Err(unknown(name));
            }
            let parent = network[id].parent.filter(|&up| network[up].setting(name).is_some());
            let names = network[id].of_type.parameters.iter().map(|known| known.name.as_str());
            let hint = match (parent, did_you_mean(name, names)) {
                (Some(_), _) => format!("; did you mean `parent.{name}`?"),
                _ if ["true", "false"].contains(&name.to_lowercase().as_str()) => {
                    format!("; did you mean `{}`?", name.to_lowercase())
                }
                _ if name.contains(['“', '”', '„', '‘', '’']) => {
                    "; quotes must be straight".to_owned()
                }
                (None, hint) if hint.is_empty() => "; a text needs quotes".to_owned(),
                (None, hint) => hint,
            };
            return Err(format!("`{}` has no parameter `{name}`{hint}", network.short_path(id)));
        };
        match &network[id].setting_at(position).value {
            Some(value) => Ok(Value::clone(value)),
            None => self.fresh_value(id, position),
        }
    }

    fn size(&self, id: Id, name: &str) -> Option<usize> {
        let component = &self.network[id];
        match name {
            "this" => self.network[component.parent?].members(&component.name)?.size,
            "parent" => self.size(component.parent?, "this"),
            _ => {
                component.gate(name).map(|(_, size)| size).or_else(|| component.members(name)?.size)
            }
        }
    }

    fn exists(&self, id: Id, step: &Step<'_>) -> bool {
        let component = &self.network[id];
        let gate = component.gate(step.name);
        match step.index {
            None => {
                matches!(step.name, "this" | "parent")
                    || gate.is_some()
                    || component.members(step.name).is_some()
                    || component.setting(step.name).is_some()
            }
            Some(index) => {
                self.network.submodule(id, step.name, step.index).is_some()
                    || gate.is_some_and(|(_, size)| (0..size as i64).contains(&index))
            }
        }
    }

    fn index_of(&self, id: Option<Id>) -> Result<Value, String> {
        let id = id.ok_or("there is no such module")?;
        let index = self.network[id].index.map(|index| Value::Int(index.into(), None));
        index.ok_or_else(|| {
            let mut above = self.network.ancestry(self.context());
            let hint = above.position(|up| self.network[up].index.is_some());
            let hint = hint.map(|levels| format!("; did you mean `ancestorIndex({levels})`?"));
            format!("`{}` is in no vector{}", self.network.short_path(id), hint.unwrap_or_default())
        })
    }

    /// INET's `absPath`, for a path that leads up or down from the context.
    fn absolute_path(&self, path: &str) -> String {
        if !path.starts_with(['.', '^']) {
            return path.to_owned();
        }
        let mut absolute = self.network.path(self.context());
        for step in path.split('.').filter(|step| !step.is_empty()) {
            match step {
                "^" => absolute.truncate(absolute.rfind('.').unwrap_or(0)),
                name => absolute.extend([".", name]),
            }
        }
        absolute
    }
}

fn unknown(parameter: &str) -> String {
    format!("florust does not know the stock value of `{parameter}`: add INET's src folder with -n")
}

impl Scope for Evaluator<'_> {
    fn lookup(&mut self, reference: Reference<'_>) -> Result<Value, String> {
        match reference {
            Reference::Index(steps) => self.index_of(Some(self.walk(steps)?)),
            Reference::Typename(steps) => {
                let chosen = self.typename.filter(|_| steps.is_empty() && self.open.len() == 1);
                Ok(Value::Text(
                    chosen.unwrap_or(&self.network[self.walk(steps)?].of_type.name).into(),
                ))
            }
            Reference::Value([way @ .., last]) if last.index.is_none() => {
                let variable = self.variables.iter().rfind(|(name, _)| name == last.name);
                match variable.filter(|_| way.is_empty()) {
                    Some(&(_, value)) => Ok(Value::Int(value, None)),
                    None => self.named_value(self.walk(way)?, last.name),
                }
            }
            Reference::Sizeof([way @ .., last]) => (self.size(self.walk(way)?, last.name))
                .map(|size| Value::Int(size as i64, None))
                .ok_or_else(|| format!("`{reference}`: there is no such vector at this point")),
            Reference::Exists([way @ .., last]) => {
                Ok(Value::Bool(self.exists(self.walk(way)?, last)))
            }
            _ => Err(format!("`{reference}` is not supported")),
        }
    }

    fn rng(&mut self, own: i64) -> Result<&mut dyn rand::Rng, String> {
        let stream = self.mapped_stream(self.context(), own);
        let stream = stream.map_err(|error| self.mapping_fault.insert(error).cause.clone())?;
        let stream = self.streams.open(stream, self.sources.configuration)?;
        self.has_drawn = true;
        Ok(self.own_generator.as_deref_mut().unwrap_or(self.streams.generator(stream)))
    }

    fn call(&mut self, name: &str, arguments: &[Value]) -> Result<Value, String> {
        let (network, context) = (self.network, self.context());
        let text = |place: usize| match arguments.get(place) {
            Some(Value::Text(text)) => Ok(text.as_str()),
            _ => Err("expects a string".to_owned()),
        };
        let selector = || (arguments.len() > 1).then(|| text(1).map(str::to_owned)).transpose();
        let of_path = |path: PathBuf| Value::Text(path.to_string_lossy().into_owned());
        let node = || {
            let is_node = |id: &Id| network[*id].of_type.is_network_node();
            network.ancestry(context).find(is_node).ok_or("is not inside a network node")
        };
        Ok(match name {
            "fullPath" => Value::Text(network.path(context)),
            "fullName" => Value::Text(network[context].full_name()),
            "nodeFullName" => Value::Text(network[node()?].full_name()),
            "absPath" => Value::Text(self.absolute_path(text(0)?)),
            "parentIndex" => self.index_of(network[context].parent)?,
            "nodeIndex" => self.index_of(Some(node()?))?,
            "ancestorIndex" => {
                let levels = arguments.first().map_or(Ok(0.0), |levels| levels.in_unit(""))?;
                self.index_of(
                    network.ancestry(context).nth(levels as usize).filter(|_| levels >= 0.0),
                )?
            }
            "simTime" => {
                Value::Double(self.now_s, Some(crate::formats::expression::Unit::new("s")))
            }
            "firstAvailable" | "firstAvailableOrEmpty" => {
                let names = (0..arguments.len()).map(text).collect::<Result<Vec<_>, _>>()?;
                let found =
                    names.into_iter().find(|name| !self.sources.library.called(name).is_empty());
                let found = found.or((name == "firstAvailableOrEmpty").then_some(""));
                Value::Text(found.ok_or("none of these types is known")?.to_owned())
            }
            "baseDir" => of_path(self.base_directory().join("")),
            "resolveFile" => of_path(Path::new(text(0)?).join(text(1)?)),
            "xmldoc" | "readXML" => {
                let path = self.base_directory().join(text(0)?);
                Value::Xml(XmlSource::File { path, selector: selector()? }.into())
            }
            "xml" | "parseXML" => Value::Xml(
                XmlSource::Inline { text: text(0)?.to_owned(), selector: selector()? }.into(),
            ),
            _ => return Err("is not supported".to_owned()),
        })
    }
}
