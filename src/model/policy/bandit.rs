//! `florust-policy = bandit`: an epsilon-greedy bandit that chooses its spreading factor.

use super::{Attempt, Choice, DevicePolicy, Error, Feedback, Random};

const EXPLORING: f64 = 0.1;
/// What a second of airtime costs, where an acknowledgement earns one.
const PRICE: f64 = 0.3;

/// By spreading factor: how often it was tried, and its mean reward.
#[derive(Default)]
pub(crate) struct Bandit([(f64, f64); 13]);

impl DevicePolicy for Bandit {
    fn before(&mut self, attempt: &Attempt<'_>, random: &mut Random) -> Result<Choice, Error> {
        // One that is untried promises the most, and of equals the fastest wins.
        let promise = |sf: &u8| match self.0[usize::from(*sf)] {
            (0.0, _) => 1.0,
            (_, mean) => mean,
        };
        let sf = match random.uniform() < EXPLORING {
            true => attempt.sfs.get(random.below(attempt.sfs.len())),
            false => attempt.sfs.iter().rev().max_by(|a, b| promise(a).total_cmp(&promise(b))),
        };
        Ok(Choice { sf: sf.copied(), is_confirmed: Some(true), ..Choice::default() })
    }

    fn after(&mut self, feedback: &Feedback) -> Result<(), Error> {
        let (tries, mean) = &mut self.0[usize::from(feedback.sf)];
        let reward = f64::from(feedback.is_acknowledged) - PRICE * feedback.airtime_s;
        *tries += 1.0;
        *mean += (reward - *mean) / *tries;
        Ok(())
    }
}
