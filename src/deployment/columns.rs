//! The columns of the tables of sites, tracks and frames: their names, and their units.

use csv::StringRecord;

use crate::formats::{Location, Warning};

/// A kind of table. Each reads its own fields, and leaves the columns of the others unread.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Table {
    Sites,
    Tracks,
    Schedule,
}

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
    Time,
    Date,
    Confirmed,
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
/// The title of a time may name its form or its zone where others have a unit.
const MOMENT: Units = &[
    TIME[0],
    TIME[1],
    TIME[2],
    TIME[3],
    TIME[4],
    ("us µs", 1e-6),
    ("ns", 1e-9),
    ("utc gmt local iso iso8601 unix epoch hhmmss hms yyyymmdd yyyymmddhhmmss", 1.0),
];

/// In the order of [`Field`]. Each has its names, the preferred ones first.
const FIELDS: [(Field, &str, Units); 15] = [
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
    (
        Field::Time,
        "time t timestamp datetime sendtime txtime simtime gpstime utctime utc unixtime unixtimestamp epoch elapsed elapsedtime seconds ts sentat receivedat",
        MOMENT,
    ),
    (Field::Date, "date utcdate", MOMENT),
    (Field::Confirmed, "confirmed isconfirmed confirm ack", &[]),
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
    unread: Vec<String>,
}

impl Table {
    fn fields(self) -> &'static [Field] {
        use Field as F;
        match self {
            Self::Sites => &[
                F::Name,
                F::Role,
                F::X,
                F::Y,
                F::Latitude,
                F::Longitude,
                F::Height,
                F::Sf,
                F::Power,
                F::Payload,
                F::Interval,
                F::MeanInterval,
            ],
            Self::Tracks => {
                &[F::Name, F::X, F::Y, F::Latitude, F::Longitude, F::Height, F::Time, F::Date]
            }
            Self::Schedule => &[F::Name, F::Payload, F::Time, F::Date, F::Confirmed],
        }
    }

    /// The preferred ones first.
    fn names(self, field: Field) -> impl Iterator<Item = &'static str> {
        let further = match (self, field) {
            (Self::Tracks, Field::Name) => "vehicle vehicleid tracker trackname trackid track",
            (Self::Schedule, Field::Name) => "sender",
            (Self::Schedule, Field::Payload) => "size length payloadlength",
            _ => "",
        };
        // Where a device has many rows, `id` may be the number of a row.
        let shared = FIELDS[field as usize].1.split(' ');
        let is_last = move |name: &&str| self != Self::Sites && *name == "id";
        let first = shared.clone().filter(move |name| !is_last(name));
        first.chain(further.split_whitespace()).chain(shared.filter(is_last))
    }

    /// Whether a row names two columns or more, one of `keys` among them.
    pub(super) fn is_header(self, row: &StringRecord, keys: &[Field]) -> bool {
        row.iter().filter_map(|title| Field::of_title(title, self)).count() >= 2
            && row.iter().any(|title| self.is_among(title, keys))
    }

    pub(super) fn is_among(self, title: &str, fields: &[Field]) -> bool {
        Field::of_title(title, self).is_some_and(|(field, ..)| fields.contains(&field))
    }
}

impl Field {
    pub(super) const COORDINATES: [Self; 4] = [Self::X, Self::Y, Self::Latitude, Self::Longitude];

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
    fn of_title(title: &str, table: Table) -> Option<(Self, usize, Option<String>)> {
        let title = title.to_lowercase();
        let words = Vec::from_iter(
            title.split(|own: char| !own.is_alphanumeric()).filter(|own| !own.is_empty()),
        );
        let named = |words: &[&str]| {
            let name = words.concat();
            table
                .fields()
                .iter()
                .find_map(|&field| Some((field, table.names(field).position(|own| own == name)?)))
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
    pub(super) fn is_coordinate(title: &str) -> bool {
        Table::Sites.is_among(title, &Field::COORDINATES)
    }

    pub(super) fn of(header: &StringRecord, table: Table) -> Result<Self, String> {
        let mut columns = Self::default();
        for (place, title) in header.iter().enumerate() {
            let Some((field, rank, unit)) = Field::of_title(title, table) else {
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
                // A table may well have both a name and an id, a role and a type, or two times.
                Some(old)
                    if matches!(field, Field::Name | Field::Role | Field::Time)
                        && old.1 != rank =>
                {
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

    /// The places of those that always hold numbers.
    pub(super) fn numeric(&self) -> Vec<usize> {
        self.known[Field::X as usize..Field::Time as usize]
            .iter()
            .flatten()
            .map(|(own, _)| own.place)
            .collect()
    }

    /// The pair of coordinates. The table also has to have `needed`, for which there is a `hint`.
    pub(super) fn axes(&self, needed: Field, hint: &str) -> Result<[Field; 2], String> {
        let has = |field: &Field| self.get(*field).is_some();
        let pairs = [[Field::X, Field::Y], [Field::Latitude, Field::Longitude]];
        let Some(axes) = pairs.into_iter().find(|pair| pair.iter().any(has)) else {
            return Err("there are no coordinates".to_owned());
        };
        if let Some(missing) = axes.iter().chain(&[needed]).find(|field| !has(field)) {
            let hint = if *missing == needed { hint } else { "" };
            Err(format!("the column `{}` is missing; add it{hint}", missing.name()))
        } else if pairs.iter().all(|pair| pair.iter().any(has)) {
            Err("there are both metres and degrees; keep either x and y, or latitude and longitude"
                .to_owned())
        } else {
            Ok(axes)
        }
    }

    pub(super) fn leave_unread(&mut self, field: Field, header: &StringRecord) {
        let column = self.known[field as usize].take();
        self.unread.extend(column.map(|(own, _)| header[own.place].to_owned()));
    }

    /// Of the unread columns, if there are any.
    pub(super) fn warning(&self, header: &Location) -> Option<Warning> {
        (!self.unread.is_empty()).then(|| {
            header.warning(format!("these columns are not read: {}", self.unread.join(", ")))
        })
    }
}
