//! The parameters of INET's path-loss modules.

use super::{Id, Reader, Setup};
use crate::formats::InputError;
use crate::model::{FreeSpace, Inet, InetLoss, Release, Terrain, db_to_ratio};

impl Reader<'_> {
    /// None for one of FLoRa's.
    pub(super) fn inet_loss(&self, module: Id) -> Result<Option<InetLoss>, InputError> {
        let number = |name| self.number_that(module, name, "finite", f64::is_finite);
        let free = || {
            let system_loss = db_to_ratio(number("systemLoss")?);
            Ok::<_, InputError>(FreeSpace { exponent: number("alpha")?, system_loss })
        };
        let class = self.classes.iter().find(|(id, _)| *id == module).map_or("", |(_, own)| own);
        let release = self.scenario.types.release.unwrap_or(Release::DEFAULT);
        Ok(Some(match class {
            "FreeSpacePathLoss" => InetLoss::FreeSpace(free()?),
            "LogNormalShadowing" => InetLoss::LogNormal(free()?, number("sigma")?),
            "RayleighFading" => InetLoss::Rayleigh(free()?),
            "RicianFading" => InetLoss::Rician(free()?, db_to_ratio(number("k")?)),
            "NakagamiFading" => InetLoss::Nakagami(free()?, self.positive(module, "shapeFactor")?),
            "BreakpointPathLoss" => InetLoss::Breakpoint {
                losses: [number("l01")?, number("l02")?].map(db_to_ratio),
                exponents: [number("alpha1")?, number("alpha2")?],
                distance_m: self.positive(module, "breakpointDistance")?,
            },
            "SuiPathLoss" if release.inet() < Inet::V4_6 => {
                let cause = "INET before 4.6 aborts on `SuiPathLoss`, whose NED lacks `terrain`; choose another path loss, or FLoRa 1.3";
                return Err(self.scenario.blame(&[], module).error(cause));
            }
            "SuiPathLoss" => {
                let terrain = Terrain::called(self.text(module, "terrain")?);
                let height = |name| self.positive(module, name);
                InetLoss::Sui {
                    terrain: terrain.ok_or_else(|| {
                        self.fault(module, "terrain", "INET knows \"TerrainA\" to \"TerrainC\"")
                    })?,
                    heights_m: [
                        height("transmitterAntennaHeight")?,
                        height("receiverAntennaHeight")?,
                    ],
                }
            }
            "TwoRayInterference" => InetLoss::TwoRay {
                permittivity: number("epsilon_r")?,
                is_vertical: match self.text(module, "polarization")? {
                    "horizontal" => false,
                    "vertical" => true,
                    _ => {
                        return Err(self.fault(
                            module,
                            "polarization",
                            "INET knows \"horizontal\" and \"vertical\"",
                        ));
                    }
                },
            },
            _ => return Ok(None),
        }))
    }
}

impl Setup {
    /// For what rests on a loss that is a straight line over the distance's logarithm.
    pub(crate) fn refuse_inet_loss(&self, subject: &str) -> Result<(), InputError> {
        let module = self.medium.path_loss_module;
        match self.medium.inet_loss {
            None => Ok(()),
            Some(_) => Err(self.scenario.blame(&[], module).error(format!(
                "{subject} cannot go with INET's `{}`; choose one of FLoRa's path losses, and `florust-path-loss` for another model",
                self.scenario.network[module].of_type.simple_name()
            ))),
        }
    }
}
