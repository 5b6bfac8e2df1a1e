//! Drawing a frame's power at a radio, at the first moment that anything asks for it.

use super::{Arrival, ArrivalId, Draws, Overlap, Payload, RadioMedium};
use crate::flora::event::TransmissionId;
use crate::flora::kernel::Kernel;
use crate::flora::stop::Step;
use crate::formats::expression::{standard_gamma, unit_of_word};
use crate::formats::trace::{Heard, Label, Question};
use crate::medium::{Draw, Path};
use crate::model::InetLoss;
use crate::scenario::setup::{Setup, Twister};

impl RadioMedium {
    /// A transmission reaches a radio.
    #[inline(always)]
    pub(in crate::flora) fn arrive(
        &mut self,
        kernel: &mut Kernel<'_>,
        transmission: TransmissionId,
        radio: usize,
    ) -> Step<ArrivalId> {
        let arrival = self.find_arrival(transmission, radio);
        self.draw_power(kernel, arrival).map(|()| arrival)
    }

    /// Draws an arrival's power, unless it has one already.
    #[inline(always)]
    pub(super) fn draw_power(&mut self, kernel: &mut Kernel<'_>, arrival: ArrivalId) -> Step {
        if self.arrival(arrival).has_power {
            return Ok(());
        }
        let medium = &kernel.setup.medium;
        let generator = kernel.generators.generator(medium.shadowing);
        let draw = match (&self.draws, medium.intricate_loss()) {
            (Draws::Independent(keyed), _) => {
                let sent = &self.transmissions[arrival.transmission];
                Draw::Words(
                    keyed.of_frame(sent.emission.sender, sent.earlier).words_at(arrival.radio),
                )
            }
            _ if medium.draws == 0 => Draw::Words([0; 2]),
            (_, Some(model)) => self.draw_gain(model, arrival, generator),
            (_, None) => Draw::Words([generator.word(), generator.word()]),
        };
        self.powers_drawn += 1;
        self.set_power(kernel, arrival, draw)
    }

    #[cold]
    fn draw_gain(&self, model: &InetLoss, arrival: ArrivalId, generator: &mut Twister) -> Draw {
        let ray = self.links.ray(self.path(arrival), self.space.positions[arrival.radio][2]);
        let gamma = model.gamma_shape().map_or(0.0, |shape| standard_gamma(generator, shape));
        Draw::Gain(model.gain(ray, gamma, || unit_of_word(generator.word())))
    }

    #[inline(always)]
    pub(in crate::flora) fn set_power(
        &mut self,
        kernel: &mut Kernel<'_>,
        arrival: ArrivalId,
        draw: Draw,
    ) -> Step {
        let emission = &self.transmissions[arrival.transmission].emission;
        self.radios[arrival.radio].set_power(arrival.place, emission, draw, &self.links);
        if kernel.traces_everything() { self.note_link(kernel, arrival, draw) } else { Ok(()) }
    }

    /// INET lists the signals that overlap, and so draws the powers of those that have not arrived.
    #[inline(always)]
    pub(super) fn draw_all(
        &mut self,
        kernel: &mut Kernel<'_>,
        radio: usize,
        overlap: Overlap,
    ) -> Step {
        if self.radios[radio].undrawn > 0 {
            self.draw_early(kernel, radio, overlap)
        } else {
            Ok(())
        }
    }

    #[inline(never)]
    fn draw_early(&mut self, kernel: &mut Kernel<'_>, radio: usize, overlap: Overlap) -> Step {
        let undrawn = overlap.among(&self.radios[radio].arrivals).filter(|(_, own)| !own.has_power);
        let mut places = Vec::from_iter(undrawn.map(|(place, _)| place));
        if kernel.setup.medium.draws > 0 || kernel.traces_everything() {
            self.order_as_inet(radio, &mut places);
        }
        places.into_iter().try_for_each(|place| {
            let transmission = self.radios[radio].arrivals[place].transmission;
            self.draw_power(kernel, ArrivalId { transmission, radio, place })
        })
    }

    /// Sorts places among a radio's arrivals. Independent draws have no such order.
    pub(super) fn order_as_inet(&mut self, radio: usize, places: &mut [usize]) {
        if let (Draws::Exact(order), 2..) = (&mut self.draws, places.len()) {
            let place_of =
                order.places(radio, |_, sender| Some(self.space.delay_between(sender, radio)));
            places
                .sort_by_key(|&place| place_of(self.radios[radio].arrivals[place].transmission.0));
        }
    }

    fn path(&self, arrival: ArrivalId) -> Path<'_> {
        self.radios[arrival.radio]
            .path(arrival.place, &self.transmissions[arrival.transmission].emission)
    }

    /// An arrival as a trace has it.
    #[cold]
    pub(super) fn heard(&self, setup: &Setup, arrival: &Arrival) -> Heard {
        let sent = &self.transmissions[arrival.transmission];
        let sequence = if let Payload::Uplink(_, sequence) = sent.payload { sequence } else { 0 };
        let sender = setup.radios[sent.emission.sender].host.number();
        Heard { label: Label { sender, sequence }, signal: arrival.signal }
    }

    #[cold]
    fn note_link(&self, kernel: &mut Kernel<'_>, arrival: ArrivalId, drawn: Draw) -> Step {
        let (setup, path) = (kernel.setup, self.path(arrival));
        // As in the plugin's traces, INET's loss is an input, and its draws are not shown.
        let shown = if setup.medium.inet_loss.is_some() { 0 } else { setup.medium.draws };
        let mut draw = Vec::from_iter(std::iter::repeat_with(drawn.uniforms()).take(shown));
        if setup.medium.inet_loss.is_none() && !self.links.has_own_path_loss() {
            let (distance, draw) = (path.distance_m, std::mem::take(&mut draw));
            kernel.note(setup.medium.path_loss_module, || Question::Loss { distance, draw })?;
        }
        let (radio, link) = (&setup.radios[arrival.radio], self.links.in_flora(path, drawn));
        let (host, frame) = (radio.host.number(), self.heard(setup, self.arrival(arrival)).label);
        let (from, to) = (path.emission.origin, radio.position);
        let (arrival, frequency) = (path.signal.span.start, path.signal.channel.frequency);
        kernel.note(setup.medium.analog_module, || match setup.physics {
            None => Question::Power { host, frame, link },
            Some(_) => Question::Link { host, frame, arrival, frequency, from, to, link, draw },
        })
    }
}
