//! A node and a gateway from flags, built as the engine builds them from options.

use crate::analysis::Uplink;
use crate::cli::Refusal;
use crate::cli::calc::airtime::BANDWIDTH;
use crate::cli::calc::parameter::{Parameter, Point};
use crate::cli::quantity::Quantity;
use crate::model::{
    Antenna, Channel, Hearing, Hertz, Hop, Link, LogNormal, PathLoss, PowerTable, Propagation,
    Sensitivity, Spreading, SpreadingFactor, Watts, db_to_ratio,
};
use crate::physics::{Basis, Device, Network};
use crate::report::numbers::plain;

pub(super) const LENGTH: Quantity = Quantity::real("m", 1e-3..=1e8);
const LOSS: Quantity = Quantity::real("dB", 0.0..=300.0);
const HEIGHT: Quantity = Quantity::real("m", 1e-3..=1e4);

const POWER: Parameter = Parameter::number("power", Quantity::TRANSMIT_POWER)
    .default("14dBm")
    .help("The node's transmit power");
const GAINS: Parameter =
    Parameter::number("gain", Quantity::GAIN).default("0dB").help("Of both antennas together");
const LOSSES: Parameter =
    Parameter::number("loss", LOSS).default("0dB").help("Of cables and walls");
const MARGIN: Parameter =
    Parameter::number("margin", Quantity::GAIN).default("0dB").help("Taken off the received power");
const MODELS: &[&str] = &[
    "flora",
    "flora_hata",
    "flora_oulu",
    "free_space",
    "hata_urban",
    "hata_suburban",
    "hata_open",
    "rural_long_range",
    "very_long_range",
    "log_distance",
];
const PATH_LOSS: Parameter = Parameter::words("path-loss", MODELS).help("The model");
const SHADOWING: Parameter = Parameter::number("shadowing", Quantity::real("dB", 0.0..=50.0))
    .help("Its standard deviation [default: the model's]");
pub(super) const FREQUENCY: Parameter =
    Parameter::number("frequency", Quantity::real("MHz", 1.0..=1e6))
        .default("868MHz")
        .help("The carrier's frequency")
        .idle("without --path-loss free_space or one of the hata_ models");
const GATEWAY_HEIGHT: Parameter = Parameter::number("gateway-height", HEIGHT)
    .default_number(Device::GATEWAY_HEIGHT_M)
    .help("For the hata_ models")
    .idle("without --path-loss hata_urban, hata_suburban or hata_open");
const NODE_HEIGHT: Parameter = Parameter::number("node-height", HEIGHT)
    .default_number(Device::NODE_HEIGHT_M)
    .help("For the hata_ models")
    .idle("without --path-loss hata_urban, hata_suburban or hata_open");
const REFERENCE_DISTANCE: Parameter = Parameter::number("reference-distance", LENGTH)
    .default_number(LogNormal::FLORA.reference_distance_m)
    .help("For log_distance")
    .idle("without --path-loss log_distance");
const REFERENCE_LOSS: Parameter = Parameter::number("reference-loss", LOSS)
    .default_number(LogNormal::REFERENCE_LOSS_DB)
    .help("For log_distance: the loss there")
    .idle("without --path-loss log_distance");
const EXPONENT: Parameter = Parameter::number("exponent", Quantity::real("", 0.1..=20.0))
    .default_number(LogNormal::FLORA.exponent)
    .help("For log_distance")
    .idle("without --path-loss log_distance");
const NOISE: Parameter = Parameter::number("noise", Quantity::real("dBm", -300.0..=100.0)).help(
    "The noise floor, over which each SF needs its SNR [default: FLoRa's table of sensitivities]",
);
const NOISE_FIGURE: Parameter = Parameter::number("noise-figure", LOSS)
    .help("Or thermal noise with this figure as that floor")
    .idle("beside --noise");

pub(super) const RADIOS: &[Parameter] = &[
    POWER,
    GAINS,
    LOSSES,
    MARGIN,
    PATH_LOSS,
    SHADOWING,
    FREQUENCY,
    GATEWAY_HEIGHT,
    NODE_HEIGHT,
    REFERENCE_DISTANCE,
    REFERENCE_LOSS,
    EXPONENT,
    BANDWIDTH,
    NOISE,
    NOISE_FIGURE,
];

pub(super) struct Radios<'a> {
    point: &'a Point<'a>,
    pub(super) uplink: Uplink,
    pub(super) margin_db: f64,
    propagation: Propagation,
    frequency: Hertz,
    bandwidth: Hertz,
    antennas: [Antenna; 2],
    hearing: Hearing,
}

