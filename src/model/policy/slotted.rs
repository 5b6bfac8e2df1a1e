//! `florust-policy = slotted`: slotted ALOHA, on clocks that agree.

use super::{Attempt, Choice, DevicePolicy, Error, Random};

/// Without a length of its own, a slot lasts as long as the frame.
pub(crate) struct Slotted(pub(crate) Option<f64>);

impl DevicePolicy for Slotted {
    fn before(&mut self, attempt: &Attempt<'_>, _: &mut Random) -> Result<Choice, Error> {
        let delay_s = (-attempt.time_s).rem_euclid(self.0.unwrap_or(attempt.airtime_s));
        Ok(Choice { delay_s, ..Choice::default() })
    }
}
