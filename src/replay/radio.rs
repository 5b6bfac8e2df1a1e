//! Questions to the path loss, the analog model and a receiver.

use crate::formats::trace::{Heard, Output, Question, Real};
use crate::model::{
    Decision, Error, Frame, Listening, Noise, Outcome, PathLoss, PowerTable, Receiver, Signal,
};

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
    question: &Question,
    outputs: &mut Vec<Output>,
) -> Result<bool, Error> {
    match question {
        Question::Power { link, .. } => outputs.push(Output::Power(Real(link.received().0))),
        Question::Noise { span, tuning, signal, .. } => {
            let listening = Listening { span: *span, channel: *tuning };
            let noise = Noise::sum(background, &listening, &signals(signal))?;
            let steps = noise.steps().iter();
            outputs.extend(steps.map(|step| Output::Step((step.from, Real(step.power.0)))));
        }
        Question::Snir { signal, step, .. } => {
            let snir = Noise::from_steps(step.clone()).snir(&signal.signal);
            outputs.extend([Output::SnirMin(Real(snir.min)), Output::SnirMax(Real(snir.max))]);
        }
        _ => return Ok(false),
    }
    Ok(true)
}

pub(super) fn answer_receiver(
    receiver: &mut Receiver,
    question: &Question,
    outputs: &mut Vec<Output>,
) -> Result<bool, Error> {
    match *question {
        Question::Listening { span, ref step } => {
            outputs.push(Output::Busy(receiver.is_busy(&Noise::from_steps(step.clone()), span)));
        }
        Question::Filter { tuning, channel } => {
            outputs.push(Output::Possible(receiver.passes_filter(tuning, channel)?));
        }
        Question::Possible { tuning, signal: Heard { signal, .. } } => {
            outputs.push(Output::Possible(receiver.detect(tuning, &signal) == Outcome::Received));
        }
        Question::Attempt { signal: Heard { signal, .. }, to, part, ref against } => {
            let frame = Frame { signal, destination: to, part };
            let decision = receiver.attempt(&frame, &signals(against))?;
            outputs.extend(emission(decision));
            outputs.push(Output::Attempted(decision.outcome == Outcome::Received));
        }
        Question::Success { .. } => outputs.push(Output::Successful(receiver.decodes())),
        Question::Reception { tuning, signal: Heard { signal, .. }, to, part, ref against } => {
            let frame = Frame { signal, destination: to, part };
            let decision = receiver.receive(tuning, &frame, &signals(against))?;
            let received = decision.outcome == Outcome::Received;
            let collided = matches!(decision.outcome, Outcome::Collided { .. });
            outputs.extend(emission(decision));
            outputs.extend([
                Output::Possible(received || collided),
                Output::Attempted(received),
                Output::Successful(received),
            ]);
        }
        Question::Finish {} => {
            let scalars = receiver.counters().scalars();
            outputs.extend(scalars.map(|(name, value)| Output::Scalar((name.into(), Real(value)))));
        }
        _ => return Ok(false),
    }
    Ok(true)
}

fn signals(heard: &[Heard]) -> Vec<Signal> {
    heard.iter().map(|heard| heard.signal).collect()
}

fn emission(decision: Decision) -> Option<Output> {
    decision.signals_collision.then(|| Output::Emit("LoRaReceptionCollision".to_owned()))
}
