//! `SimpleLoRaApp`: where a node stands, when it sends, and with which settings.

use std::f64::consts::TAU;

use super::{Adr, AdrCommand, Channel, SpreadingFactor, Watts};

/// The app draws `timeToFirstPacket` again until it is above this.
pub(crate) const FIRST_INTERVAL_FLOOR_S: f64 = 5.0;

/// The same for `timeToNextPacket`, SF7 to SF12: a hundred airtimes, for a duty cycle of 1 %.
const INTERVAL_FLOORS_S: [f64; 6] = [7.808, 13.9776, 24.6784, 49.3568, 85.6064, 171.2128];

/// `ADR_ACK_LIMIT`: after so many unanswered frames the next one asks for a command.
const FRAMES_PER_REQUEST: u32 = 64;

/// With `ADR_ACK_DELAY` on top: after so many a node raises its SF.
pub(crate) const FRAMES_PER_BACK_OFF: u32 = FRAMES_PER_REQUEST + 32;

/// What a node sends with, and its half of ADR.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Tuning {
    pub(crate) channel: Channel,
    pub(crate) power_dbm: f64,
    /// Counted only under `evaluateADRinNode`.
    unanswered: Option<u32>,
    is_request_due: bool,
}

impl Tuning {
    pub(crate) fn new(channel: Channel, power_dbm: f64, follows_adr: bool) -> Self {
        Self { channel, power_dbm, unanswered: follows_adr.then_some(0), is_request_due: false }
    }

    pub(crate) fn follows_adr(&self) -> bool {
        self.unanswered.is_some()
    }

    /// Counts a frame that has just been made, and says whether it asks for a command.
    pub(crate) fn handle_frame(&mut self) -> bool {
        let Some(unanswered) = &mut self.unanswered else { return false };
        *unanswered += 1;
        let asks = std::mem::replace(&mut self.is_request_due, *unanswered == FRAMES_PER_REQUEST);
        if *unanswered == FRAMES_PER_BACK_OFF {
            *unanswered = 0;
            let slower = SpreadingFactor::new(i64::from(self.channel.sf.get()) + 1);
            self.channel.sf = slower.unwrap_or(self.channel.sf);
        }
        asks
    }

    pub(crate) fn handle_command(&mut self, command: &AdrCommand) {
        if let Some(unanswered) = &mut self.unanswered {
            *unanswered = 0;
            (self.channel.sf, self.power_dbm) = (command.sf, adopted_dbm(command));
        }
    }
}

/// The `truncated-power` oddity.
fn adopted_dbm(command: &AdrCommand) -> f64 {
    command.power_dbm.trunc()
}

/// A place in the disc of the `circle` deployment. `uniform` supplies numbers in `[0, 1)`.
pub(crate) fn place_in_disc(
    [x, y]: [f64; 2],
    radius: f64,
    mut uniform: impl FnMut() -> f64,
) -> [f64; 2] {
    let distance = (radius * radius * uniform()).sqrt();
    let angle = TAU * uniform();
    [distance * angle.cos() + x, y - distance * angle.sin()]
}

/// None where FLoRa reads an uninitialised value.
pub(crate) fn interval_floor_s(sf: SpreadingFactor) -> Option<f64> {
    sf.index_in("the list of shortest intervals").ok().map(|index| INTERVAL_FLOORS_S[index])
}

/// Every power to which the server's commands can bring a node that starts at `start_dbm`.
pub(crate) fn powers_under_adr(start_dbm: f64) -> Vec<f64> {
    let adr = Adr { device_margin_db: 0.0, ..Adr::default() };
    let (mut reached, mut open) = (Vec::new(), vec![start_dbm]);
    while let Some(power_dbm) = open.pop() {
        let reported_dbm = Adr::reported_dbm(Watts::from_dbm(power_dbm));
        for snr_db in -50..30 {
            let command = adr.command(snr_db.into(), SpreadingFactor::LORAWAN[0], reported_dbm);
            let adopted = command.ok().as_ref().map(adopted_dbm);
            if let Some(new) = adopted.filter(|adopted| !reached.contains(adopted)) {
                reached.push(new);
                open.push(new);
            }
        }
    }
    reached.sort_by(f64::total_cmp);
    reached
}
