//! The rules of a node's app that a scenario can fall foul of.

use super::{Adr, AdrMethod, SpreadingFactor, Watts};

/// The app draws `timeToFirstPacket` again until it is above this.
pub(crate) const FIRST_INTERVAL_FLOOR_S: f64 = 5.0;

/// The same for `timeToNextPacket`, SF7 to SF12: a hundred airtimes, for a duty cycle of 1 %.
const INTERVAL_FLOORS_S: [f64; 6] = [7.808, 13.9776, 24.6784, 49.3568, 85.6064, 171.2128];

/// `ADR_ACK_LIMIT` and `ADR_ACK_DELAY`: after so many unanswered frames a node raises its SF.
pub(crate) const FRAMES_PER_BACK_OFF: u32 = 64 + 32;

/// None where FLoRa reads an uninitialised value.
pub(crate) fn interval_floor_s(sf: SpreadingFactor) -> Option<f64> {
    sf.index_in("the list of shortest intervals").ok().map(|index| INTERVAL_FLOORS_S[index])
}

/// Every power to which the server's commands can bring a node that starts at `start_dbm`.
pub(crate) fn powers_under_adr(start_dbm: f64) -> Vec<f64> {
    let adr = Adr { method: AdrMethod::Max, device_margin_db: 0.0 };
    let (mut reached, mut open) = (Vec::new(), vec![start_dbm]);
    while let Some(power_dbm) = open.pop() {
        let reported_dbm = Adr::reported_dbm(Watts::from_dbm(power_dbm));
        for snr_db in -50..30 {
            let command = adr.command(snr_db.into(), SpreadingFactor::LORAWAN[0], reported_dbm);
            // The node cuts the command to whole dBm (the `truncated-power` oddity).
            let adopted = command.ok().map(|command| command.power_dbm.trunc());
            if let Some(new) = adopted.filter(|adopted| !reached.contains(adopted)) {
                reached.push(new);
                open.push(new);
            }
        }
    }
    reached.sort_by(f64::total_cmp);
    reached
}
