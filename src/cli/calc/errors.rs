//! Rates of wrong symbols and frames, in white noise and under fading.

use super::airtime::{sf, spreading_factor};
use super::parameter::{Parameter, Point};
use super::{Answer, Subject};
use crate::analysis::chirps::Experiment;
use crate::analysis::frame_errors::FrameErrors;
use crate::cli::Refusal;
use crate::cli::quantity::Quantity;
use crate::model::{Fading, KeyedGenerator, SymbolErrors, any_of, symbols};
use crate::report::table::Digits::{self, All, Rate};

const SNR: Parameter = Parameter::number("snr", Quantity::real("dB", -100.0..=100.0))
    .required()
    .help("The mean SNR over the channel's bandwidth");
const NAKAGAMI: Parameter = Parameter::number("nakagami", Quantity::real("", Fading::NAKAGAMI_M))
    .help("Nakagami fading with this m");
const RICE: Parameter = Parameter::number("rice", Quantity::real("", Fading::RICE_K))
    .help("Or Rice fading with this K, as a ratio")
    .idle("beside --nakagami");
const ORDER: Parameter = Parameter::number("order", Quantity::whole("", 1.0..=20.0))
    .default("3")
    .help("Of the approximation and the asymptote");
const MONTE_CARLO: Parameter = Parameter::number("monte-carlo", Quantity::whole("", 1.0..=1e9))
    .help("Also send up to so many as chirps, or until 400 are wrong");
const SEED: Parameter = Parameter::number("seed", Quantity::whole("", 0.0..=1e9))
    .default("0")
    .help("For those")
    .idle("without --monte-carlo");
const PAYLOAD: Parameter = Parameter::number("payload", Quantity::whole("B", 1.0..=255.0))
    .default("20B")
    .help("The frame's bytes, with the 13 that LoRaWAN adds");
const FADES: Parameter = Parameter::words("fades-by", &["frame", "symbol"])
    .help("For what one draw of the fading holds; a run draws by frame")
    .idle("without --nakagami or --rice");

const CHANNEL: &[Parameter] = &[SNR, sf("12"), NAKAGAMI, RICE, ORDER, MONTE_CARLO, SEED];
const RESULTS: &[(&str, &str, Digits)] = &[
    ("exact", "", Rate),
    ("approximate", "", Rate),
    ("asymptote", "", Rate),
    ("simulated", "", Rate),
    ("wrong", "", All),
    ("sent", "", All),
];
const PLOTTED: &[&str] = &["exact", "approximate", "asymptote", "simulated"];

pub(super) const SYMBOL_ERRORS: Subject = Subject {
    name: "symbol-errors",
    aliases: &["ser"],
    about: "The symbol error rate: exact, approximate, asymptotic and by Monte Carlo",
    examples: &[
        "--sf 7 --snr -14dB..-6dB:2dB --monte-carlo 10000",
        "--sf 12 --snr -30dB..10dB:2dB --nakagami 0.5,0.6,0.75,1,1.5,3 --monte-carlo 10000 -o nakagami.svg",
        "--sf 12 --snr -30dB..10dB:2dB --rice 0,4,7,10,100 --monte-carlo 10000 -o rice.svg",
    ],
    parameters: &[CHANNEL],
    results: RESULTS,
    plot: ("Symbol error rate", "wrong symbols", PLOTTED),
    answer: |point| rates(point, 1.0, |_| true),
};

pub(super) const FRAME_ERRORS: Subject = Subject {
    name: "frame-errors",
    aliases: &["fer"],
    about: "The same for frames, none of whose symbols may be wrong",
    examples: &["--sf 7 --payload 51B --snr -10dB..20dB:5dB --rice 4 --monte-carlo 1000"],
    parameters: &[CHANNEL, &[PAYLOAD, FADES]],
    results: RESULTS,
    plot: ("Frame error rate", "wrong frames", PLOTTED),
    answer: |point| {
        let symbols = symbols(spreading_factor(point)?, point.number(&PAYLOAD) as u32);
        rates(point, symbols, |point| point.word(&FADES) == "symbol")
    },
};

/// With a number that tells it from the others.
fn fading(point: &Point<'_>) -> Result<(Fading, f64), Refusal> {
    Ok(match point.optional(&NAKAGAMI) {
        Some(m) => (Fading::nakagami(m)?, m),
        None => match point.optional(&RICE) {
            Some(k) => (Fading::rice(k)?, -1.0 - k),
            None => (Fading::NONE, 0.0),
        },
    })
}

fn rates(point: &Point<'_>, symbols: f64, fades_by_symbol: fn(&Point<'_>) -> bool) -> Answer {
    let ((fading, mark), sf) = (fading(point)?, spreading_factor(point)?);
    let (snr_db, order) = (point.number(&SNR), point.number(&ORDER) as u32);
    let fades_each_symbol = fading == Fading::NONE || fades_by_symbol(point);
    let (exact, approximate, asymptote) = if fades_each_symbol {
        let (errors, of_frame) =
            (SymbolErrors::new(sf, fading), |rate: f64| any_of(symbols, rate.min(1.0)));
        let asymptote = errors.asymptote(snr_db, order)?.map(|rate| symbols * rate);
        (of_frame(errors.exact(snr_db)), of_frame(errors.approximate(snr_db, order)?), asymptote)
    } else {
        let errors = FrameErrors { sf, fading, symbols };
        (
            errors.rate(snr_db, None)?,
            errors.rate(snr_db, Some(order))?,
            Some(errors.asymptote(snr_db, order)?),
        )
    };
    let counts = point.optional(&MONTE_CARLO).map(|most| {
        // A point draws the same whatever else is swept.
        let numbers = [snr_db, mark, symbols, sf.chips()].map(f64::to_bits);
        let seed = numbers
            .into_iter()
            .fold(KeyedGenerator(point.number(&SEED) as u64), KeyedGenerator::output);
        let experiment =
            Experiment { sf, fading, snr_db, symbols: symbols as u32, fades_each_symbol };
        experiment.run(most as u64, seed.0)
    });
    let (wrong, sent) = counts.map(|(wrong, sent)| (wrong as f64, sent as f64)).unzip();
    let simulated = wrong.zip(sent).map(|(wrong, sent)| wrong / sent);
    Ok(vec![
        Some(exact),
        Some(approximate),
        asymptote.filter(|&rate| rate <= 1.0),
        simulated,
        wrong,
        sent,
    ])
}
