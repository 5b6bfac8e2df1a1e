//! The signals that any radio emits.

use super::kernel::Kernel;
use super::recorder::{Recorder, Signal};
use super::stop::Step;
use crate::formats::InputError;
use crate::results::statistics;
use crate::scenario::setup::Id;

/// A radio's mode, with the numbers that INET records.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Mode {
    Off = 0,
    Sleep = 1,
    Receiver = 2,
    Transmitter = 3,
    /// Only a gateway has this mode.
    Transceiver = 4,
}

/// A receiver's state, with the numbers that INET records.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Reception {
    Undefined = 0,
    Idle = 1,
    Busy = 2,
    Receiving = 3,
}

const SNIRS_AT_ONCE: usize = 7;

/// What any radio emits.
pub(super) struct RadioSignals {
    mode: Signal,
    reception: Signal,
    transmission: Signal,
    snir: Signal,
    /// Values for its histogram, which lies elsewhere in memory and is visited once for them all.
    snirs: [f64; SNIRS_AT_ONCE],
    waiting: u8,
}

impl RadioSignals {
    pub(super) fn new(module: Id, results: &mut Recorder<'_>) -> Result<Self, InputError> {
        Ok(Self {
            mode: results.signal(module, &statistics::RADIO_MODE)?,
            reception: results.signal(module, &statistics::RECEPTION_STATE)?,
            transmission: results.signal(module, &statistics::TRANSMISSION_STATE)?,
            snir: results.signal(module, &statistics::MIN_SNIR)?,
            snirs: [0.0; SNIRS_AT_ONCE],
            waiting: 0,
        })
    }

    #[inline(always)]
    pub(super) fn mode(&mut self, kernel: &mut Kernel<'_>, mode: Mode) -> Step {
        kernel.emit(&mut self.mode, f64::from(mode as u8))
    }

    #[inline(always)]
    pub(super) fn reception(&mut self, kernel: &mut Kernel<'_>, state: Reception) -> Step {
        kernel.emit(&mut self.reception, f64::from(state as u8))
    }

    #[inline(always)]
    pub(super) fn transmission(
        &mut self,
        kernel: &mut Kernel<'_>,
        is_sending: Option<bool>,
    ) -> Step {
        kernel.emit(&mut self.transmission, transmission_number(is_sending))
    }

    /// Whether more is recorded of a state than how often it changed, and to what in the end.
    pub(super) fn follow_states(&self) -> bool {
        [&self.mode, &self.reception, &self.transmission].iter().any(|own| own.is_followed())
    }

    #[inline(always)]
    pub(super) fn snir(&mut self, kernel: &mut Kernel<'_>, snir: f64) -> Step {
        if kernel.is_warm() {
            self.note_snir(&mut kernel.results, snir);
        }
        kernel.record(self.snir.vector, snir)
    }

    /// All but its vector's part, after the warm-up period.
    #[inline(always)]
    pub(super) fn note_snir(&mut self, results: &mut Recorder<'_>, snir: f64) {
        if self.snir.note(snir) {
            self.snirs[usize::from(self.waiting)] = snir;
            self.waiting += 1;
            if usize::from(self.waiting) == SNIRS_AT_ONCE {
                results.spread(&self.snir, &self.snirs);
                self.waiting = 0;
            }
        }
    }

    pub(super) fn close(&self, results: &mut Recorder<'_>) {
        results.spread(&self.snir, &self.snirs[..self.waiting.into()]);
        results.close([&self.mode, &self.reception, &self.transmission, &self.snir]);
    }

    /// Adds emissions of the three states that were only counted, each with the state's last value.
    pub(super) fn add_counted(&mut self, counts: [u64; 3], last: (Mode, Reception, Option<bool>)) {
        self.mode.note_many(counts[0], f64::from(last.0 as u8));
        self.reception.note_many(counts[1], f64::from(last.1 as u8));
        self.transmission.note_many(counts[2], transmission_number(last.2));
    }
}

fn transmission_number(is_sending: Option<bool>) -> f64 {
    is_sending.map_or(0.0, |is_sending| 1.0 + f64::from(is_sending))
}
