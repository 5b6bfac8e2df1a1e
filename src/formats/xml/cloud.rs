//! The `config` of INET's `MatrixCloudDelayer`.

use rand_mt::Mt;

use super::Element;
use super::leftovers::{Leftovers, Vocabulary};
use crate::formats::expression::{Expression, ParameterType, Scope, Unit, Value};
use crate::formats::pattern::Pattern;
use crate::formats::{InputError, Location, Warning};

const VOCABULARY: Vocabulary = &[
    ("internetCloud", &["symmetric"]),
    ("parameters", &["name"]),
    ("traffic", &["src", "dest", "delay", "datarate", "drop", "symmetric"]),
];

#[derive(Debug, Clone)]
pub(crate) struct CloudDelays {
    /// The first that matches counts.
    pub(crate) rules: Vec<CloudRule>,
    /// Of `<parameters>`.
    pub(crate) location: Location,
}

/// One `<traffic>`. For each packet INET evaluates `drop` and, unless that is true, `delay` and
/// then `datarate`.
#[derive(Debug, Clone)]
pub(crate) struct CloudRule {
    pub(crate) source: NodeSet,
    pub(crate) destination: NodeSet,
    pub(crate) symmetric: bool,
    pub(crate) delay: Formula,
    pub(crate) datarate: Formula,
    pub(crate) drop: Formula,
    pub(crate) location: Location,
}

#[derive(Debug, Clone)]
pub(crate) struct Formula {
    pub(crate) text: String,
    pub(crate) expression: Expression,
}

/// The patterns of a `src` or `dest`, separated by blanks.
#[derive(Debug, Clone)]
pub(crate) struct NodeSet {
    pub(crate) text: String,
    patterns: Vec<Pattern>,
}

impl CloudDelays {
    pub(crate) fn from_xml(root: &Element) -> Result<(Self, Vec<Warning>), InputError> {
        if root.name != "internetCloud" {
            return Err(root.error(format!("the cloud needs <internetCloud>, not <{}>", root.name)));
        }
        let symmetric = truth(root, root.required("symmetric")?)?;
        let mut groups = root.children.iter().filter(|child| child.is("parameters"));
        let (group, second) = (groups.next(), groups.next());
        let Some(group) = group.filter(|_| second.is_none()) else {
            return Err(second.unwrap_or(root).error("INET needs exactly one <parameters>"));
        };
        let mut leftovers = Leftovers::new("INET", VOCABULARY);
        leftovers.mark_read(root);
        leftovers.mark_read(group);
        let mut rules: Vec<CloudRule> = Vec::new();
        let mut is_all_matched = false;
        for traffic in group.children.iter().filter(|child| child.is("traffic")) {
            leftovers.mark_read(traffic);
            if is_all_matched {
                let message = "this <traffic> is never used: an earlier one matches all nodes";
                leftovers.warn(traffic, message.into());
            }
            let rule = CloudRule::from_xml(traffic, symmetric)?;
            is_all_matched |= rule.source.is_everything() && rule.destination.is_everything();
            rules.push(rule);
        }
        // Among several rules, only the network tells which of them a packet meets.
        match rules.as_slice() {
            [] => return Err(group.error("without a <traffic>, INET aborts at the first packet")),
            [only] => only.try_out()?,
            _ => {}
        }
        Ok((Self { rules, location: group.location.clone() }, leftovers.finish(root)))
    }

    /// The rule for packets between the cloud's neighbours at these full paths, or the reason why
    /// INET aborts at the first such packet.
    pub(crate) fn rule_for(
        &self,
        source: &str,
        destination: &str,
    ) -> Result<&CloudRule, InputError> {
        let place = self.rules.iter().position(|rule| rule.matches(source, destination));
        let no_way = || format!("no <traffic> leads from {source} to {destination}");
        let place = place.ok_or_else(|| self.location.error(no_way()))?;
        let rule = &self.rules[place];
        if rule.symmetric
            && self.rules[..place].iter().any(|earlier| earlier.matches(destination, source))
        {
            return Err(rule.location.error(format!(
                "this <traffic> is symmetric, but an earlier one already leads from {destination} to {source}"
            )));
        }
        rule.try_out().map(|()| rule)
    }
}

