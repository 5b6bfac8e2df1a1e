//! Link budget, range, Fraunhofer distance and coverage.

mod radios;

use statrs::distribution::{ContinuousCDF, Normal};

use super::airtime::{SF, spreading_factor};
use super::parameter::{Kind, Parameter, Point};
use super::{Answer, Subject};
use crate::analysis::Spread;
use crate::analysis::coverage::{covered, spread_evenly};
use crate::cli::quantity::Quantity;
use crate::model::{Hertz, SpreadingFactor, fraunhofer_m, wavelength_m};
use crate::report::table::Digits::{self, All, Decimals};
use radios::{FREQUENCY, LENGTH, RADIOS, Radios};

const MAX_GATEWAYS: usize = 400;
/// The shadowing, which is often the model's own and so not among the parameters.
const SIGMA: (&str, &str, Digits) = ("sigma", "dB", All);

const DISTANCE: Parameter =
    Parameter::number("distance", LENGTH).required().help("From the node to the gateway");
const OWN_SF: Parameter = Parameter::number("sf", Quantity::whole("", 5.0..=12.0))
    .help("The spreading factor for spare and heard [default: the lowest usable, or 12]");
const HEARD: Parameter = Parameter::number("heard", Quantity::real("%", 0.001..=99.999))
    .default("50%")
    .help("The share of frames that shadowing has to leave above the sensitivity");
const SIZE: Parameter =
    Parameter::number("size", LENGTH).required().help("The antenna's largest dimension");
const SIDE: Parameter =
    Parameter::number("side", LENGTH).required().help("The area's side along x");
const OTHER_SIDE: Parameter =
    Parameter::number("other-side", LENGTH).help("That along y [default: the same]");
const GATEWAYS: Parameter =
    Parameter::number("gateways", Quantity::whole("", 1.0..=MAX_GATEWAYS as f64))
        .default("1")
        .help("So many gateways, in the middles of equal cells")
        .idle("beside --at");
const AT: Parameter = Parameter::new("at", Kind::Spots)
    .help("Or a gateway's place from the area's corner, as in 2km,6km; give it once for each");

pub(super) const LINK: Subject = Subject {
    name: "link",
    aliases: &["link-budget"],
    about: "The link budget over a distance, and the lowest usable SF",
    examples: &[
        "--distance 300m",
        "--distance 1km..15km --path-loss rural_long_range,flora_oulu -o link.svg",
    ],
    parameters: &[&[DISTANCE, OWN_SF], RADIOS],
    results: &[
        ("path loss", "dB", Decimals(2)),
        ("received", "dBm", Decimals(2)),
        ("SNR", "dB", Decimals(2)),
        ("lowest SF", "", All),
        ("spare", "dB", Decimals(2)),
        ("heard", "%", Decimals(2)),
        SIGMA,
    ],
    plot: ("Received power", "received (dBm)", &["received"]),
    answer: link,
};

pub(super) const RANGE: Subject = Subject {
    name: "range",
    aliases: &[],
    about: "How far each SF reaches",
    examples: &[
        "--heard 90%",
        "--path-loss hata_urban --gain 6dBi --power 2dBm..14dBm -o range.svg",
    ],
    parameters: &[&[SF, HEARD], RADIOS],
    results: &[
        ("sensitivity", "dBm", Decimals(2)),
        ("largest loss", "dB", Decimals(2)),
        ("range", "m", Decimals(1)),
        SIGMA,
    ],
    plot: ("Range", "range (m)", &["range"]),
    answer: range,
};

pub(super) const FRAUNHOFER: Subject = Subject {
    name: "fraunhofer",
    aliases: &[],
    about: "Where an antenna's far field begins",
    examples: &["--size 1m --frequency 800MHz"],
    parameters: &[&[SIZE, FREQUENCY]],
    results: &[("wavelength", "m", Decimals(4)), ("distance", "m", Decimals(4))],
    plot: ("Fraunhofer distance", "distance (m)", &["distance"]),
    answer: |point| {
        let frequency = Hertz(1e6 * point.number(&FREQUENCY));
        Ok(vec![Some(wavelength_m(frequency)), Some(fraunhofer_m(point.number(&SIZE), frequency))])
    },
};

