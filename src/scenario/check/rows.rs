//! Values as rows, in which one line's effect on a vector of modules is merged.

use std::collections::HashMap;

use crate::formats::Location;
use crate::formats::expression::Value;
use crate::formats::text::in_ranges;
use crate::scenario::loaded::number_in;
use crate::scenario::network::{Id, Network};
use crate::scenario::types::is_stock;

/// One value of the effective scenario, for one module or for several of a vector.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// The path below the network, such as `loRaNodes[0..4,7].app[0]`. It is the network's name
    /// for the network, and empty for an option.
    pub module: String,
    /// A parameter, `typename`, an option, `position`, or a part of an XML file or a connection.
    pub name: String,
    /// The value, or a range such as `7 to 12`. None if it is evaluated at each use, or unknown.
    pub value: Option<String>,
    /// The expression as it was written, unless it is a constant.
    pub formula: Option<String>,
    /// The line that set it. None for a value of FLoRa's or INET's that no loaded file holds.
    pub location: Option<Location>,
}

/// What stands before a path's first index, and what after it.
type CutPath = (String, Option<String>);

/// One line's effect on the elements of a vector.
struct Group {
    path: CutPath,
    indices: Vec<usize>,
    row: Row,
    /// The least and the greatest value.
    extremes: Option<[Value; 2]>,
}

pub(super) struct Rows<'a> {
    network: &'a Network,
    merges: bool,
    groups: Vec<Group>,
    places: HashMap<(CutPath, String, Location), usize>,
}

impl<'a> Rows<'a> {
    pub(super) fn new(network: &'a Network, merges: bool) -> Self {
        Self { network, merges, groups: Vec::new(), places: HashMap::new() }
    }

    pub(super) fn add_text(&mut self, id: Id, name: &str, text: String, at: &Location) {
        self.group(id, name, at, Some(text), None);
    }

    pub(super) fn add(
        &mut self,
        id: Id,
        name: &str,
        value: Option<&Value>,
        formula: Option<&str>,
        at: &Location,
    ) {
        let group = self.group(id, name, at, None, formula);
        let Some(value) = value else { return };
        let [least, greatest] =
            group.extremes.get_or_insert_with(|| [value.clone(), value.clone()]);
        let order = |of: &Value| (number_in(of), number_in(of).is_none().then(|| of.to_string()));
        if value != least && order(value) < order(least) {
            least.clone_from(value);
        } else if value != greatest && order(value) > order(greatest) {
            greatest.clone_from(value);
        }
    }

    fn group(
        &mut self,
        id: Id,
        name: &str,
        at: &Location,
        text: Option<String>,
        formula: Option<&str>,
    ) -> &mut Group {
        let full = self.network.short_path(id);
        let cut = full
            .split_once('[')
            .and_then(|(head, rest)| Some((head, rest.split_once(']')?)))
            .filter(|_| self.merges);
        let index = cut.and_then(|(_, (index, _))| index.parse::<usize>().ok());
        let path = cut.map_or((full.clone(), None), |(head, (_, tail))| {
            (head.to_owned(), Some(tail.to_owned()))
        });
        let key = (path.clone(), format!("{name}{}", text.as_deref().unwrap_or("")), at.clone());
        let place = *self.places.entry(key).or_insert_with(|| {
            let (name, formula) = (name.to_owned(), formula.map(str::to_owned));
            let location = (!is_stock(at)).then(|| at.clone());
            let row = Row { module: String::new(), name, value: text, formula, location };
            self.groups.push(Group { path, indices: Vec::new(), row, extremes: None });
            self.groups.len() - 1
        });
        self.groups[place].indices.extend(index);
        &mut self.groups[place]
    }

    /// Each module's rows together, and within them each name's.
    pub(super) fn into_rows(self) -> Vec<Row> {
        let (mut tops, mut paths, mut names) = (HashMap::new(), HashMap::new(), HashMap::new());
        let mut groups: Vec<_> = (self.groups.into_iter().enumerate())
            .map(|(place, group)| {
                let top = group.path.0.split('.').next().unwrap_or("").to_owned();
                let order = [
                    *tops.entry(top).or_insert(place),
                    *paths.entry(group.path.clone()).or_insert(place),
                    *names.entry((group.path.clone(), group.row.name.clone())).or_insert(place),
                ];
                (order, group)
            })
            .collect();
        groups.sort_by_key(|(order, _)| *order);
        groups.into_iter().map(|(_, group)| group.into_row()).collect()
    }
}

impl Group {
    fn into_row(mut self) -> Row {
        self.indices.dedup();
        self.row.module = match self.path {
            (head, Some(tail)) => format!("{head}[{}]{tail}", in_ranges(&self.indices)),
            (whole, None) => whole,
        };
        if let Some([least, greatest]) =
            self.extremes.map(|extremes| extremes.map(|value| shown(&value)))
        {
            self.row.value =
                Some(if least == greatest { least } else { format!("{least} to {greatest}") });
        }
        self.row
    }
}

/// Unlike OMNeT++, with all the digits of a real number.
pub(super) fn shown(value: &Value) -> String {
    match value {
        Value::Double(number, unit) if number.is_finite() => {
            let unit = unit.as_ref().map_or("", |unit| unit.as_str());
            if *number != 0.0 && !(1e-5..1e16).contains(&number.abs()) {
                format!("{number:e}{unit}")
            } else {
                format!("{number}{unit}")
            }
        }
        other => other.to_string(),
    }
}
