//! A network server's app, around the model's server.

use super::event::{Event, Packet, RoutedDownlink, RoutedUplink, ServerEvent, Stage};
use super::kernel::Kernel;
use super::recorder::{Recorder, Signal, Vector};
use super::stop::Step;
use super::store::Handle;
use super::uplink_tracker::UplinkId;
use crate::formats::InputError;
use crate::formats::trace::Question;
use crate::model::{self, Effect, ServerSettings, SpreadingFactor, Uplink};
use crate::results::{Histogram, Loss, statistics};
use crate::scenario::setup::{self, Id, Setup, Socket};

pub(super) struct Server<'a> {
    index: usize,
    setup: &'a setup::Server,
    model: model::Server,
    effects: Vec<Effect>,
    /// The output vectors, by the model's vector ids. Each is opened at its first sample.
    vectors: Vec<Option<Vector>>,
    opens_vectors: bool,
    rssi: Histogram,
    delivered: Signal,
    pub(super) downlinks: u64,
}

impl<'a> Server<'a> {
    pub(super) fn new(
        index: usize,
        run: &'a Setup,
        results: &mut Recorder<'_>,
    ) -> Result<Self, InputError> {
        let setup = &run.backhaul.servers[index];
        let settings = ServerSettings {
            release: run.release,
            resolution: run.resolution,
            warm_up: run.warm_up,
            adr: setup.has_adr.then(|| setup.adr.clone()),
            header_bytes: setup.header_bytes,
        };
        let rule = run.physics.as_ref().and_then(|physics| physics.network.adr.clone());
        let model = model::Server::with_rule(settings, rule);
        let delivered = results.signal(setup.module, &statistics::DELIVERED)?;
        let (effects, vectors, rssi) = Default::default();
        let opens_vectors = results.heeds_vectors();
        Ok(Self {
            index,
            setup,
            model,
            effects,
            vectors,
            opens_vectors,
            rssi,
            delivered,
            downlinks: 0,
        })
    }

    pub(super) fn host(&self, run: &Setup) -> Id {
        run.backhaul.devices[self.setup.socket.device].module
    }

    pub(super) fn count_sent(&mut self, kernel: &mut Kernel<'_>, sf: SpreadingFactor) -> Step {
        kernel.note(self.setup.module, || Question::Sent { sf })?;
        Ok(self.model.handle_sent(kernel.now(), sf)?)
    }

    #[inline(always)]
    pub(super) fn handle(&mut self, kernel: &mut Kernel<'_>, event: ServerEvent) -> Step {
        match event {
            ServerEvent::Arrived(routed) => self.take(kernel, routed),
            ServerEvent::Deadline(id) => self.close_collection(kernel, id),
        }
    }

    pub(super) fn record_scalars(&mut self, results: &mut Recorder<'_>) {
        results.close([&self.delivered]);
        self.model.handle_finish(&mut self.effects);
        for effect in self.effects.drain(..) {
            match effect {
                Effect::Scalar { name, value } => {
                    results.scalars(self.setup.module, [(name, value)])
                }
                Effect::RssiHistogram { name } => {
                    results.histogram(self.setup.module, name, std::mem::take(&mut self.rssi));
                }
                _ => {}
            }
        }
    }

    #[inline(never)]
    fn take(&mut self, kernel: &mut Kernel<'_>, routed: Handle<RoutedUplink>) -> Step {
        let RoutedUplink { id, uplink, .. } = kernel.uplinks.take(routed);
        let (run, uplink) = (kernel.setup, &uplink);
        kernel.note(self.setup.module, || {
            let Uplink { frame, channel, transmitted, snir, .. } = *uplink;
            let gateway = run.radios[run.gateways[uplink.gateway.0 as usize].radio].host.number();
            let (rssi, adr_request) = (uplink.rssi_dbm, uplink.requests_adr);
            Question::Uplink { frame, gateway, channel, transmitted, snir, rssi, adr_request }
        })?;
        self.model.handle_uplink(kernel.now(), uplink, &mut self.effects)?;
        match self.effects.pop_if(|effect| matches!(effect, Effect::Wake { .. })) {
            Some(Effect::Wake { at, .. }) => {
                kernel.tracker.note_arrival(id, kernel.now());
                kernel.queue.at(at, Event::Server(self.index as u32, ServerEvent::Deadline(id)));
            }
            // If it only joined an earlier copy, that one delivers the frame.
            _ => kernel.tracker.lose_copy(id, Loss::Overtaken),
        }
        self.carry_out_all(kernel)
    }

    #[inline(never)]
    fn close_collection(&mut self, kernel: &mut Kernel<'_>, id: UplinkId) -> Step {
        let frame = kernel.tracker.frame(id).frame;
        kernel.note(self.setup.module, || Question::Deadline { frame })?;
        let Self { model, effects, rssi, opens_vectors, .. } = self;
        let mut is_delivered = false;
        model.close_collection(
            kernel.now(),
            frame,
            #[inline(always)]
            |effect| match effect {
                Effect::Delivered => is_delivered = true,
                Effect::Rssi { dbm } => rssi.collect(dbm),
                Effect::Sample { .. } if !*opens_vectors => {}
                _ => effects.push(effect),
            },
        )?;
        kernel.tracker.deliver_copy(id);
        if is_delivered {
            kernel.emit(&mut self.delivered, 1.0)?;
        }
        self.carry_out_all(kernel)
    }

    #[inline(always)]
    fn carry_out_all(&mut self, kernel: &mut Kernel<'_>) -> Step {
        if self.effects.is_empty() {
            return Ok(());
        }
        let mut effects = std::mem::take(&mut self.effects);
        effects.drain(..).try_for_each(|effect| self.carry_out(kernel, &effect))?;
        self.effects = effects;
        Ok(())
    }

    #[inline(never)]
    fn carry_out(&mut self, kernel: &mut Kernel<'_>, effect: &Effect) -> Step {
        match *effect {
            Effect::Sample { vector: id, value } if self.opens_vectors => {
                if self.vectors.len() <= id.place() {
                    self.vectors.resize(id.place() + 1, None);
                }
                let vector = match &mut self.vectors[id.place()] {
                    Some(vector) => *vector,
                    unopened => {
                        let name = self.model.vector_name(id).unwrap_or_default();
                        *unopened.insert(kernel.results.vector(self.setup.module, &name)?)
                    }
                };
                kernel.record(vector, value)?;
            }
            Effect::Downlink(downlink) => {
                self.downlinks += 1;
                let gateway = &kernel.setup.gateways[downlink.gateway.0 as usize];
                let to = Socket { device: gateway.socket.device, number: self.setup.answer_port };
                let packet = Packet::Downlink(kernel.downlinks.put(RoutedDownlink {
                    server: self.index,
                    to,
                    downlink,
                    began: kernel.now(),
                    row: None,
                }));
                kernel.queue.soon(Stage::UdpDown.at(self.setup.socket.device, packet));
            }
            _ => {}
        }
        Ok(())
    }
}
