//! Questions that only a run with florust's own physics has.

use std::collections::HashMap;

use super::Refusal;
use crate::formats::trace::{ModuleId, Output, Question, Real};
use crate::model::{
    DutyCycle, EnergyAccount, Error, Hop, Instant, KeyedGenerator, Receiver, Resolution, Span,
    distance_m,
};
use crate::physics::{Choice, Device, Network};

pub(super) struct PhysicsReplay {
    pub(super) network: Network,
    /// The network's, which hold for each host too.
    pub(super) choices: Vec<Choice>,
    pub(super) hosts: HashMap<ModuleId, Host>,
}

pub(super) struct Host {
    pub(super) device: Device,
    pub(super) receiver: Option<ModuleId>,
    generator: KeyedGenerator,
    duty_cycle: DutyCycle,
    account: Option<EnergyAccount>,
}

impl PhysicsReplay {
    pub(super) fn host(&self, id: ModuleId) -> Result<&Host, Refusal> {
        self.hosts.get(&id).ok_or(Refusal::Undeclared(id))
    }

    pub(super) fn host_mut(&mut self, id: ModuleId) -> Result<&mut Host, Refusal> {
        self.hosts.get_mut(&id).ok_or(Refusal::Undeclared(id))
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
        let link = propagation.faded(link, self.generator(ends, arrival)?);
        outputs.push(Output::Power(Real(link.received().0)));
        Ok(true)
    }

    pub(super) fn generator(
        &self,
        [sender, host]: [ModuleId; 2],
        arrival: Instant,
    ) -> Result<KeyedGenerator, Refusal> {
        Ok(self.host(sender)?.generator.of_link(self.host(host)?.generator, arrival.ticks()))
    }
}

impl Host {
    pub(super) fn new(device: Device, generator: KeyedGenerator) -> Self {
        let account = device.currents.clone().map(EnergyAccount::new);
        Self { device, receiver: None, generator, duty_cycle: DutyCycle::default(), account }
    }

    /// `receiver` is the host's own, and is told of each frame that the host begins to send.
    pub(super) fn answer(
        &mut self,
        (now, clock): (Instant, Resolution),
        question: &Question,
        outputs: &mut Vec<Output>,
        receiver: Option<&mut Receiver>,
    ) -> Result<bool, Error> {
        let length = |frame| self.device.framing.length(frame, clock);
        match (question, &mut self.account) {
            (Question::Airtime { frame }, _) => {
                let (airtime, mut end) = (self.device.framing.airtime(frame, clock)?, now);
                for part in [airtime.preamble, airtime.header, airtime.data] {
                    end = end.after(part)?;
                    outputs.push(Output::Ends(end));
                }
                if let Some(receiver) = receiver {
                    receiver.handle_transmission(Span { start: now, end });
                }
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
