//! A deployment from a table of sites, as `docs/sites.md` describes it.

use std::ops::RangeInclusive;

use csv::StringRecord;
use foldhash::HashMap;

use super::columns::{Columns, Field};
use super::{Deployment, Node, Place, Projection, Traffic};
use crate::formats::sheet::{Numbers, Sheet};
use crate::formats::source::Source;
use crate::formats::{InputError, Location, Warning};
use crate::model::SpreadingFactor;

/// Further from the middle of the sites, a place is taken for a slip.
const FURTHEST_M: f64 = 1e6;

const NODE_ROLES: [&str; 5] = ["node", "device", "enddevice", "endnode", "sensor"];
const GATEWAY_ROLES: [&str; 2] = ["gateway", "gw"];
/// What R, pandas and people write for a missing value.
const BLANKS: [&str; 5] = ["-", "NA", "N/A", "NaN", "null"];

/// One row of the table.
struct Row<'a> {
    cells: &'a StringRecord,
    columns: &'a Columns,
    numbers: &'a Numbers,
}

pub(super) fn parse(source: &Source) -> Result<(Deployment, Vec<Warning>), InputError> {
    let sheet = Sheet::parse(source, Columns::is_header, Columns::is_coordinate)?.ok_or_else(|| {
        source.file.error(
            "has no header; begin it with a row such as `name,role,x,y` or `name,role,latitude,longitude`",
        )
    })?;
    let (at, header) = &sheet.header;
    let columns = Columns::of(header).map_err(|cause| at.error(cause))?;
    if sheet.rows.is_empty() {
        return Err(source.file.error("holds no site"));
    }
    let axes = axes_of(&columns).map_err(|cause| at.error(cause))?;
    let unread = (!columns.unread.is_empty())
        .then(|| at.warning(format!("these columns are not read: {}", columns.unread.join(", "))));

    let (mut deployment, numbers) = (Deployment::default(), sheet.numbers(&columns.numeric()));
    for (line, cells) in &sheet.rows {
        let row = Row { cells, columns: &columns, numbers: &numbers };
        row.add_to(&mut deployment, axes, *line)
            .map_err(|cause| source.file.at_line(*line).error(cause))?;
    }
    check_names(deployment.nodes.iter().map(|node| &node.place), &source.file)?;
    check_names(deployment.gateways.iter(), &source.file)?;
    match axes {
        [Field::X, _] => check_metres(&deployment).map_err(|cause| at.error(cause))?,
        _ => project(&mut deployment, &source.file)?,
    }
    Ok((deployment, Vec::from_iter(unread)))
}

