//! The rate of frames with a wrong symbol, where one draw of the fading holds for a whole frame, as
//! it does in the engine.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use crate::model::{
    Error, Fading, SpreadingFactor, SymbolErrors, any_of, db_to_ratio, ratio_to_db,
};

/// The power in a symbol's bin, from where nothing is received to where one symbol in 10^50 is
/// lost.
const PEAKS_DB: [f64; 2] = [-30.0, 24.0];
const STEP_DB: f64 = 0.05;

/// The symbol error rate without fading, exact or of an order, at each step.
type Waterfall = Arc<[f64]>;

#[derive(Debug, Clone, Copy)]
pub(crate) struct FrameErrors {
    pub(crate) sf: SpreadingFactor,
    pub(crate) fading: Fading,
    pub(crate) symbols: f64,
}

impl FrameErrors {
    /// Exact, or from the approximation of an order.
    pub(crate) fn rate(&self, snr_db: f64, order: Option<u32>) -> Result<f64, Error> {
        Ok(self.over_fades(snr_db, order, Fading::share_below)?.clamp(0.0, 1.0))
    }

    /// The line that the approximation tends to at a high SNR.
    pub(crate) fn asymptote(&self, snr_db: f64, order: u32) -> Result<f64, Error> {
        self.over_fades(snr_db, Some(order), Fading::share_far_below)
    }

    fn in_white_noise(&self, snr_db: f64, order: Option<u32>) -> Result<f64, Error> {
        let errors = SymbolErrors::new(self.sf, Fading::NONE);
        let rate = order.map_or(Ok(errors.exact(snr_db)), |own| errors.approximate(snr_db, own));
        Ok(rate?.clamp(0.0, 1.0))
    }

    /// Each frame has a power below which it is lost. This sums, over those, the chance of a fade
    /// that deep.
    fn over_fades(
        &self,
        snr_db: f64,
        order: Option<u32>,
        below: fn(Fading, f64) -> f64,
    ) -> Result<f64, Error> {
        let rates = self.waterfall(order)?;
        let lost = Vec::from_iter(rates.iter().map(|&rate| any_of(self.symbols, rate)));
        let [fine, coarse] = [1, 2].map(|stride| {
            let steps = (0..lost.len() - stride)
                .step_by(stride)
                .filter(|&step| lost[step] != lost[step + stride]);
            let faded = steps.map(|step| {
                let gain = db_to_ratio(self.snr_db_at(step as f64 + 0.5 * stride as f64) - snr_db);
                (lost[step] - lost[step + stride]) * below(self.fading, gain)
            });
            faded.sum::<f64>()
        });
        // Richardson's step, unless the fading is too narrow for the error to go with the square.
        let correction = (fine - coarse) / 3.0;
        Ok(if correction.abs() < 0.05 * fine { fine + correction } else { fine })
    }

    fn snr_db_at(&self, step: f64) -> f64 {
        PEAKS_DB[0] + step * STEP_DB - ratio_to_db(self.sf.chips())
    }

    /// It takes a thousand integrals, and serves a whole sweep.
    fn waterfall(&self, order: Option<u32>) -> Result<Waterfall, Error> {
        type Known = HashMap<(SpreadingFactor, Option<u32>), Waterfall>;
        static KNOWN: LazyLock<Mutex<Known>> = LazyLock::new(Mutex::default);
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(rates) = known.get(&(self.sf, order)) {
            return Ok(rates.clone());
        }
        let steps = 0..=((PEAKS_DB[1] - PEAKS_DB[0]) / STEP_DB) as u32;
        let rates = steps.map(|step| self.in_white_noise(self.snr_db_at(step.into()), order));
        let rates = rates.collect::<Result<Waterfall, _>>()?;
        known.insert((self.sf, order), rates.clone());
        Ok(rates)
    }
}
