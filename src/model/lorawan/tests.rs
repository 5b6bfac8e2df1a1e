//! The device, the server and the regions, with no engine. `tests/fixtures/lorawan/README.md` says
//! where the oracles' answers are from.

mod adr;
mod dialogue;
mod loramac_node;
mod regions;
mod steering;

use super::{Class, DutyRule, Messages, Plan, Profile, REGIONS, Region, Request, Settings, Timing};

const PLAIN: Request = Request { payload_bytes: 10, is_confirmed: false };

fn region(name: &str) -> &'static Region {
    REGIONS.iter().find(|region| region.name == name).unwrap()
}

/// Class A and ABP, without ADR, on the region's own channels and its fastest narrow rate.
fn profile(name: &str) -> Profile {
    let region = region(name);
    Profile {
        plan: Plan::new(region, &[], false).unwrap(),
        class: Class::A,
        is_otaa: false,
        has_adr: false,
        start: Settings { rate: region.fastest_narrow, power: 1, transmissions: 1 },
        antenna_gain_db: 0.0,
        timing: Timing { rx1_delay_s: 1, rx1_offset: 0, rx2_rate: region.rx2_rate },
        duty_rule: DutyRule::Hourly,
        messages: Messages { payload_bytes: 10, are_confirmed: false },
    }
}

fn with_channels(name: &str, channels_khz: &[u32]) -> Profile {
    Profile { plan: Plan::new(region(name), channels_khz, false).unwrap(), ..profile(name) }
}
