//! The file of `florust-obstacles`. An element or attribute that it does not have is refused.

use std::collections::BTreeMap;
use std::path::Path;

use super::{Element, MAX_MEBIBYTES, parse};
use crate::formats::expression::parse_quantity;
use crate::formats::source::Source;
use crate::formats::spelling::did_you_mean;
use crate::formats::{InputError, Location};
use crate::model::obstacles::{Disc, Material, Obstacle, Wall};

const ELEMENTS: [(&str, &[&str]); 3] = [
    ("wall", &["x1", "y1", "x2", "y2", "material", "thickness", "name"]),
    ("disc", &["x", "y", "radius", "material", "name"]),
    ("material", &["name", "loss", "thickness"]),
];

/// A file that cannot be opened is reported at `named_at`.
pub(crate) fn read_obstacles(
    path: &Path,
    named_at: &Location,
    built_in: &[(&str, Material)],
) -> Result<Vec<Obstacle>, InputError> {
    let source = Source::read(path, MAX_MEBIBYTES).map_err(|error| named_at.error(error))?;
    obstacles_in(&parse(&source)?.root, built_in)
}

pub(crate) fn obstacles_in(
    root: &Element,
    built_in: &[(&str, Material)],
) -> Result<Vec<Obstacle>, InputError> {
    if !root.is("obstacles") {
        return Err(root.error(format!("expected <obstacles>, not <{}>", root.name)));
    }
    refuse_others(root, &["name"])?;
    root.children.iter().try_for_each(check_vocabulary)?;

    let mut materials = BTreeMap::new();
    for element in root.children.iter().filter(|element| element.is("material")) {
        let (name, loss_db) = (element.required("name")?, number(element, "loss", "dB")?);
        if loss_db < 0.0 {
            return Err(element.error(format!("`loss` must not be negative, and is {loss_db}dB")));
        }
        let material = Material { loss_db, thickness_m: size(element, "thickness")? };
        if materials.insert(name, material).is_some() {
            return Err(element.error(format!("the material `{name}` is defined twice")));
        }
    }
    for &(name, material) in built_in {
        materials.entry(name).or_insert(material);
    }
    let shapes = root.children.iter().filter(|element| !element.is("material"));
    shapes.map(|element| obstacle(element, &materials)).collect()
}

fn obstacle(
    element: &Element,
    materials: &BTreeMap<&str, Material>,
) -> Result<Obstacle, InputError> {
    let name = element.required("material")?;
    let material = materials.get(name).ok_or_else(|| {
        let hint = match did_you_mean(name, materials.keys().copied()) {
            none if none.is_empty() => "; define it with <material name loss thickness>".to_owned(),
            hint => hint,
        };
        element.error(format!("there is no material `{name}`{hint}"))
    })?;
    let db_per_m = material.loss_db / material.thickness_m;
    let spot = |x, y| Ok::<_, InputError>([number(element, x, "m")?, number(element, y, "m")?]);
    let obstacle = if element.is("disc") {
        Obstacle::Disc(Disc {
            centre: spot("x", "y")?,
            radius_m: size(element, "radius")?,
            db_per_m,
        })
    } else {
        let own = element.attribute("thickness").map(|_| size(element, "thickness")).transpose()?;
        let thickness_m = own.unwrap_or(material.thickness_m);
        Obstacle::Wall(Wall {
            from: spot("x1", "y1")?,
            to: spot("x2", "y2")?,
            thickness_m,
            db_per_m,
        })
    };
    let cause = match obstacle {
        _ if obstacle.is_sound() => return Ok(obstacle),
        Obstacle::Wall(Wall { from, to, .. }) if from == to => {
            "the wall has a length of zero".to_owned()
        }
        _ => format!("a loss of {db_per_m}dB in each metre is out of range"),
    };
    Err(element.error(cause))
}

fn check_vocabulary(element: &Element) -> Result<(), InputError> {
    let Some((_, attributes)) = ELEMENTS.iter().find(|(name, _)| element.is(name)) else {
        let cause = format!("expected <wall>, <disc> or <material>, not <{}>", element.name);
        return Err(element.error(cause));
    };
    match element.children.first() {
        Some(inner) => Err(inner.error(format!("<{}> holds no elements", element.name))),
        None => refuse_others(element, attributes),
    }
}

fn refuse_others(element: &Element, known: &[&str]) -> Result<(), InputError> {
    if let Some(at) = &element.text_at {
        let remedy = "write an element with `<` and `/>`, or a comment with `<!--` and `-->`";
        return Err(
            at.error(format!("<{}> holds text, which means nothing here; {remedy}", element.name))
        );
    }
    element.other_attributes(known).next().map_or(Ok(()), |key| {
        let (name, known) = (&element.name, known.join(", "));
        Err(element.error(format!("<{name}> has no attribute `{key}`, only {known}")))
    })
}

/// Without a unit it is in `unit`.
fn number(element: &Element, attribute: &str, unit: &str) -> Result<f64, InputError> {
    let text = element.required(attribute)?;
    let cause = match text.trim().parse().or_else(|_| parse_quantity(text, unit)) {
        Ok(number) if f64::abs(number) <= Obstacle::MAX_M => return Ok(number),
        Ok(_) => format!("`{text}` is out of range"),
        Err(cause) => cause,
    };
    Err(element.error(format!("`{attribute}`: {cause}")))
}

fn size(element: &Element, attribute: &str) -> Result<f64, InputError> {
    match number(element, attribute, "m")? {
        metres if metres > 0.0 => Ok(metres),
        metres => Err(element.error(format!("`{attribute}` must be above zero, and is {metres}m"))),
    }
}