fn axes_of(columns: &Columns) -> Result<[Field; 2], String> {
    let has = |field: &Field| columns.get(*field).is_some();
    let pairs = [[Field::X, Field::Y], [Field::Latitude, Field::Longitude]];
    let Some(axes) = pairs.into_iter().find(|pair| pair.iter().any(has)) else {
        return Err("there are no coordinates".to_owned());
    };
    if let Some(missing) = axes.iter().chain(&[Field::Role]).find(|field| !has(field)) {
        let hint =
            if *missing == Field::Role { ", with `node` or `gateway` in each row" } else { "" };
        Err(format!("the column `{}` is missing; add it{hint}", missing.name()))
    } else if pairs.iter().all(|pair| pair.iter().any(has)) {
        Err("there are both metres and degrees; keep either x and y, or latitude and longitude"
            .to_owned())
    } else {
        Ok(axes)
    }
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
            height_m: self.within(Field::Height, 0.0..=1e4, "m")?,
            line: Some(line),
        };
        if is_node {
            deployment.nodes.push(self.node(place)?);
        } else {
            deployment.gateways.push(place);
        }
        Ok(())
    }

    fn position(&self, axes: [Field; 2]) -> Result<[f64; 2], String> {
        let [first, second] = axes.map(|field| {
            self.number(field)?.ok_or_else(|| {
                format!("the {} is empty; fill it in, or remove the row", field.name())
            })
        });
        let position @ [first, second] = [first?, second?];
        let is_on_earth =
            |latitude: f64, longitude: f64| latitude.abs() <= 90.0 && longitude.abs() <= 180.0;
        if axes[0] == Field::X && first.abs().max(second.abs()) > 1e9 {
            Err("x and y must be within a million kilometres".to_owned())
        } else if axes[0] == Field::X || is_on_earth(first, second) {
            Ok(position)
        } else if is_on_earth(second, first) {
            Err(format!(
                "the latitude {first} is beyond 90°: latitude and longitude seem to be swapped"
            ))
        } else {
            Err(format!(
                "{first}, {second} is no latitude and longitude; if it is in metres, call the columns x and y"
            ))
        }
    }

    fn node(&self, place: Place) -> Result<Node, String> {
        let whole = |field: Field, range, unit| match self.within(field, range, unit)? {
            Some(number) if number.fract() != 0.0 => {
                Err(format!("the {} must be whole, not {number}", field.name()))
            }
            number => Ok(number),
        };
        let [fixed, mean] =
            [Field::Interval, Field::MeanInterval].map(|own| self.within(own, 1e-3..=1e9, "s"));
        let traffic = match (fixed?, mean?) {
            (Some(_), Some(_)) => Err("there is both an interval and a mean interval; empty one")?,
            (Some(interval_s), _) => Some(Traffic::Periodic { interval_s }),
            (_, mean) => mean.map(|mean_interval_s| Traffic::Poisson { mean_interval_s }),
        };
        Ok(Node {
            place,
            sf: whole(Field::Sf, 7.0..=12.0, "")?
                .and_then(|own| SpreadingFactor::new(own as i64).ok()),
            power_dbm: self.within(Field::Power, -30.0..=50.0, "dBm")?,
            payload_bytes: whole(Field::Payload, 1.0..=255.0, "B")?.map(|own| own as u32),
            traffic,
        })
    }

    /// None for an empty cell.
    fn text(&self, field: Field) -> Option<&str> {
        let cell = self.cells.get(self.columns.get(field)?.place)?;
        // Initials such as `Na` may be a name.
        let is_blank = |own: &&str| match field {
            Field::Name => cell == *own,
            _ => cell.eq_ignore_ascii_case(own),
        };
        (!cell.is_empty() && !BLANKS.iter().any(is_blank)).then_some(cell)
    }

    /// In the field's own unit. A unit in the cell goes before that in the title.
    fn number(&self, field: Field) -> Result<Option<f64>, String> {
        let Some((cell, column)) = self.text(field).zip(self.columns.get(field)) else {
            return Ok(None);
        };
        let cell = if field == Field::Sf {
            cell.trim_start_matches(['S', 'F', 's', 'f', ' '])
        } else {
            cell
        };
        let is_small = matches!(field, Field::Latitude | Field::Longitude | Field::Power);
        let (number, unit) = self
            .numbers
            .read(cell, is_small)
            .map_err(|cause| format!("{}: {cause}", field.name()))?;
        let factor = match (field, unit.trim_start_matches(['°', ' '])) {
            (_, "") if unit.is_empty() => column.factor,
            (Field::Latitude, "N") | (Field::Longitude, "E") if number >= 0.0 => 1.0,
            (Field::Latitude, "S") | (Field::Longitude, "W") if number >= 0.0 => -1.0,
            _ => field.factor(unit)?,
        };
        Ok(Some(number * factor))
    }

    fn within(
        &self,
        field: Field,
        range: RangeInclusive<f64>,
        unit: &str,
    ) -> Result<Option<f64>, String> {
        match self.number(field)? {
            Some(number) if !range.contains(&number) => {
                let (name, (low, high)) = (field.name(), range.into_inner());
                Err(format!(
                    "the {name} must be from {low}{unit} to {high}{unit}, not {number}{unit}"
                ))
            }
            number => Ok(number),
        }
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

/// GIS programs call the longitude X and the latitude Y.
fn check_metres(deployment: &Deployment) -> Result<(), &'static str> {
    let spots = Vec::from_iter(deployment.places().map(|place| place.position_m));
    let is_finer_than = |parts: f64| {
        spots.as_flattened().iter().any(|own| ((parts * own).round() - parts * own).abs() > 1e-9)
    };
    let are_within = |reach: f64| {
        spots.iter().all(|&[x, y]| {
            x.abs().max(y.abs()) <= 180.0 && (x - spots[0][0]).hypot(y - spots[0][1]) < reach
        })
    };
    if spots.len() < 2 {
        Ok(())
    } else if are_within(1.0) && is_finer_than(10.0) {
        Err(
            "x and y are metres, and all sites lie within one of each other; if these are degrees, call the columns longitude and latitude",
        )
    } else if are_within(5.0) && is_finer_than(1e3) && spots[0][0].hypot(spots[0][1]) > 10.0 {
        // Such is a region in degrees. A room in metres is near its origin, or has fewer digits.
        Err(
            "x and y are metres, but look like degrees; call the columns longitude and latitude, or round them to millimetres",
        )
    } else {
        Ok(())
    }
}

/// Turns latitudes and longitudes into metres, around the sites' medians.
fn project(deployment: &mut Deployment, file: &Location) -> Result<(), InputError> {
    let mut spots = Vec::from_iter(deployment.places().map(|place| place.position_m));
    let middle = (spots.len() - 1) / 2;
    let [latitude, longitude] = [0, 1]
        .map(|axis| *spots.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis])).1);
    // The medians of two far groups can meet where no site is. Then a site is the centre.
    let is_near = (0..2).all(|axis| (latitude[axis] - longitude[axis]).abs() < 5.0);
    let projection =
        Projection::around(if is_near { [latitude[0], longitude[1]] } else { latitude });
    let Deployment { nodes, gateways, .. } = deployment;
    for place in nodes.iter_mut().map(|node| &mut node.place).chain(gateways) {
        let degrees @ [latitude, longitude] = place.position_m;
        place.position_m = projection.to_metres(degrees);
        let distance_m = |[x, y]: [f64; 2]| x.hypot(y);
        let away_m = distance_m(place.position_m);
        // Beyond any link, a place is doubtful if it would be ten times nearer the other way round.
        let seems_swapped = away_m > 1e5
            && longitude.abs() <= 90.0
            && 10.0 * distance_m(projection.to_metres([longitude, latitude])) < away_m;
        if seems_swapped || away_m > FURTHEST_M {
            let cause = match degrees {
                _ if seems_swapped => {
                    "its latitude and longitude seem to be swapped, or those of the others"
                }
                [0.0, 0.0] => "0, 0 often stands for an unknown place",
                _ => "check its signs and digits, or split the table",
            };
            let cause = format!(
                "`{}` is {:.0} km from the middle of the sites: {cause}",
                place.name,
                away_m / 1e3
            );
            return Err(Location { line: place.line, ..file.clone() }.error(cause));
        }
    }
    deployment.projection = Some(projection);
    Ok(())
}
