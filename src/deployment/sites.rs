//! A deployment from a table of sites, as `docs/sites.md` describes it.

use foldhash::HashMap;

use super::columns::{Columns, Field, Table};
use super::coordinates::{Middle, check_metres};
use super::row::Row;
use super::{Deployment, Node, Place, Traffic};
use crate::formats::sheet::Sheet;
use crate::formats::source::Source;
use crate::formats::{InputError, Location, Warning};
use crate::model::SpreadingFactor;

const NODE_ROLES: [&str; 5] = ["node", "device", "enddevice", "endnode", "sensor"];
const GATEWAY_ROLES: [&str; 2] = ["gateway", "gw"];
pub(super) fn parse(source: &Source) -> Result<(Deployment, Vec<Warning>), InputError> {
    let is_header = |row: &_| Table::Sites.is_header(row, &Field::COORDINATES);
    let sheet = Sheet::parse(source, is_header, Columns::is_coordinate)?.ok_or_else(|| {
        source.file.error(
            "has no header; begin it with a row such as `name,role,x,y` or `name,role,latitude,longitude`",
        )
    })?;
    let (at, header) = &sheet.header;
    let columns = Columns::of(header, Table::Sites).map_err(|cause| at.error(cause))?;
    if sheet.rows.is_empty() {
        return Err(source.file.error("holds no site"));
    }
    let axes = columns
        .axes(Field::Role, ", with `node` or `gateway` in each row")
        .map_err(|cause| at.error(cause))?;

    let (mut deployment, numbers) = (Deployment::default(), sheet.numbers(&columns.numeric()));
    for (line, cells) in &sheet.rows {
        let row = Row { cells, columns: &columns, numbers: &numbers };
        row.add_to(&mut deployment, axes, *line)
            .map_err(|cause| source.file.at_line(*line).error(cause))?;
    }
    check_names(deployment.nodes.iter().map(|node| &node.place), &source.file)?;
    check_names(deployment.gateways.iter(), &source.file)?;
    let spots = Vec::from_iter(deployment.places().map(|place| place.position_m));
    match axes {
        [Field::X, _] => check_metres(&spots, "sites").map_err(|cause| at.error(cause))?,
        _ => project(&mut deployment, Middle::of(spots, "sites"), &source.file)?,
    }
    Ok((deployment, Vec::from_iter(columns.warning(at))))
}

impl Row<'_> {
    /// Its position is in the table's own coordinates.
    fn add_to(
        &self,
        deployment: &mut Deployment,
        axes: [Field; 2],
        line: u64,
    ) -> Result<(), String> {
        let role = self.text(Field::Role).unwrap_or_default();
        let word = role.replace([' ', '-', '_'], "");
        let is_among = |roles: &[&str]| roles.iter().any(|own| own.eq_ignore_ascii_case(&word));
        let is_node = is_among(&NODE_ROLES);
        if !is_node && !is_among(&GATEWAY_ROLES) {
            let role = if role.is_empty() { "empty".to_owned() } else { format!("`{role}`") };
            return Err(format!(
                "the role is {role}; write `node`, `device` or `gateway`, or remove the row"
            ));
        }
        let index = if is_node { deployment.nodes.len() } else { deployment.gateways.len() };
        let unnamed = || format!("{} {index}", if is_node { "node" } else { "gateway" });
        let place = Place {
            name: self.text(Field::Name).map_or_else(unnamed, str::to_owned),
            position_m: self.position(axes)?,
            height_m: self.height_m()?,
            line: Some(line),
        };
        if is_node {
            deployment.nodes.push(self.node(place)?);
        } else {
            deployment.gateways.push(place);
        }
        Ok(())
    }

    fn node(&self, place: Place) -> Result<Node, String> {
        let [fixed, mean] =
            [Field::Interval, Field::MeanInterval].map(|own| self.within(own, 1e-3..=1e9, "s"));
        let traffic = match (fixed?, mean?) {
            (Some(_), Some(_)) => Err("there is both an interval and a mean interval; empty one")?,
            (Some(interval_s), _) => Some(Traffic::Periodic { interval_s }),
            (_, mean) => mean.map(|mean_interval_s| Traffic::Poisson { mean_interval_s }),
        };
        Ok(Node {
            place,
            sf: self
                .whole(Field::Sf, 7.0..=12.0, "")?
                .and_then(|own| SpreadingFactor::new(own as i64).ok()),
            power_dbm: self.within(Field::Power, -30.0..=50.0, "dBm")?,
            payload_bytes: self.whole(Field::Payload, 1.0..=255.0, "B")?.map(|own| own as u32),
            traffic,
        })
    }
}

/// Tables tell the sites of one role apart by their names.
fn check_names<'a>(
    places: impl Iterator<Item = &'a Place>,
    file: &Location,
) -> Result<(), InputError> {
    let mut lines = HashMap::default();
    for Place { name, line, .. } in places {
        if let Some(earlier) = lines.insert(name, line.unwrap_or(0)) {
            let cause =
                format!("`{name}` is also the name in line {earlier}; give each site its own");
            return Err(Location { line: *line, ..file.clone() }.error(cause));
        }
    }
    Ok(())
}

/// Turns latitudes and longitudes into metres.
fn project(deployment: &mut Deployment, middle: Middle, file: &Location) -> Result<(), InputError> {
    let Deployment { nodes, gateways, .. } = deployment;
    for place in nodes.iter_mut().map(|node| &mut node.place).chain(gateways) {
        place.position_m = middle.to_metres(place.position_m).map_err(|cause| {
            Location { line: place.line, ..file.clone() }.error(format!("`{}` {cause}", place.name))
        })?;
    }
    deployment.projection = Some(middle.projection);
    Ok(())
}
