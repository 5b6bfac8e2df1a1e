//! What the model saw when it made a decision, in words.

use super::Context;
use crate::formats::trace::{Heard, Label, Output, Question, Real, Record};
use crate::model::{
    Channel, Error, FrameId, Interference, KeyedGenerator, Noise, NoiseStep, Receiver, Role,
    Signal, Span, Watts,
};
use crate::replay::Replay;

/// More interferers than this are counted, not listed.
const LISTED_INTERFERERS: usize = 8;

/// Who decided on what, and the inputs that bear on it. `rust` holds Rust's outputs.
pub(super) fn explain(replay: &Replay, record: &Record, rust: &[Output]) -> (String, Vec<Context>) {
    let receiver = replay.receiver(record.module);
    let who = replay.name(receiver.map_or(record.module, |(host, _)| host));
    let (own_host, receiver) = receiver.unzip();
    let frame = |Label { sender, sequence }| format!("frame {sequence} of {}", replay.name(sender));
    let uplink =
        |FrameId { node, sequence }| format!("frame {sequence} of {}", replay.name_of_node(node));
    let mut context = Vec::new();
    let mut add = |label, text: String| context.push(Context::new(label, text));

    let subject = match &record.question {
        Question::Loss { distance, draw } => {
            if !draw.is_empty() {
                let numbers = draw.iter().map(|&number| Real(number).to_string());
                add("drawn", Vec::from_iter(numbers).join(", "));
            }
            format!("{who} over {distance:.1} m")
        }
        Question::Power { host, frame: label, link }
        | Question::Link { host, frame: label, link, .. } => {
            add("sent", dbm(link.transmitted));
            let [transmitter, receiver, path, obstacles] =
                [link.transmitter_gain, link.receiver_gain, link.path_gain, link.obstacle_gain]
                    .map(Real);
            add(
                "gains",
                format!(
                    "antennas {transmitter} and {receiver}, path {path}, obstacles {obstacles}"
                ),
            );
            format!("{} reaching {}", frame(*label), replay.name(*host))
        }
        Question::Noise { host, tuning, signal, .. } => {
            add("tuned to", tuned_to(*tuning));
            let heard = signal.iter().map(|heard| {
                let (sender, signal) = (replay.name(heard.label.sender), heard.signal);
                format!("{sender}, {}, {}", channel(signal.channel), dbm(signal.power))
            });
            abridged(heard.collect()).into_iter().for_each(|text| add("on the air", text));
            format!("noise at {}", replay.name(*host))
        }
        Question::Snir { host, signal: Heard { label, signal }, step } => {
            add("signal", strength(signal));
            add("noise", noise_during(step, signal.span));
            format!("SNIR of {} at {}", frame(*label), replay.name(*host))
        }
        Question::Listening { span, step } => {
            add("noise", noise_during(step, *span));
            if let Some(receiver) = receiver {
                add("busy from", dbm(receiver.settings().energy_detection));
            }
            format!("{who} listening")
        }
        Question::Filter { tuning, channel: offered } => {
            add("tuned to", tuned_to(*tuning));
            add("signal", channel(*offered));
            format!("{who} filtering a transmission")
        }
        Question::Possible { signal: wanted, .. }
        | Question::Attempt { signal: wanted, .. }
        | Question::Success { signal: wanted, .. }
        | Question::Reception { signal: wanted, .. } => {
            add("signal", strength(&wanted.signal));
            if let Some((host, receiver)) = own_host.zip(receiver) {
                let wanted = (&wanted.signal, replay.generator(wanted, host));
                context.extend(obstacles_to(replay, receiver, wanted, &record.question));
            }
            format!("{who} receiving {}", frame(wanted.label))
        }
        Question::Sent { sf } => format!("{who} counting a frame sent with {sf}"),
        Question::Uplink { frame, gateway, channel, snir, rssi, .. } => {
            add("signal", format!("{}, {rssi:.1} dBm, SNIR {snir:.4} as a ratio", channel.sf));
            format!("{who} taking {} from {}", uplink(*frame), replay.name(*gateway))
        }
        Question::Deadline { frame } => {
            // The sample just before a downlink is the margin that led to it.
            if let [.., Output::Sample((_, _, margin)), Output::Downlink(downlink)] = rust {
                add("margin", format!("{:.2} dB in Rust, at SF{}", margin.0, downlink.sf));
            }
            format!("{who} settling {}", uplink(*frame))
        }
        Question::Relay { what, .. } => format!("{who} passing on {what}"),
        Question::Airtime { frame } | Question::Permit { frame } | Question::Pace { frame, .. } => {
            add(
                "frame",
                format!("{}, {} B of payload", channel(frame.channel), frame.payload_bytes),
            );
            format!("{who} sending")
        }
        Question::Hold {} => format!("{who} waiting for its receive windows to close"),
        Question::Mode { .. } => format!("{who} switching its radio"),
        Question::Finish {} | Question::Energy { .. } => {
            format!("the results of {}", replay.name(record.module))
        }
    };
    (subject, context)
}

