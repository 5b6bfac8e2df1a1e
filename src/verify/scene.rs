//! The frames at one radio around a divergence, from a trace or from the run played again.

use std::collections::HashMap;
use std::path::Path;

use super::Options;
use super::compare::Mismatch;
use super::explanation::{verdict_text, weighed};
use super::results::observe;
use crate::flora::{Observer, trace_header};
use crate::formats::InputError;
use crate::formats::result_file::Time;
use crate::formats::trace::{
    Entry, Header, Heard, Module, ModuleId, ModuleKind, Question, Record, TraceReader,
};
use crate::model::{Address, Channel, Instant, Interference, Role};
use crate::replay::Replay;
use crate::scenario::setup::Setup;

/// Longer than any frame, and than the server waits for its copies.
const WINDOW_S: f64 = 20.0;

pub(crate) struct Scene {
    pub(crate) time_s: f64,
    pub(crate) radio: String,
    /// False if the node or gateway in question has no frame then, so that another is shown.
    pub(crate) is_in_question: bool,
    /// The one in question, and then those that overlap it, the closest contest first.
    pub(crate) frames: Vec<Arrival>,
}

pub(crate) struct Arrival {
    pub(crate) name: String,
    pub(crate) channel: Channel,
    pub(crate) span_s: [f64; 2],
    pub(crate) power_dbm: f64,
    /// The least that the frame in question needs, or the most that it bears of this one.
    pub(crate) threshold_dbm: Option<f64>,
    pub(crate) destroys: bool,
    pub(crate) verdict: String,
}

/// Whose frame, and where, as far as that is known.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Focus {
    sender: Option<ModuleId>,
    hearer: Option<ModuleId>,
}

/// Keeps the receivers' decisions around a time.
struct Stakeout<'a> {
    replay: Replay,
    time_s: f64,
    mismatch: Option<&'a Mismatch>,
    hosts: HashMap<Address, ModuleId>,
    focus: Focus,
    /// Each with its receiver and its interferers.
    decided: Vec<(ModuleId, Heard, Vec<Heard>)>,
}

impl Scene {
    /// Around the decision on this line. None if no frame is decided on then.
    pub(crate) fn in_trace(
        path: &Path,
        line: u64,
        time_s: f64,
        options: &Options,
    ) -> Result<Option<Self>, InputError> {
        let (mut reader, header) = TraceReader::open(path)?;
        let mut stakeout = Stakeout::new(&options.applied_to(&header), time_s, None);
        // A trace that is cut after its divergence has still shown that.
        while let Ok(entry) = reader.next_entry() {
            match entry {
                Entry::Module(module) => stakeout.module(&module)?,
                Entry::Record(record) if stakeout.seconds(record.time) <= time_s + WINDOW_S => {
                    // A path loss does not say whose it is, but the record after it does.
                    if stakeout.focus == Focus::default()
                        && (line..=line + 1).contains(&reader.line_number())
                    {
                        stakeout.focus = stakeout.focus_of(&record);
                    }
                    stakeout.record(record)?;
                }
                _ => break,
            }
        }
        Ok(stakeout.scene())
    }

    /// Around a sample that differs.
    pub(crate) fn in_run(setup: &Setup, mismatch: &Mismatch) -> Option<Self> {
        let time = mismatch.time_s?;
        let mut stakeout = Stakeout::new(&trace_header(setup), time.seconds(), Some(mismatch));
        let window = setup.resolution.duration(WINDOW_S).ok()?;
        let until = time.to_instant(setup.resolution)?.after(window).ok()?;
        observe(setup, &mut stakeout, until);
        stakeout.scene()
    }
}

impl<'a> Stakeout<'a> {
    fn new(header: &Header, time_s: f64, mismatch: Option<&'a Mismatch>) -> Self {
        let (hosts, focus, decided) = Default::default();
        Self { replay: Replay::new(header), time_s, mismatch, hosts, focus, decided }
    }

    fn seconds(&self, instant: Instant) -> f64 {
        Time::new(instant, self.replay.resolution()).seconds()
    }

    fn focus_of(&self, record: &Record) -> Focus {
        let own_host = self.replay.receiver(record.module).map(|(host, _)| host);
        let (sender, hearer) = match &record.question {
            Question::Power { host, frame, .. } | Question::Link { host, frame, .. } => {
                (Some(frame.sender), Some(*host))
            }
            Question::Snir { host, signal, .. } => (Some(signal.label.sender), Some(*host)),
            Question::Noise { host, .. } => (None, Some(*host)),
            Question::Possible { signal, .. }
            | Question::Attempt { signal, .. }
            | Question::Success { signal, .. }
            | Question::Reception { signal, .. } => (Some(signal.label.sender), own_host),
            Question::Uplink { frame, gateway, .. } => {
                (self.hosts.get(&frame.node).copied(), Some(*gateway))
            }
            Question::Deadline { frame } => (self.hosts.get(&frame.node).copied(), None),
            Question::Airtime { .. } | Question::Permit { .. } | Question::Pace { .. } => {
                (Some(record.module), None)
            }
            _ => (None, own_host),
        };
        Focus { sender, hearer }
    }