pub(super) const COVERAGE: Subject = Subject {
    name: "coverage",
    aliases: &[],
    about: "The share of an area that each SF covers",
    examples: &[
        "--side 8km --gateways 1,4 --path-loss hata_urban --shadowing 8dB --gain 6dBi \
         --margin 10dB --noise -123dBm",
        "--side 600m --other-side 300m --at 150m,150m --at 450m,150m",
    ],
    parameters: &[&[SF, SIDE, OTHER_SIDE, GATEWAYS, AT], RADIOS],
    results: &[("covered", "%", Decimals(1)), ("as lowest SF", "%", Decimals(1)), SIGMA],
    plot: ("Coverage", "covered (%)", &["covered"]),
    answer: coverage,
};

fn link(point: &Point<'_>) -> Answer {
    let (radios, distance_m) = (Radios::at(point)?, point.number(&DISTANCE));
    radios.check_validity(distance_m);
    let loss_db = radios.uplink.loss_db(distance_m);
    let level_dbm = radios.uplink.level_dbm(loss_db) - radios.margin_db;
    let lowest =
        SpreadingFactor::LORAWAN.into_iter().find(|&sf| level_dbm >= radios.threshold_dbm(sf));
    let sf = match point.optional(&OWN_SF) {
        Some(_) => spreading_factor(point)?,
        None => lowest.unwrap_or(SpreadingFactor::LORAWAN[5]),
    };
    let spare_db = level_dbm - radios.threshold_dbm(sf);
    let heard = Spread::normal(radios.sigma_db()).share_above(-spare_db);
    let [loss_db, level_dbm, snr_db, spare_db, heard] =
        [loss_db, level_dbm, level_dbm - radios.noise_dbm(), spare_db, 100.0 * heard].map(Some);
    Ok(vec![
        loss_db,
        level_dbm,
        snr_db,
        lowest.map(|sf| sf.get().into()),
        spare_db,
        heard,
        Some(radios.sigma_db()),
    ])
}

fn range(point: &Point<'_>) -> Answer {
    let radios = Radios::at(point)?;
    let threshold_dbm = radios.threshold_dbm(spreading_factor(point)?);
    let deviations = Normal::standard().inverse_cdf(point.number(&HEARD) / 100.0);
    let needed_dbm = threshold_dbm + radios.margin_db + deviations * radios.sigma_db();
    let range_m = radios.uplink.range_m(needed_dbm);
    radios.check_validity(range_m);
    Ok([threshold_dbm, radios.uplink.bearable_db(needed_dbm), range_m, radios.sigma_db()]
        .map(Some)
        .into())
}

fn coverage(point: &Point<'_>) -> Answer {
    let (radios, sf, side_m) = (Radios::at(point)?, spreading_factor(point)?, point.number(&SIDE));
    let size_m = [side_m, point.optional(&OTHER_SIDE).unwrap_or(side_m)];
    radios.check_validity(0.5 * size_m[0].hypot(size_m[1]));
    let gateways = match point.spots(&AT) {
        [] => spread_evenly(point.number(&GATEWAYS) as usize, size_m),
        spots if spots.len() > MAX_GATEWAYS => {
            return Err(format!("--at: at most {MAX_GATEWAYS} gateways").into());
        }
        spots => spots.to_vec(),
    };
    let needed_dbm = |sf| radios.threshold_dbm(sf) + radios.margin_db;
    let percent = |sf| 100.0 * covered(&radios.uplink, needed_dbm(sf), size_m, &gateways);
    let lower = SpreadingFactor::LORAWAN.into_iter().rfind(|&own| own < sf);
    let covered = percent(sf);
    // LoRaWAN begins at SF7.
    let as_lowest = (sf >= SpreadingFactor::LORAWAN[0])
        .then(|| (covered - lower.map_or(0.0, percent)).max(0.0));
    Ok(vec![Some(covered), as_lowest, Some(radios.sigma_db())])
}
