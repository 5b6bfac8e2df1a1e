//! Questions that only a run with florust's own physics has.

use std::collections::HashMap;

use super::Refusal;
use crate::formats::trace::{Heard, ModuleId, Output, Question, Real};
use crate::model::obstacles::Obstacle;
use crate::model::{
    DutyCycle, EnergyAccount, Error, Hop, Instant, KeyedGenerator, Resolution, Span, distance_m,
};
use crate::physics::{Basis, Choice, Device, Network};

pub(super) struct PhysicsReplay {
    pub(super) network: Network,
    choices: Vec<Choice>,
    basis: Basis,
    seed_set: String,
    hosts: HashMap<ModuleId, Host>,
}

pub(super) struct Host {
    pub(super) device: Device,
    pub(super) receiver: Option<ModuleId>,
    generator: KeyedGenerator,
    duty_cycle: DutyCycle,
    account: Option<EnergyAccount>,
}

impl PhysicsReplay {
    pub(super) fn new(
        choices: Vec<Choice>,
        obstacles: Vec<Obstacle>,
        basis: Basis,
        seed_set: String,
    ) -> Result<Self, Refusal> {
        let network = Network::restore(&choices, obstacles, &basis).map_err(Refusal::Physics)?;
        Ok(Self { network, choices, basis, seed_set, hosts: HashMap::new() })
    }

    pub(super) fn add_host(
        &mut self,
        (id, name): (ModuleId, &str),
        is_gateway: bool,
        own: &[Choice],
    ) -> Result<(), Refusal> {
        let device = Device::restore(&[own, &self.choices].concat(), is_gateway, &self.basis);
        let device = device.map_err(Refusal::Physics)?;
        let (generator, account) = (
            KeyedGenerator::of_device(&self.seed_set, name),
            device.currents.map(EnergyAccount::new),
        );
        self.hosts.insert(
            id,
            Host { device, receiver: None, generator, duty_cycle: DutyCycle::default(), account },
        );
        Ok(())
    }

    pub(super) fn host(&self, id: ModuleId) -> Result<&Host, Refusal> {
        self.hosts.get(&id).ok_or(Refusal::Undeclared(id))
    }

    pub(super) fn host_mut(&mut self, id: ModuleId) -> Result<&mut Host, Refusal> {
        self.hosts.get_mut(&id).ok_or(Refusal::Undeclared(id))
    }

    pub(super) fn generator(
        &self,
        heard: &Heard,
        host: ModuleId,
    ) -> Result<KeyedGenerator, Refusal> {
        self.generator_between([heard.label.sender, host], heard.signal.span.start)
    }

    pub(super) fn answer_link(
        &self,
        question: &Question,
        outputs: &mut Vec<Output>,
    ) -> Result<bool, Refusal> {
        let Question::Link { host, frame, arrival, frequency, from, to, mut link, ref draw } =
            *question
        else {
            return Ok(false);
        };
        let (propagation, ends) = (&self.network.propagation, [frame.sender, host]);
        let antennas = [&self.host(ends[0])?.device.antenna, &self.host(ends[1])?.device.antenna];
        let (hop, mut draws) =
            (Hop { antennas, frequency, distance_m: distance_m(from, to) }, draw.iter());
        propagation.check_distance(antennas, hop.distance_m)?;
        link.obstacle_gain *= propagation.obstacle_gain(from, to);
        let link = propagation.unfaded(link, hop, || draws.next().copied().unwrap_or(0.0));
        let link = propagation.faded(link, self.generator_between(ends, arrival)?);
        outputs.push(Output::Power(Real(link.received().0)));
        Ok(true)
    }

    fn generator_between(
        &self,
        [sender, host]: [ModuleId; 2],
        arrival: Instant,
    ) -> Result<KeyedGenerator, Refusal> {
        Ok(self.host(sender)?.generator.of_link(self.host(host)?.generator, arrival.ticks()))
    }
}

impl Host {
    /// `sent` gets the time of a frame that begins now.
    pub(super) fn answer(
        &mut self,
        (now, clock): (Instant, Resolution),
        question: &Question,
        outputs: &mut Vec<Output>,
        sent: &mut Option<Span>,
    ) -> Result<bool, Error> {
        let length = |frame| self.device.framing.length(frame, clock);
        match (question, &mut self.account) {
            (Question::Airtime { frame }, _) => {
                let (airtime, mut end) = (self.device.framing.airtime(frame, clock)?, now);
                for part in [airtime.preamble, airtime.header, airtime.data] {
                    end = end.after(part)?;
                    outputs.push(Output::Ends(end));
                }
                *sent = Some(Span { start: now, end });
            }
            (Question::Permit { frame }, _) => {
                let is_sent =
                    self.duty_cycle.permits(now, frame.channel.frequency, length(frame)?)?;
                outputs.push(Output::Permitted(is_sent));
            }
            (Question::Pace { frame, wanted }, _) => {
                let sent = (frame.channel.frequency, length(frame)?);
                outputs.push(Output::Next(self.duty_cycle.next_frame(now, sent, *wanted, clock)?));
            }
            (Question::Hold {}, _) => {
                outputs.extend(self.duty_cycle.hold(now, clock)?.map(Output::Next))
            }
            (Question::Finish {}, _) => {
                outputs.extend(self.duty_cycle.scalars().map(Output::scalar))
            }
            (&Question::Mode { activity, current }, Some(account)) => {
                account.enter(activity, current, now)
            }
            (&Question::Energy { supply }, Some(account)) => {
                outputs.extend(account.close(supply, now, clock).scalars().map(Output::scalar));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}