impl CloudRule {
    fn from_xml(traffic: &Element, symmetric: bool) -> Result<Self, InputError> {
        let own_symmetry = traffic.attribute("symmetric").filter(|text| !text.is_empty());
        Ok(Self {
            source: NodeSet::from_xml(traffic, "src")?,
            destination: NodeSet::from_xml(traffic, "dest")?,
            symmetric: own_symmetry.map_or(Ok(symmetric), |text| truth(traffic, text))?,
            delay: Formula::from_xml(traffic, "delay")?,
            datarate: Formula::from_xml(traffic, "datarate")?,
            drop: Formula::from_xml(traffic, "drop")?,
            location: traffic.location.clone(),
        })
    }

    pub(crate) fn matches(&self, source: &str, destination: &str) -> bool {
        let leads = |from, to| self.source.matches(from) && self.destination.matches(to);
        leads(source, destination) || (self.symmetric && leads(destination, source))
    }

    /// Evaluates for one packet, which shows a wrong type, unit or name.
    fn try_out(&self) -> Result<(), InputError> {
        let mut scope = FirstPacket(Mt::default());
        let mut evaluate = |name, formula: &Formula, kind, unit| {
            let value = formula.expression.evaluate(&mut scope);
            let value =
                value.and_then(|value| value.assign_to(kind, Unit::unless_empty(unit).as_ref()));
            value.map_err(|cause| self.location.error(format!("in `{name}`, {cause}")))
        };
        if evaluate("drop", &self.drop, ParameterType::Bool, "")? == Value::Bool(true) {
            return Ok(());
        }
        evaluate("delay", &self.delay, ParameterType::Double, "s")?;
        match evaluate("datarate", &self.datarate, ParameterType::Double, "bps")? {
            Value::Double(0.0, _) => {
                Err(self.location.error("a `datarate` of zero makes INET abort"))
            }
            _ => Ok(()),
        }
    }
}

/// INET gives these expressions no parameters to refer to.
struct FirstPacket(Mt);

impl Scope for FirstPacket {
    fn rng(&mut self, _stream: i64) -> Result<&mut dyn rand::Rng, String> {
        Ok(&mut self.0)
    }

    fn call(&mut self, name: &str, _arguments: &[Value]) -> Result<Value, String> {
        match name {
            "simTime" => Ok(Value::Double(1.0, Some(Unit::new("s")))),
            _ => Err("is not supported in the cloud's file".into()),
        }
    }
}

impl Formula {
    fn from_xml(traffic: &Element, name: &str) -> Result<Self, InputError> {
        let text = traffic.required(name)?;
        let refusal = |error| traffic.error(format!("in `{name}`, {error}"));
        Ok(Self { text: text.to_owned(), expression: Expression::parse(text).map_err(refusal)? })
    }
}

impl NodeSet {
    /// A missing or empty attribute matches every node, and a pattern may leave out the network.
    fn from_xml(traffic: &Element, name: &str) -> Result<Self, InputError> {
        let text = traffic.attribute(name).filter(|text| !text.is_empty()).unwrap_or("**");
        let spellings = text.split_ascii_whitespace().flat_map(|pattern| {
            let in_network =
                (!pattern.starts_with('*')).then(|| Pattern::new(&format!("*.{pattern}")));
            [Pattern::new(pattern)].into_iter().chain(in_network)
        });
        let patterns = spellings.collect::<Result<_, _>>().map_err(|cause| traffic.error(cause))?;
        Ok(Self { text: text.to_owned(), patterns })
    }

    pub(crate) fn matches(&self, full_path: &str) -> bool {
        self.patterns.iter().any(|pattern| pattern.matches(full_path))
    }

    fn is_everything(&self) -> bool {
        self.text.split_ascii_whitespace().any(|pattern| pattern == "**")
    }
}

fn truth(element: &Element, text: &str) -> Result<bool, InputError> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "yes" | "on" | "up" | "1" => Ok(true),
        "false" | "no" | "off" | "down" | "0" => Ok(false),
        _ => Err(element.error(format!("`symmetric` must be true or false, not \"{text}\""))),
    }
}
