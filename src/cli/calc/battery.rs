//! How long a node's battery lasts.

use super::airtime::{FRAME, SF, airtime_s};
use super::parameter::{Parameter, Point};
use super::{Answer, Subject};
use crate::analysis::battery::Round;
use crate::cli::quantity::Quantity;
use crate::model::{Currents, Resolution, Supply};
use crate::report::table::Digits::Decimals;

const DAYS_OF_YEAR: f64 = 365.25;

const fn current(name: &'static str, default: &'static str, help: &'static str) -> Parameter {
    Parameter::number(name, Quantity::real("mA", 0.0..=1e6)).default(default).help(help)
}

const INTERVAL: Parameter = Parameter::number("interval", Quantity::real("s", 1.0..=1e9))
    .default("10min")
    .help("From one frame to the next");
const BATTERY_SIZE: Parameter = Parameter::number("battery", Quantity::real("mAh", 1e-3..=1e9))
    .default("2400mAh")
    .help("Its charge");
const SELF_DISCHARGE: Parameter =
    Parameter::number("self-discharge", Quantity::real("%", 0.0..=100.0))
        .default("0%")
        .help("The share of that charge which is lost each year; a run knows none");
const VOLTAGE: Parameter = Parameter::number("voltage", Quantity::real("V", 0.1..=100.0))
    .default("3.3V")
    .help("The supply's");
const TRANSMIT: Parameter =
    current("transmit-current", "44mA", "FLoRa's is that of an SX1272 at 14 dBm");
const RECEIVE: Parameter = current("receive-current", "9.7mA", "In a receive window");
const IDLE: Parameter = current("idle-current", "0.1uA", "In the second before each window");
const SLEEP: Parameter = current("sleep-current", "0.1uA", "For the rest of the time");
const STARTUP: Parameter = current("startup-current", "1.4mA", "While the radio wakes");
const STARTUP_TIME: Parameter =
    Parameter::number("startup-time", Quantity::real("ms", 0.0..=1000.0))
        .default("1ms")
        .help("Before the frame and each window");
const WINDOW: Parameter = Parameter::number("window", Quantity::real("s", 0.0..=100.0))
    .default("1s")
    .help("How long each of the two receive windows is open; FLoRa's are long");

pub(super) const BATTERY: Subject = Subject {
    name: "battery",
    aliases: &[],
    about: "A battery's lifetime by SF and interval",
    examples: &[
        "--interval 100min --payload 51B --sleep-current 45uA",
        "--interval 1min,5min,10min,30min,1h,6h --window 30ms --self-discharge 3% -o battery.svg",
    ],
    parameters: &[
        &[
            SF,
            INTERVAL,
            BATTERY_SIZE,
            SELF_DISCHARGE,
            VOLTAGE,
            TRANSMIT,
            RECEIVE,
            IDLE,
            SLEEP,
            STARTUP,
            STARTUP_TIME,
            WINDOW,
        ],
        FRAME,
    ],
    results: &[
        ("airtime", "ms", Decimals(3)),
        ("energy per interval", "mJ", Decimals(2)),
        ("mean current", "uA", Decimals(2)),
        ("lifetime", "days", Decimals(1)),
        ("years", "", Decimals(2)),
    ],
    plot: ("Battery lifetime", "years", &["years"]),
    answer: battery,
};

fn battery(point: &Point<'_>) -> Answer {
    let (interval_s, volts) = (point.number(&INTERVAL), point.number(&VOLTAGE));
    let round = Round {
        airtime_s: airtime_s(point)?,
        sending_ma: point.number(&TRANSMIT),
        window_s: point.number(&WINDOW),
    };
    if interval_s < round.length_s() {
        let least_s = round.length_s();
        return Err(
            format!("--interval: a frame and its two receive windows take {least_s:.3}s").into()
        );
    }
    // Nanoseconds reach over any interval.
    let clock = Resolution::from_exponent(-9)?;
    let currents = Currents {
        idle_ma: None,
        sleep_ma: point.number(&SLEEP),
        startup_ma: point.number(&STARTUP),
        startup: clock.duration(point.number(&STARTUP_TIME) / 1e3)?,
        battery_mah: point.number(&BATTERY_SIZE),
    };
    let supply = Supply { volts, receive_ma: point.number(&RECEIVE), idle_ma: point.number(&IDLE) };
    let used = round.energy(interval_s, (currents, supply), clock)?;
    let leak = point.number(&SELF_DISCHARGE) / 100.0 / DAYS_OF_YEAR;
    let (mean_ua, days) =
        (1e6 * used.total_j() / volts / interval_s, 1.0 / (1.0 / used.battery_days + leak));
    if days.is_infinite() {
        return Err("no current flows, so the battery lasts for ever".into());
    }
    Ok([1e3 * round.airtime_s, 1e3 * used.total_j(), mean_ua, days, days / DAYS_OF_YEAR]
        .map(Some)
        .into())
}
