//! GeoJSON's points (RFC 7946) as rows: their longitude, their latitude and their properties.

use std::collections::{BTreeMap, HashMap};

use csv::StringRecord;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::Sheet;
use crate::formats::InputError;
use crate::formats::source::Source;

/// A table with more is no table of sites, and each of its rows would have a cell for all.
const MOST_PROPERTIES: usize = 1000;

#[derive(Deserialize)]
struct Collection<'a> {
    #[serde(borrow)]
    features: Vec<&'a RawValue>,
    /// From before the RFC, which has only WGS 84.
    #[serde(borrow)]
    crs: Option<&'a RawValue>,
}

/// Numbers stay as they are written, so that they read as in a CSV file to the last bit.
#[derive(Deserialize)]
struct Feature<'a> {
    #[serde(borrow)]
    id: Option<&'a RawValue>,
    #[serde(borrow)]
    geometry: Option<Geometry<'a>>,
    #[serde(borrow)]
    properties: Option<BTreeMap<String, &'a RawValue>>,
}

#[derive(Deserialize)]
struct Geometry<'a> {
    #[serde(rename = "type")]
    kind: String,
    #[serde(borrow, default)]
    coordinates: Vec<&'a RawValue>,
}

impl<'a> Geometry<'a> {
    /// Two coordinates or more. GIS programs often save each point as a MultiPoint of one.
    fn into_point(self) -> Option<Vec<&'a RawValue>> {
        let point = match (self.kind.as_str(), self.coordinates.as_slice()) {
            ("Point", _) => self.coordinates,
            ("MultiPoint", &[only]) => serde_json::from_str(only.get()).ok()?,
            _ => return None,
        };
        (point.len() >= 2).then_some(point)
    }
}

pub(super) fn parse(
    Source { file, text, .. }: &Source,
    is_coordinate: impl Fn(&str) -> bool,
) -> Result<Sheet, InputError> {
    let refusal = |error: serde_json::Error, what: &str, first_line: u64| {
        let cause = error.to_string();
        let cause = cause.split(" at line ").next().unwrap_or_default();
        file.at_line(first_line + error.line().max(1) as u64 - 1)
            .error(format!("expected {what}: {cause}"))
    };
    let Collection { features, crs } = serde_json::from_str(text)
        .map_err(|error| refusal(error, "a GeoJSON FeatureCollection", 1))?;
    if crs.is_some_and(|own| !["CRS84", "4326"].iter().any(|name| own.get().contains(name))) {
        return Err(file.error("its `crs` is not WGS 84; export it in EPSG:4326"));
    }
    let mut header = StringRecord::from(vec!["longitude", "latitude"]);
    let (mut columns, mut rows, mut line, mut passed) = (HashMap::new(), Vec::new(), 1, 0);
    for feature in features {
        let start = feature.get().as_ptr().addr() - text.as_ptr().addr();
        line += memchr::memchr_iter(b'\n', &text.as_bytes()[passed..start]).count() as u64;
        passed = start;
        let Feature { id, geometry, properties } = serde_json::from_str(feature.get())
            .map_err(|error| refusal(error, "a Feature", line))?;
        let point = geometry.and_then(Geometry::into_point).ok_or_else(|| {
            file.at_line(line).error("this feature is no Point; keep only the sites in the file")
        })?;
        let mut cells = Vec::from_iter(point[..2].iter().map(|own| text_of(own)));
        let mut properties = properties.unwrap_or_default();
        id.into_iter().for_each(|id| _ = properties.entry("id".to_owned()).or_insert(id));
        for (key, value) in properties {
            // A table that became GeoJSON often keeps its coordinates among the properties too.
            let column = *columns.entry(key).or_insert_with_key(|key| {
                (!is_coordinate(key)).then(|| {
                    header.push_field(key);
                    header.len() - 1
                })
            });
            let Some(column) = column else { continue };
            if column > MOST_PROPERTIES {
                return Err(file
                    .at_line(line)
                    .error(format!("there are over {MOST_PROPERTIES} properties")));
            }
            cells.resize(cells.len().max(column + 1), String::new());
            cells[column] = text_of(value);
        }
        rows.push((line, cells.into()));
    }
    Ok(Sheet { header: (file.clone(), header), rows, delimiter: None })
}

fn text_of(value: &RawValue) -> String {
    match value.get() {
        "null" => String::new(),
        raw if raw.starts_with('"') => {
            serde_json::from_str::<String>(raw).unwrap_or_default().trim().to_owned()
        }
        raw => raw.to_owned(),
    }
}
