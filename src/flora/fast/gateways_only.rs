//! Sending a frame in one step, where only gateways listen.
//!
//! **Invariant.** No other event falls between the frame's first and last arrival. A gateway takes
//! the same words as a sleeper, so all arrivals can be skipped, and the gateways then told in any order.

use super::skipped_arrivals::SkippedArrivals;
use super::{FastNetwork, plain};
use crate::flora::event::{Event, TransmissionId};
use crate::flora::event_queue::EventKey;
use crate::flora::kernel::Skipping;
use crate::flora::network::Network;
use crate::flora::radio_medium::Listeners;
use crate::flora::stop::{Step, needs_rerun};
use crate::medium::{Draw, later};
use crate::model::SignalPart;

/// Returns whether it has sent the transmission.
#[inline(always)]
pub(super) fn send(network: &mut FastNetwork<'_>, id: TransmissionId) -> Step<bool> {
    let Network { medium, kernel, .. } = &*network;
    let (setup, sent, warm_up) = (kernel.setup, &medium.transmissions[id], kernel.clock.warm_up);
    let last_arrival = later(sent.span.start, sent.silent_from.since(sent.span.end));
    let listeners = medium.listeners.as_ref().and_then(Listeners::all).unwrap_or_default();
    let is_clear = kernel.skipping.spreading == Some(id)
        && listeners.len() == setup.gateways.len()
        && kernel.queue.is_clear_until(last_arrival)
        && (sent.span.start >= warm_up || last_arrival < warm_up)
        && listeners.iter().all(|&gateway| medium.radios[gateway].undrawn == 0);
    if !is_clear {
        return Ok(false);
    }

    let (sender, uplink) = (sent.emission.sender, sent.uplink());
    SkippedArrivals::pass_up_to(network, id, None);
    for (index, gateway) in setup.gateways.iter().enumerate().filter(|(_, own)| own.radio != sender)
    {
        let generator = network.kernel.generators.generator(setup.medium.shadowing);
        let skipped = network
            .kernel
            .skipping
            .arrival(id, gateway.radio, generator)
            .ok_or_else(needs_rerun)?;
        let Network { gateways, medium, kernel, .. } = plain(network);
        let arrival = medium.add_arrival(kernel, id, gateway.radio);
        medium.set_power(kernel, arrival, Draw::Words(skipped.words))?;
        gateways[index].hear(kernel, medium, arrival)?;
        uplink.into_iter().for_each(|uplink| kernel.tracker.add_copy(uplink));
        let end =
            EventKey { time: medium.arrival(arrival).signal.span.end, order: skipped.end_order };
        kernel.queue.put(end, Event::PartEnded(id, gateway.radio as u32, SignalPart::Whole));
    }
    network.medium.release_uplink(&mut network.kernel, id);
    Ok(true)
}
