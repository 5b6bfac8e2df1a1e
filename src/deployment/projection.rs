//! Between degrees on WGS 84 and metres on a plane.

use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};

/// The azimuthal equidistant projection: distances and bearings from its centre are true. Others
/// are too long by up to a part in 24,000 within 100 km of it.
#[derive(Debug, Clone)]
pub(crate) struct Projection {
    /// Latitude and longitude.
    centre: [f64; 2],
    earth: Geodesic,
}

impl Projection {
    pub(crate) fn around(centre: [f64; 2]) -> Self {
        Self { centre, earth: Geodesic::wgs84() }
    }

    /// From latitude and longitude, to the east and the north of the centre.
    pub(crate) fn to_metres(&self, [latitude, longitude]: [f64; 2]) -> [f64; 2] {
        let (distance_m, bearing, _, _): (f64, f64, f64, f64) =
            self.earth.inverse(self.centre[0], self.centre[1], latitude, longitude);
        let (east, north) = bearing.to_radians().sin_cos();
        // To a micrometre, so that the maths library's last bit seldom shows.
        [east, north].map(|share| (1e6 * distance_m * share).round() / 1e6 + 0.0)
    }

    /// The way back, to nine decimals. Those are a tenth of a millimetre.
    pub(crate) fn to_degrees(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let (latitude, longitude): (f64, f64) =
            self.earth.direct(self.centre[0], self.centre[1], x.atan2(y).to_degrees(), x.hypot(y));
        [latitude, longitude].map(|degrees| (1e9 * degrees).round() / 1e9)
    }
}

impl PartialEq for Projection {
    fn eq(&self, other: &Self) -> bool {
        self.centre == other.centre
    }
}
