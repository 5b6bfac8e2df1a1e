//! The columns of a table of sites: their names, and the units that they may be in.

use csv::StringRecord;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Field {
    Name,
    Role,
    X,
    Y,
    Latitude,
    Longitude,
    Height,
    Sf,
    Power,
    Payload,
    Interval,
    MeanInterval,
}

/// Names between blanks, and the factor to the field's own unit.
type Units = &'static [(&'static str, f64)];

const LENGTH: Units =
    &[("m metre metres meter meters magl", 1.0), ("km", 1e3), ("cm", 0.01), ("ft feet", 0.3048)];
const ANGLE: Units = &[("° deg degree degrees dd decimaldegrees wgs84", 1.0)];
const TIME: Units = &[
    ("s sec secs second seconds", 1.0),
    ("ms", 1e-3),
    ("min mins minute minutes", 60.0),
    ("h hr hour hours", 3600.0),
    ("d day days", 86400.0),
];

/// In the order of [`Field`]. Each has its names, the preferred ones first.
const FIELDS: [(Field, &str, Units); 12] = [
    (
        Field::Name,
        "name devicename sitename nodename label site device node id deviceid nodeid deveui",
        &[],
    ),
    (Field::Role, "role type kind", &[]),
    (Field::X, "x easting east pointx xcoord", LENGTH),
    (Field::Y, "y northing north pointy ycoord", LENGTH),
    (Field::Latitude, "latitude lat", ANGLE),
    (Field::Longitude, "longitude lon lng long", ANGLE),
    (Field::Height, "height z antennaheight", LENGTH),
    (Field::Sf, "sf spreadingfactor initialsf", &[]),
    (Field::Power, "power txpower transmitpower tp", &[("dbm", 1.0)]),
    (Field::Payload, "payload payloadsize datasize bytes", &[("b byte bytes", 1.0)]),
    (Field::Interval, "interval period", TIME),
    (Field::MeanInterval, "meaninterval", TIME),
];

/// The units of other quantities, which a title may end in by mistake.
const OTHER_UNITS: [&str; 7] = ["mw", "w", "mi", "miles", "rad", "bit", "bits"];

#[derive(Debug, Clone, Copy)]
pub(super) struct Column {
    pub(super) place: usize,
    /// From the unit in its title.
    pub(super) factor: f64,
}

#[derive(Default)]
pub(super) struct Columns {
    known: [Option<(Column, usize)>; FIELDS.len()],
    /// The titles of the others.
    pub(super) unread: Vec<String>,
}

impl Field {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::MeanInterval => "mean interval",
            _ => FIELDS[self as usize].1.split(' ').next().unwrap_or_default(),
        }
    }

    pub(super) fn factor(self, unit: &str) -> Result<f64, String> {
        let units = FIELDS[self as usize].2;
        let found = units
            .iter()
            .find(|(names, _)| names.split(' ').any(|own| own.eq_ignore_ascii_case(unit)));
        found.map(|(_, factor)| *factor).ok_or_else(|| {
            let known =
                Vec::from_iter(units.iter().filter_map(|(names, _)| names.split(' ').next()));
            let known = if known.is_empty() { "no unit".to_owned() } else { known.join(" or ") };
            format!("`{unit}` is no unit of the {}, which takes {known}", self.name())
        })
    }

    /// With the rank of the name that a title has for it, and the title's unit.
    fn of_title(title: &str) -> Option<(Self, usize, Option<String>)> {
        let title = title.to_lowercase();
        let words = Vec::from_iter(
            title.split(|own: char| !own.is_alphanumeric()).filter(|own| !own.is_empty()),
        );
        let named = |words: &[&str]| {
            let name = words.concat();
            FIELDS.iter().find_map(|(field, names, _)| {
                Some((*field, names.split(' ').position(|own| own == name)?))
            })
        };
        if let Some((field, rank)) = named(&words) {
            return Some((field, rank, None));
        }
        // A unit may have several words, as in `height (m AGL)`.
        let with_long_unit = (1..words.len().min(5)).find_map(|length| {
            let (name, unit) = words.split_at(length);
            let ((field, rank), unit) = (named(name)?, unit.concat());
            field.factor(&unit).is_ok().then_some((field, rank, Some(unit)))
        });
        if with_long_unit.is_some() {
            return with_long_unit;
        }
        let (unit, rest) = words.split_last()?;
        let (field, rank) = named(rest.strip_suffix(&["in"]).unwrap_or(rest))?;
        let is_unit =
            title.ends_with([')', ']']) || OTHER_UNITS.contains(unit) || field.factor(unit).is_ok();
        is_unit.then(|| (field, rank, Some((*unit).to_owned())))
    }
}

impl Columns {
    /// Whether a row names two columns or more, a coordinate among them.
    pub(super) fn is_header(row: &StringRecord) -> bool {
        row.iter().filter_map(Field::of_title).count() >= 2 && row.iter().any(Self::is_coordinate)
    }

    pub(super) fn is_coordinate(title: &str) -> bool {
        let coordinates = [Field::X, Field::Y, Field::Latitude, Field::Longitude];
        Field::of_title(title).is_some_and(|(field, ..)| coordinates.contains(&field))
    }

    pub(super) fn of(header: &StringRecord) -> Result<Self, String> {
        let mut columns = Self::default();
        for (place, title) in header.iter().enumerate() {
            let Some((field, rank, unit)) = Field::of_title(title) else {
                columns.unread.extend((!title.is_empty()).then(|| title.to_owned()));
                continue;
            };
            let factor = unit.map_or(Ok(1.0), |unit| field.factor(&unit));
            let new = (
                Column { place, factor: factor.map_err(|cause| format!("`{title}`: {cause}"))? },
                rank,
            );
            let known = &mut columns.known[field as usize];
            match *known {
                None => *known = Some(new),
                // A table may well have both a name and an id, or a role and a type.
                Some(old) if matches!(field, Field::Name | Field::Role) && old.1 != rank => {
                    let [kept, other] = if rank < old.1 { [new, old] } else { [old, new] };
                    *known = Some(kept);
                    columns.unread.push(header[other.0.place].to_owned());
                }
                Some((old, _)) => {
                    let (other, name) = (&header[old.place], field.name());
                    return Err(format!("`{other}` and `{title}` are both the {name}; remove one"));
                }
            }
        }
        Ok(columns)
    }

    pub(super) fn get(&self, field: Field) -> Option<Column> {
        self.known[field as usize].map(|(column, _)| column)
    }

    /// The places of those that hold numbers.
    pub(super) fn numeric(&self) -> Vec<usize> {
        self.known[Field::X as usize..].iter().flatten().map(|(own, _)| own.place).collect()
    }
}
