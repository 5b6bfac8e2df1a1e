//! A node's energy over one round of class A, from the account that the engine keeps.

use crate::model::class_a::PHASE_S;
use crate::model::{
    Activity, Currents, EnergyAccount, EnergyUse, Error, Instant, Resolution, Supply,
};

/// An uplink and its two receive windows.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Round {
    pub(crate) airtime_s: f64,
    pub(crate) sending_ma: f64,
    pub(crate) window_s: f64,
}

impl Round {
    pub(crate) fn length_s(&self) -> f64 {
        self.phases().iter().map(|(_, seconds)| seconds).sum()
    }

    /// Over one interval, which the round must fit.
    pub(crate) fn energy(
        &self,
        interval_s: f64,
        (currents, supply): (Currents, Supply),
        clock: Resolution,
    ) -> Result<EnergyUse, Error> {
        let (mut account, mut now) = (EnergyAccount::new(currents.into()), Instant::ZERO);
        let asleep = (Activity::Resting, interval_s - self.length_s());
        for (activity, seconds) in [asleep].into_iter().chain(self.phases()) {
            account.enter(activity, self.sending_ma, now);
            now = now.after(clock.duration(seconds)?)?;
        }
        Ok(account.close(supply, now, clock))
    }

    fn phases(&self) -> [(Activity, f64); 5] {
        let (wait, window) = ((Activity::Resting, PHASE_S), (Activity::Receiving, self.window_s));
        [(Activity::Transmitting, self.airtime_s), wait, window, wait, window]
    }
}
