//! The model behind a trace's vocabulary: questions in, outputs out. The verifier, all modes
//! of the plugin and the engine's traces get Rust's answers here.

mod further_questions;
mod radio;
mod server;

use std::collections::HashMap;
use std::sync::Arc;

use further_questions::{Host, PhysicsReplay};
pub(crate) use server::ResultLayout;
use server::ServerReplay;

use crate::formats::trace::{Header, Heard, Module, ModuleId, ModuleKind, Output, Question};
use crate::model::obstacles::Obstacle;
use crate::model::{
    self, Address, Adr, CollisionRule, Hata, Instant, KeyedGenerator, LogNormal, Oulu, PathLoss,
    PowerTable, Receiver, ReceiverSettings, Release, Resolution, Role, ServerSettings, Watts,
};
use crate::physics::{Basis, Device, Network};

/// Why there is no answer.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Refusal {
    #[error(transparent)]
    Model(#[from] model::Error),
    #[error("module {0} is not declared")]
    Undeclared(ModuleId),
    #[error("module {0} is declared twice")]
    Redeclared(ModuleId),
    #[error("module {0} makes no `{1}` decision")]
    WrongModule(ModuleId, &'static str),
    #[error("the physics cannot be used: {0}")]
    Physics(String),
}

impl Refusal {
    pub(crate) fn aborts_flora(&self) -> bool {
        matches!(self, Self::Model(error) if error.aborts_flora())
    }
}

/// What a module does.
enum Behaviour {
    /// Only a part of the physics.
    None,
    Host(Option<Address>),
    PathLoss(PathLoss),
    AnalogModel,
    Receiver {
        host: ModuleId,
        receiver: Receiver,
    },
    Server(Box<ServerReplay>),
}

/// The modules of one run, with their state.
pub(crate) struct Replay {
    release: Release,
    basis: Basis,
    seed_set: String,
    /// Until the physics is declared.
    obstacles: Vec<Obstacle>,
    physics: Option<PhysicsReplay>,
    noise: PowerTable,
    sensitivity: Arc<PowerTable>,
    modules: HashMap<ModuleId, (String, Behaviour)>,
    /// That of the latest module that has one.
    pub(crate) path_loss: Option<PathLoss>,
}

impl Replay {
    pub(crate) fn new(header: &Header) -> Self {
        Self {
            release: header.model.flora,
            basis: Basis::of_trace(header, true),
            seed_set: header.run.seed_set.clone(),
            obstacles: Vec::new(),
            physics: None,
            noise: header.model.noise_table.clone().unwrap_or_default(),
            sensitivity: Arc::new(header.model.sensitivity_table.clone().unwrap_or_default()),
            modules: HashMap::new(),
            path_loss: None,
        }
    }

    pub(crate) fn declare(&mut self, module: Module) -> Result<(), Refusal> {
        if self.modules.contains_key(&module.id) {
            return Err(Refusal::Redeclared(module.id));
        }
        let mut behaviour = self.behaviour_of(&module.kind)?;
        self.add_physics(&module, &mut behaviour)?;
        if let Behaviour::PathLoss(model) = behaviour {
            self.path_loss = Some(model);
        }
        self.modules.insert(module.id, (module.name, behaviour));
        Ok(())
    }

    /// Appends Rust's outputs for `question`. Where FLoRa aborts, that is the one output, and the
    /// refusal says why.
    pub(crate) fn answer(
        &mut self,
        now: Instant,
        module: ModuleId,
        question: &Question,
        outputs: &mut Vec<Output>,
    ) -> Result<(), Refusal> {
        self.ask_module(now, module, question, outputs).inspect_err(|refusal| {
            if refusal.aborts_flora() {
                *outputs = vec![Output::Aborted(true)];
            }
        })
    }

    fn ask_module(
        &mut self,
        now: Instant,
        module: ModuleId,
        question: &Question,
        outputs: &mut Vec<Output>,
    ) -> Result<(), Refusal> {
        let (_, behaviour) = self.modules.get_mut(&module).ok_or(Refusal::Undeclared(module))?;
        if let Question::Relay { value, .. } = *question {
            outputs.push(Output::Passed(value));
            return Ok(());
        }
        let inet = self.release.inet();
        let answered = match (behaviour, self.physics.as_mut()) {
            (Behaviour::None, _) | (Behaviour::Host(_), None) => false,
            (Behaviour::Host(_), Some(physics)) => {
                let host = physics.host_mut(module)?;
                let receiver = match host.receiver.and_then(|id| self.modules.get_mut(&id)) {
                    Some((_, Behaviour::Receiver { receiver, .. })) => Some(receiver),
                    _ => None,
                };
                host.answer((now, self.basis.resolution), question, outputs, receiver)?
            }
            (Behaviour::PathLoss(model), _) => radio::answer_path_loss(model, question, outputs),
            (Behaviour::AnalogModel, physics) => {
                radio::answer_analog(&self.noise, inet, physics.as_deref(), question, outputs)?
            }
            (Behaviour::Receiver { host, receiver }, physics) => {
                let physics = physics.as_deref();
                radio::answer_receiver(receiver, *host, inet, physics, question, outputs)?
            }
            (Behaviour::Server(server), _) => server.answer(now, question, outputs)?,
        };
        if answered { Ok(()) } else { Err(Refusal::WrongModule(module, question.word())) }
    }

    /// How many random numbers a path-loss module takes for one decision.
    pub(crate) fn draws(&self, module: ModuleId) -> usize {
        match self.behaviour(module) {
            Some(Behaviour::PathLoss(model)) => model.draws(),
            _ => 0,
        }
    }

    pub(crate) fn result_layout(&self, module: ModuleId) -> ResultLayout {
        match self.behaviour(module) {
            Some(Behaviour::Server(server)) => server.result_layout(),
            _ => ResultLayout::default(),
        }
    }

    pub(crate) fn resolution(&self) -> Resolution {
        self.basis.resolution
    }

    pub(crate) fn physics(&self) -> Option<&Network> {
        self.physics.as_ref().map(|physics| &physics.network)
    }

    /// That of a frame at a host, if the run has physics and both hosts are known.
    pub(crate) fn generator(&self, heard: &Heard, host: ModuleId) -> KeyedGenerator {
        radio::generator(self.physics.as_ref(), heard, host).unwrap_or_default()
    }

    pub(crate) fn name(&self, module: ModuleId) -> String {
        self.modules
            .get(&module)
            .map_or_else(|| format!("module {module}"), |(name, _)| name.clone())
    }

    /// The name of the host with this address, or else the address.
    pub(crate) fn name_of_node(&self, address: Address) -> String {
        let hosts = self.modules.values().filter(
            |(_, behaviour)| matches!(behaviour, Behaviour::Host(own) if *own == Some(address)),
        );
        hosts.map(|(name, _)| name.clone()).min().unwrap_or_else(|| address.to_string())
    }

    /// A receiver and the host that it is part of.
    pub(crate) fn receiver(&self, module: ModuleId) -> Option<(ModuleId, &Receiver)> {
        match self.behaviour(module)? {
            Behaviour::Receiver { host, receiver } => Some((*host, receiver)),
            _ => None,
        }
    }

    /// The parts of the model of which no module was declared.
    pub(crate) fn absent_parts(&self) -> Vec<&'static str> {
        let mut absent = vec!["path loss", "analog model", "receiver", "server"];
        for (_, behaviour) in self.modules.values() {
            let present = match behaviour {
                Behaviour::None | Behaviour::Host(_) => continue,
                Behaviour::PathLoss(_) => "path loss",
                Behaviour::AnalogModel => "analog model",
                Behaviour::Receiver { .. } => "receiver",
                Behaviour::Server(_) => "server",
            };
            absent.retain(|&part| part != present);
        }
        absent
    }

    fn behaviour(&self, module: ModuleId) -> Option<&Behaviour> {
        self.modules.get(&module).map(|(_, behaviour)| behaviour)
    }

    fn add_physics(&mut self, module: &Module, behaviour: &mut Behaviour) -> Result<(), Refusal> {
        let is_early = || {
            self.physics.is_none()
                && self.modules.values().all(|(_, behaviour)| matches!(behaviour, Behaviour::None))
        };
        let misplaced =
            || Refusal::Physics("obstacles come first, then the physics, then the rest".into());
        if matches!(behaviour, Behaviour::None) && !is_early() {
            return Err(misplaced());
        }
        match (&module.kind, behaviour, &mut self.physics) {
            (ModuleKind::Obstacles { wall, disc }, ..) => {
                self.obstacles.extend(wall.iter().copied().map(Obstacle::Wall));
                self.obstacles.extend(disc.iter().copied().map(Obstacle::Disc));
            }
            (ModuleKind::Physics { option }, ..) => {
                let network =
                    Network::restore(option, std::mem::take(&mut self.obstacles), &self.basis);
                let (network, choices) = (network.map_err(Refusal::Physics)?, option.clone());
                self.physics = Some(PhysicsReplay { network, choices, hosts: HashMap::new() });
            }
            (ModuleKind::Host { address, option }, _, Some(physics)) => {
                let choices = [&option[..], &physics.choices].concat();
                let device = Device::restore(&choices, address.is_none(), &self.basis);
                let generator = KeyedGenerator::of_device(&self.seed_set, &module.name);
                let host = Host::new(device.map_err(Refusal::Physics)?, generator);
                physics.hosts.insert(module.id, host);
            }
            (ModuleKind::Host { option, .. }, ..) if !option.is_empty() => return Err(misplaced()),
            (_, Behaviour::Receiver { host, receiver }, Some(physics)) => {
                let host = physics.host_mut(*host)?;
                host.receiver = Some(module.id);
                receiver.refine(host.device.hearing.clone());
            }
            _ => {}
        }
        Ok(())
    }

    fn behaviour_of(&self, kind: &ModuleKind) -> Result<Behaviour, model::Error> {
        Ok(match *kind {
            ModuleKind::Obstacles { .. } | ModuleKind::Physics { .. } => Behaviour::None,
            ModuleKind::Host { address, .. } => Behaviour::Host(address),
            ModuleKind::LogNormal { d0, gamma, sigma } => {
                let model =
                    LogNormal { reference_distance_m: d0, exponent: gamma, sigma_db: sigma };
                Behaviour::PathLoss(PathLoss::LogNormal(model))
            }
            ModuleKind::Oulu { d0, n, b, sigma, antenna_gain } => {
                Behaviour::PathLoss(PathLoss::Oulu(Oulu {
                    reference_distance_m: d0,
                    reference_loss_db: b,
                    exponent: n,
                    sigma_db: sigma,
                    antenna_gain_db: antenna_gain,
                }))
            }
            ModuleKind::Hata { k1, k2 } => {
                let model = Hata { loss_at_1km_db: k1, loss_per_decade_db: k2 };
                Behaviour::PathLoss(PathLoss::Hata(model))
            }
            ModuleKind::AnalogModel {} => Behaviour::AnalogModel,
            ModuleKind::Receiver { host, address, aloha, energy_detection } => {
                let receiver = Receiver::new(ReceiverSettings {
                    role: address.map_or(Role::Gateway, Role::Node),
                    resolution: self.basis.resolution,
                    collisions: if aloha { CollisionRule::Aloha } else { CollisionRule::Capture },
                    energy_detection: Watts::from_dbm(energy_detection),
                    sensitivity: Arc::clone(&self.sensitivity),
                });
                Behaviour::Receiver { host, receiver }
            }
            ModuleKind::Server { warm_up, adr, ref adr_method, device_margin, header_bytes } => {
                let settings = ServerSettings {
                    release: self.release,
                    resolution: self.basis.resolution,
                    warm_up,
                    adr: adr.then(|| Adr::called(adr_method, device_margin)),
                    header_bytes,
                };
                let rule = self.physics().and_then(|network| network.adr.clone());
                Behaviour::Server(Box::new(ServerReplay::new(settings, rule)))
            }
        })
    }
}
