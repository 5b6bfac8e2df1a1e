//! The checks for coordinates that are swapped, mistyped or in the wrong unit.

use super::Projection;

/// Further from the middle of a file's places, a place is taken for a slip.
const FURTHEST_M: f64 = 1e6;
/// No link is longer.
const DOUBTFUL_M: f64 = 1e5;
/// So far off in both latitude and longitude, a place is still nearer than [`DOUBTFUL_M`].
const NEAR_DEGREES: f64 = 0.6;

/// The middle of a file's latitudes and longitudes, by their medians.
pub(super) struct Middle {
    centre: [f64; 2],
    pub(super) projection: Projection,
    /// What messages call the places.
    noun: &'static str,
}

pub(super) fn check_reach([x, y]: [f64; 2]) -> Result<(), String> {
    match x.abs().max(y.abs()) > 1e9 {
        true => Err("x and y must be within a million kilometres".to_owned()),
        false => Ok(()),
    }
}

pub(super) fn check_degrees([first, second]: [f64; 2]) -> Result<(), String> {
    let is_on_earth =
        |latitude: f64, longitude: f64| latitude.abs() <= 90.0 && longitude.abs() <= 180.0;
    if is_on_earth(first, second) {
        Ok(())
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

/// GIS programs call the longitude X and the latitude Y.
pub(super) fn check_metres(spots: &[[f64; 2]], noun: &str) -> Result<(), String> {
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
        Err(format!(
            "x and y are metres, and all {noun} lie within one of each other; if these are degrees, call the columns longitude and latitude"
        ))
    } else if are_within(5.0) && is_finer_than(1e3) && spots[0][0].hypot(spots[0][1]) > 10.0 {
        // Such is a region in degrees. A room in metres is near its origin, or has fewer digits.
        Err(
            "x and y are metres, but look like degrees; call the columns longitude and latitude, or round them to millimetres".to_owned(),
        )
    } else {
        Ok(())
    }
}

impl Middle {
    /// There is at least one spot.
    pub(super) fn of(mut spots: Vec<[f64; 2]>, noun: &'static str) -> Self {
        let middle = (spots.len() - 1) / 2;
        let [latitude, longitude] = [0, 1].map(|axis| {
            *spots.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis])).1
        });
        // The medians of two far groups can meet where no place is. Then a place is the centre.
        let is_near = (0..2).all(|axis| (latitude[axis] - longitude[axis]).abs() < 5.0);
        let centre = if is_near { [latitude[0], longitude[1]] } else { latitude };
        Self { centre, projection: Projection::around(centre), noun }
    }

    /// Refuses what [`Self::to_metres`] refuses, and spares near places the geodesic.
    pub(super) fn check(&self, degrees: [f64; 2]) -> Result<(), String> {
        let is_near = (0..2).all(|axis| (degrees[axis] - self.centre[axis]).abs() < NEAR_DEGREES);
        if is_near { Ok(()) } else { self.to_metres(degrees).map(drop) }
    }

    /// The cause of a refusal lacks its subject, which is the place.
    pub(super) fn to_metres(
        &self,
        degrees @ [latitude, longitude]: [f64; 2],
    ) -> Result<[f64; 2], String> {
        let position_m = self.projection.to_metres(degrees);
        let distance_m = |[x, y]: [f64; 2]| x.hypot(y);
        let away_m = distance_m(position_m);
        // Beyond any link, a place is doubtful if it would be ten times nearer the other way round.
        let seems_swapped = away_m > DOUBTFUL_M
            && longitude.abs() <= 90.0
            && 10.0 * distance_m(self.projection.to_metres([longitude, latitude])) < away_m;
        let cause = match degrees {
            _ if seems_swapped => {
                "its latitude and longitude seem to be swapped, or those of the others"
            }
            _ if away_m <= FURTHEST_M => return Ok(position_m),
            [0.0, 0.0] => "0, 0 often stands for an unknown place",
            _ => "check its signs and digits, or split the table",
        };
        Err(format!("is {:.0} km from the middle of the {}: {cause}", away_m / 1e3, self.noun))
    }
}