impl<'a> Radios<'a> {
    pub(super) fn at(point: &'a Point<'a>) -> Result<Self, Refusal> {
        let (model, basis) = (point.word(&PATH_LOSS), Basis::default());
        let choices = [("florust-noise", "thermal"), ("florust-path-loss", model)];
        let choices = choices.map(|(name, value)| (name.to_owned(), value.to_owned()));
        let choices = &choices[..];
        let mut propagation = Network::restore(choices, Vec::new(), &basis)?.propagation;
        let (node, gateway) =
            (Device::restore(choices, false, &basis)?, Device::restore(choices, true, &basis)?);
        let (mut antennas, mut frequency) = ([node.antenna, gateway.antenna], Hertz(0.0));
        match propagation.spreading {
            _ if model == "log_distance" => {
                propagation.spreading = Some(Spreading::Preset(log_distance(point)))
            }
            None | Some(Spreading::Preset(_)) => {}
            Some(_) => frequency = Hertz(1e6 * point.number(&FREQUENCY)),
        }
        if matches!(propagation.spreading, Some(Spreading::Hata(_))) {
            (antennas[0].height_m, antennas[1].height_m) =
                (point.number(&NODE_HEIGHT), point.number(&GATEWAY_HEIGHT));
        }
        propagation.own_sigma_db = point.optional(&SHADOWING);
        let path_loss = propagation.path_loss(frequency, antennas.map(|own| own.height_m));
        let link = Link {
            transmitter_gain: db_to_ratio(point.number(&GAINS) - point.number(&LOSSES)),
            ..Link::isotropic(Watts::from_dbm(point.number(&POWER)), 1.0)
        };
        let uplink =
            Uplink::new(link.through(antennas.each_ref()), path_loss.ok_or("no model is chosen")?);

        let mut hearing = Hearing::clone(&gateway.hearing);
        let noise_dbm = point.optional(&NOISE);
        // A given floor is the same for any bandwidth.
        let bandwidth =
            Hertz(if noise_dbm.is_some() { 1.0 } else { 1e3 * point.number(&BANDWIDTH) });
        if let Some(noise_dbm) = noise_dbm {
            hearing.thermal_per_hz = Watts::from_dbm(noise_dbm);
        } else if let Some(figure_db) = point.optional(&NOISE_FIGURE) {
            hearing.thermal_per_hz = Hearing::thermal_per_hz(figure_db);
        } else {
            hearing.sensitivity = Sensitivity::Table;
        }
        Ok(Self {
            point,
            uplink,
            margin_db: point.number(&MARGIN),
            propagation,
            frequency,
            bandwidth,
            antennas,
            hearing,
        })
    }

    pub(super) fn threshold_dbm(&self, sf: SpreadingFactor) -> f64 {
        let (channel, table) = (self.channel(sf), PowerTable::default());
        let is_tabled =
            table.entries().any(|own| (own.sf, own.bandwidth) == (sf, channel.bandwidth));
        if self.hearing.sensitivity == Sensitivity::Table && !is_tabled {
            self.point.warn(format!(
                "FLoRa's table has only SF6 to SF12 at 125, 250 and 500 kHz, and else gives {} dBm; \
                 --noise-figure works for any",
                plain(table.fallback_dbm())
            ));
        }
        self.hearing.weakest_dbm(channel, table.power(sf, channel.bandwidth))
    }

    fn channel(&self, sf: SpreadingFactor) -> Channel {
        Channel { frequency: self.frequency, bandwidth: self.bandwidth, sf }
    }

    pub(super) fn sigma_db(&self) -> f64 {
        self.uplink.path_loss.sigma_db()
    }

    pub(super) fn noise_dbm(&self) -> f64 {
        self.hearing.true_noise(self.channel(SpreadingFactor::LORAWAN[0])).to_dbm()
    }

    pub(super) fn check_validity(&self, distance_m: f64) {
        self.propagation.note_limits(Hop {
            antennas: self.antennas.each_ref(),
            frequency: self.frequency,
            distance_m,
        });
        self.propagation.invalidity().into_iter().for_each(|text| self.point.warn(text));
    }
}

fn log_distance(point: &Point<'_>) -> PathLoss {
    let [distance_m, loss_db, exponent] =
        [REFERENCE_DISTANCE, REFERENCE_LOSS, EXPONENT].map(|own| point.number(&own));
    PathLoss::log_distance(distance_m, loss_db, exponent)
}