/// The channel, the sensitivity and the interferers, where the question tests them.
fn obstacles_to(
    replay: &Replay,
    receiver: &Receiver,
    (wanted, generator): (&Signal, KeyedGenerator),
    question: &Question,
) -> Vec<Context> {
    let mut context = Vec::new();
    if let Question::Possible { tuning, .. } | Question::Reception { tuning, .. } = *question {
        if receiver.settings().role != Role::Gateway && tuning != Some(wanted.channel) {
            context.push(Context::new("tuned to", tuned_to(tuning)));
        }
        context
            .push(Context::new("sensitivity", dbm(receiver.threshold(wanted.channel, generator))));
    }
    if let Question::Attempt { against, .. } | Question::Reception { against, .. } = question {
        let weighed = weighed(receiver, (wanted, generator), against);
        let lines = weighed.into_iter().map(|(other, verdict)| {
            let verdict = verdict_text(&verdict, wanted, &other.signal);
            format!("{}, {}: {verdict}", replay.name(other.label.sender), strength(&other.signal))
        });
        context.extend(
            abridged(lines.collect()).into_iter().map(|text| Context::new("against", text)),
        );
    }
    context
}

/// The interferers with their verdicts. The closest contests, the likeliest cause, come first.
pub(super) fn weighed<'a>(
    receiver: &Receiver,
    (wanted, generator): (&Signal, KeyedGenerator),
    others: impl IntoIterator<Item = &'a Heard>,
) -> Vec<(&'a Heard, Result<Interference, Error>)> {
    let weigh = |other: &'a Heard| (other, receiver.weigh(wanted, &other.signal, generator));
    let mut weighed = Vec::from_iter(others.into_iter().map(weigh));
    weighed.sort_by(|(_, a), (_, b)| slack_db(a).total_cmp(&slack_db(b)));
    weighed
}

/// By how much a frame survives an interferer.
fn slack_db(verdict: &Result<Interference, Error>) -> f64 {
    match *verdict {
        Ok(Interference::Contest { lead_db, needed_db }) => lead_db - needed_db,
        Ok(Interference::AlohaOverlap) => f64::NEG_INFINITY,
        _ => f64::INFINITY,
    }
}

pub(super) fn verdict_text(
    verdict: &Result<Interference, Error>,
    wanted: &Signal,
    other: &Signal,
) -> String {
    let verdict = match verdict {
        Ok(verdict) => *verdict,
        Err(error) => return error.to_string(),
    };
    match verdict {
        Interference::OtherTime => "no overlap".to_owned(),
        Interference::OtherFrequency => "on another frequency".to_owned(),
        Interference::OtherSpreadingFactor => "on an orthogonal spreading factor".to_owned(),
        Interference::SparePreamble => "ends within the spare preamble symbols".to_owned(),
        Interference::AlohaOverlap => "overlaps, and ALOHA spares nothing".to_owned(),
        Interference::Contest { lead_db, needed_db } => format!(
            "{lead_db:.1} dB, and {} needs {needed_db} dB over {}",
            wanted.channel.sf, other.channel.sf
        ),
    }
}

fn abridged(mut lines: Vec<String>) -> Vec<String> {
    if lines.len() > LISTED_INTERFERERS {
        let rest = lines.split_off(LISTED_INTERFERERS);
        lines.push(format!("and {} more", rest.len()));
    }
    lines
}

fn dbm(power: Watts) -> String {
    format!("{:.1} dBm", power.to_dbm())
}

fn noise_during(steps: &[NoiseStep], span: Span) -> String {
    if span.start < span.end {
        format!("up to {}", dbm(Noise::from_steps(steps.to_vec()).peak(span)))
    } else {
        "none, in a span of no length".to_owned()
    }
}

fn strength(signal: &Signal) -> String {
    format!("{}, {}", signal.channel.sf, dbm(signal.power))
}

fn channel(channel: Channel) -> String {
    let Channel { sf, bandwidth, frequency } = channel;
    format!("{sf}, {} kHz at {} MHz", Real(bandwidth.0 / 1e3), Real(frequency.0 / 1e6))
}

fn tuned_to(tuning: Option<Channel>) -> String {
    tuning.map_or_else(|| "nothing".to_owned(), channel)
}