    /// Of the frames that fit the focus best, the nearest in time and then the strongest.
    fn chosen(&self) -> Option<(ModuleId, Heard)> {
        let rank = |(module, Heard { label, signal }, _): &&(ModuleId, Heard, _)| {
            let (host, receiver) = self.replay.receiver(*module).unzip();
            let is_gateway = receiver.is_some_and(|own| own.settings().role == Role::Gateway);
            let [start_s, end_s] =
                [signal.span.start, signal.span.end].map(|own| self.seconds(own));
            (
                self.focus.sender.is_some_and(|own| own != label.sender),
                self.focus.hearer.map_or(!is_gateway, |own| Some(own) != host),
                (1e3 * (start_s - self.time_s).max(self.time_s - end_s)).round() as u64,
                std::cmp::Reverse(signal.power.0.to_bits()),
            )
        };
        self.decided.iter().min_by_key(rank).map(|&(module, heard, _)| (module, heard))
    }

    fn scene(&self) -> Option<Scene> {
        let (module, wanted) = self.chosen()?;
        let (host, receiver) = self.replay.receiver(module)?;
        let (generator, span) = (self.replay.generator(&wanted, host), wanted.signal.span);
        let here = self.decided.iter().filter(|own| own.0 == module);
        let mut others =
            Vec::from_iter(here.flat_map(|(_, heard, against)| against.iter().chain([heard])));
        others.retain(|own| {
            **own != wanted && own.signal.span.start < span.end && span.start < own.signal.span.end
        });
        others.sort_by_key(|own| (own.signal.span.start, own.label.sender));
        others.dedup();
        let weighed = weighed(receiver, (&wanted.signal, generator), others);

        let (power_dbm, threshold) =
            (wanted.signal.power.to_dbm(), receiver.threshold(wanted.signal.channel, generator));
        let side = if wanted.signal.power < threshold { "below" } else { "above" };
        let first =
            self.arrival(&wanted, Some(threshold.to_dbm()), format!("{side} the sensitivity"));
        let others = weighed.into_iter().map(|(other, verdict)| {
            let threshold_dbm = match verdict {
                Ok(Interference::Contest { needed_db, .. }) => Some(power_dbm - needed_db),
                _ => None,
            };
            let destroys = verdict.as_ref().is_ok_and(|own| own.destroys());
            let effect = if destroys { "destroys it" } else { "harmless" };
            let text =
                format!("{effect}: {}", verdict_text(&verdict, &wanted.signal, &other.signal));
            Arrival { destroys, ..self.arrival(other, threshold_dbm, text) }
        });
        let frames = [first].into_iter().chain(others).collect();
        let Focus { sender, hearer } = self.focus;
        let is_in_question =
            sender.map_or(hearer.is_none_or(|own| own == host), |own| own == wanted.label.sender);
        Some(Scene { is_in_question, time_s: self.time_s, radio: self.replay.name(host), frames })
    }

    fn arrival(
        &self,
        Heard { label, signal }: &Heard,
        threshold_dbm: Option<f64>,
        verdict: String,
    ) -> Arrival {
        Arrival {
            name: format!("frame {} of {}", label.sequence, self.replay.name(label.sender)),
            channel: signal.channel,
            span_s: [signal.span.start, signal.span.end].map(|own| self.seconds(own)),
            power_dbm: signal.power.to_dbm(),
            threshold_dbm,
            destroys: false,
            verdict,
        }
    }
}

impl Observer for Stakeout<'_> {
    fn wants_everything(&self) -> bool {
        false
    }

    fn module(&mut self, module: &Module) -> Result<(), InputError> {
        if let ModuleKind::Host { address, .. } = module.kind {
            self.hosts.extend(address.map(|address| (address, module.id)));
            if self.mismatch.is_some_and(|own| own.result.is_about(&module.name, address)) {
                match address {
                    Some(_) => self.focus.sender = Some(module.id),
                    None => self.focus.hearer = Some(module.id),
                }
            }
        }
        // Whoever found the divergence has reported a refusal.
        let _ = self.replay.declare(module.clone());
        Ok(())
    }

    fn record(&mut self, record: Record) -> Result<(), InputError> {
        if self.seconds(record.time) >= self.time_s - WINDOW_S
            && let Question::Attempt { signal, against, .. }
            | Question::Reception { signal, against, .. } = record.question
        {
            self.decided.push((record.module, signal, against));
        }
        Ok(())
    }
}
