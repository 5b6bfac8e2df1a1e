//! Questions to the path loss, the analog model and a receiver.

use super::{PhysicsReplay, Refusal};
use crate::formats::trace::{Heard, ModuleId, Output, Question, Real};
use crate::model::{
    Decision, Frame, Inet, KeyedGenerator, Listening, Noise, Occasion, Outcome, PathLoss,
    PowerTable, Receiver, Signal,
};

/// That of a frame at a host. Without physics nothing is drawn from it.
pub(super) fn generator(
    physics: Option<&PhysicsReplay>,
    heard: &Heard,
    host: ModuleId,
) -> Result<KeyedGenerator, Refusal> {
    let Some(physics) = physics else { return Ok(KeyedGenerator::default()) };
    physics.generator([heard.label.sender, host], heard.signal.span.start)
}

pub(super) fn answer_path_loss(
    model: &PathLoss,
    question: &Question,
    outputs: &mut Vec<Output>,
) -> bool {
    let Question::Loss { distance, draw } = question else { return false };
    // Where FLoRa drew too few numbers, the counts differ and say so.
    let mut draws = draw.iter().copied();
    let gain = model.gain(*distance, || draws.next().unwrap_or(0.0));
    outputs.extend([Output::Draws(model.draws() as u32), Output::Gain(Real(gain))]);
    true
}

pub(super) fn answer_analog(
    background: &PowerTable,
    inet: Inet,
    physics: Option<&PhysicsReplay>,
    question: &Question,
    outputs: &mut Vec<Output>,
) -> Result<bool, Refusal> {
    let hearing =
        |host| physics.map(|own| Ok::<_, Refusal>(&own.host(host)?.device.hearing)).transpose();
    match *question {
        Question::Power { link, .. } => outputs.push(Output::Power(Real(link.received().0))),
        Question::Noise { host, span, tuning, ref signal } => {
            let floor = hearing(host)?.map_or(background.floor(tuning), |own| own.floor(tuning));
            let (listening, mut noise) =
                (Listening { span, channel: tuning }, Noise::under(inet, Vec::new()));
            noise.sum_anew(floor, &listening, signals(signal))?;
            let steps = noise.steps().iter();
            outputs.extend(steps.map(|step| Output::Step((step.from, Real(step.power.0)))));
        }
        Question::Snir { host, signal: ref heard, ref step } => {
            let snir = Noise::under(inet, step.clone()).snir(&heard.signal);
            let (hearing, generator) = (hearing(host)?, generator(physics, heard, host)?);
            let [min, max] = [snir.min, snir.max].map(|snir| {
                Real(hearing.map_or(snir, |own| own.reported(snir, &heard.signal, generator)))
            });
            outputs.extend([Output::SnirMin(min), Output::SnirMax(max)]);
        }
        _ => return physics.map_or(Ok(false), |physics| physics.answer_link(question, outputs)),
    }
    Ok(true)
}

pub(super) fn answer_receiver(
    receiver: &mut Receiver,
    host: ModuleId,
    inet: Inet,
    physics: Option<&PhysicsReplay>,
    question: &Question,
    outputs: &mut Vec<Output>,
) -> Result<bool, Refusal> {
    let generator = |heard| generator(physics, heard, host);
    match *question {
        Question::Listening { span, ref step } => {
            let noise = Noise::under(inet, step.clone());
            outputs.push(Output::Busy(receiver.is_busy(&noise, span)));
        }
        Question::Filter { tuning, channel } => {
            outputs.push(Output::Possible(receiver.passes_filter(tuning, channel)?));
        }
        Question::Possible { tuning, signal: ref heard } => {
            let outcome = receiver.detect_with(tuning, &heard.signal, generator(heard)?);
            outputs.push(Output::Possible(outcome == Outcome::Received));
        }
        Question::Attempt { signal: ref heard, to, part, ref against } => {
            let frame = Frame { signal: heard.signal, destination: to, part };
            let occasion = Occasion { generator: generator(heard)?, payload_bytes: 0 };
            let decision = receiver.attempt_among(&frame, signals(against), || occasion)?;
            outputs.extend(emission(decision));
            outputs.push(Output::Attempted(decision.outcome == Outcome::Received));
        }
        Question::Success { .. } => outputs.push(Output::Successful(receiver.decodes())),
        Question::Reception { tuning, signal: ref heard, to, part, ref against, bytes } => {
            let frame = Frame { signal: heard.signal, destination: to, part };
            let payload_bytes = bytes.unwrap_or(0);
            let occasion = Occasion { generator: generator(heard)?, payload_bytes };
            let decision = receiver.receive_among(tuning, &frame, signals(against), || occasion)?;
            let outcome = decision.outcome;
            outputs.extend(emission(decision));
            let is_unheard = matches!(outcome, Outcome::OtherChannel | Outcome::BelowSensitivity);
            outputs.extend([
                Output::Possible(!is_unheard),
                Output::Attempted(matches!(outcome, Outcome::Received | Outcome::FrameError)),
                Output::Successful(outcome == Outcome::Received),
            ]);
        }
        Question::Finish {} => outputs.extend(receiver.scalars().map(Output::scalar)),
        _ => return Ok(false),
    }
    Ok(true)
}

fn signals(heard: &[Heard]) -> impl Iterator<Item = &Signal> {
    heard.iter().map(|heard| &heard.signal)
}

fn emission(decision: Decision) -> Option<Output> {
    decision.signals_collision.then(|| Output::Emit("LoRaReceptionCollision".to_owned()))
}
