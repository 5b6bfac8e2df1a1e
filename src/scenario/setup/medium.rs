//! The radio medium's settings.

use std::sync::Arc;

use super::{Finder, Id, Reader, Scenario, Stream, unsupported};
use crate::formats::{InputError, TableKind};
use crate::model::{Duration, Hata, InetLoss, LogNormal, Oulu, PathLoss, PowerTable};
use crate::scenario::network::{Network, Streams};

#[derive(Debug, Clone)]
pub(crate) struct Medium {
    pub(crate) module: Id,
    pub(crate) analog_module: Id,
    pub(crate) path_loss_module: Id,
    pub(crate) limits_module: Id,
    /// Of no use where there is an `inet_loss`.
    pub(crate) path_loss: PathLoss,
    pub(crate) inet_loss: Option<InetLoss>,
    /// How many words a link takes from the `shadowing`.
    pub(crate) draws: usize,
    pub(crate) shadowing: Stream,
    pub(crate) speed_mps: f64,
    pub(crate) min_interference: Duration,
    pub(crate) max_airtime: Duration,
    /// Frames are delivered only over less than this distance.
    pub(crate) delivery_range_m: f64,
    /// The same for interference.
    pub(crate) interference_range_m: f64,
    /// `radioModeFilter`
    pub(crate) skips_sleepers: bool,
    /// `listeningFilter`
    pub(crate) skips_other_channels: bool,
    /// Why FLoRa aborts at the first frame, if it does.
    pub(crate) fault: Option<InputError>,
    /// A user's, in place of FLoRa's.
    pub(crate) noise_table: Option<PowerTable>,
    pub(crate) sensitivity_table: Option<Arc<PowerTable>>,
}

impl Medium {
    /// The model, if each link has to be worked out at its own event.
    pub(crate) fn intricate_loss(&self) -> Option<&InetLoss> {
        self.inet_loss.as_ref().filter(|own| own.simple_draws().is_none())
    }
}

/// The medium's path loss, if it is one of FLoRa's, whatever else the network has.
pub(in crate::scenario) fn path_loss_of(scenario: &Scenario) -> Option<PathLoss> {
    let module = scenario.network.find(scenario.all("LoRaMedium").next()?, "pathLoss")?;
    let resolution = scenario.configuration.time_resolution().ok()?;
    Reader { scenario, classes: &[], resolution }.path_loss(module).ok()
}

impl Reader<'_> {
    pub(super) fn medium(
        &self,
        streams: &mut Streams,
        finder: Option<Finder<'_>>,
    ) -> Result<Medium, InputError> {
        let module = match Vec::from_iter(self.all("LoRaMedium"))[..] {
            [only] => only,
            ref others => {
                let at = self.scenario.blame(&[], others.last().copied().unwrap_or(Network::ROOT));
                return Err(unsupported(at, format!("a network with {} LoRa media", others.len())));
            }
        };
        let (limits, loss) =
            (self.part(module, "mediumLimitCache")?, self.part(module, "pathLoss")?);
        let is_floras_cache = self.is_a(limits, "LoRaMediumCache");
        let range = |name| {
            let set = self.scenario.number(limits, name).map(|set| set.value);
            set.filter(|range| !range.is_nan()).unwrap_or(f64::INFINITY)
        };
        let (filter, interference_range_m) =
            (self.text(module, "rangeFilter")?, range("maxInterferenceRange"));
        let delivery_range_m = match filter {
            "" => f64::INFINITY,
            "interferenceRange" => interference_range_m,
            // FLoRa's cache never takes its own parameter (the `idle-range-filter` oddity).
            "communicationRange" if is_floras_cache => f64::INFINITY,
            "communicationRange" => range("maxCommunicationRange"),
            _ => {
                let cause = "INET knows \"communicationRange\" and \"interferenceRange\"";
                return Err(self.fault(module, "rangeFilter", cause));
            }
        };
        let has_neighbours = self.optional_part(module, "neighborCache").is_some();
        let fault =
            (is_floras_cache && has_neighbours && filter == "communicationRange").then(|| {
                let cause = "`LoRaMediumCache` meets a neighbour cache and a range filter";
                self.scenario.blame(&[], limits).error(cause)
            });
        let inet_loss = self.inet_loss(loss)?;
        let path_loss = match inet_loss {
            Some(_) => PathLoss::LogNormal(LogNormal::default()),
            None => self.path_loss(loss)?,
        };
        Ok(Medium {
            module,
            analog_module: self.part(module, "analogModel")?,
            path_loss_module: loss,
            limits_module: limits,
            path_loss,
            inet_loss,
            draws: inet_loss.map_or(path_loss.draws(), |own| own.simple_draws().unwrap_or(2)),
            shadowing: self.stream(loss, streams)?,
            speed_mps: self.positive(self.part(module, "propagation")?, "propagationSpeed")?,
            min_interference: self.duration(limits, "minInterferenceTime")?,
            max_airtime: self.duration(limits, "maxTransmissionDuration")?,
            delivery_range_m,
            interference_range_m,
            skips_sleepers: self.is_on(module, "radioModeFilter"),
            skips_other_channels: self.is_on(module, "listeningFilter"),
            fault,
            noise_table: self.scenario.table("florust-noise-table", TableKind::Noise, finder)?,
            sensitivity_table: (self.scenario.table(
                "florust-sensitivity-table",
                TableKind::Sensitivity,
                finder,
            )?)
            .map(Arc::new),
        })
    }

    fn path_loss(&self, module: Id) -> Result<PathLoss, InputError> {
        let number = |name| self.number_that(module, name, "finite", f64::is_finite);
        Ok(if self.is_a(module, "LoRaHataOkumura") {
            PathLoss::Hata(Hata {
                loss_at_1km_db: number("K1")?,
                loss_per_decade_db: number("K2")?,
            })
        } else if self.is_a(module, "LoRaPathLossOulu") {
            PathLoss::Oulu(Oulu {
                reference_distance_m: self.positive(module, "d0")?,
                reference_loss_db: number("B")?,
                exponent: number("n")?,
                sigma_db: number("sigma")?,
                antenna_gain_db: number("antennaGain")?,
            })
        } else if self.is_a(module, "LoRaLogNormalShadowing") {
            PathLoss::LogNormal(LogNormal {
                reference_distance_m: self.positive(module, "d0")?,
                exponent: number("gamma")?,
                sigma_db: number("sigma")?,
            })
        } else {
            return Err(unsupported(self.scenario.blame(&[], module), self.name(module)));
        })
    }
}
