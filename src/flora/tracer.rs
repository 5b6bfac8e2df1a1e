//! A run's decisions as the records of a trace.

use crate::formats::InputError;
use crate::formats::trace::{Decider, Header, Model, Module, ModuleKind, Question, Record, Run};
use crate::model::{CollisionRule, Instant, PathLoss, Role};
use crate::replay::Replay;
use crate::scenario::setup::{Id, Setup};

/// Who watches a run.
pub(crate) trait Observer {
    /// Whether to be told of every link's loss, and of interferers in FLoRa's very order.
    fn wants_everything(&self) -> bool;

    fn module(&mut self, module: &Module) -> Result<(), InputError>;

    fn record(&mut self, record: Record) -> Result<(), InputError>;
}

pub(super) struct Tracer<'a> {
    /// Gives the outputs, as it does for the plugin.
    replay: Replay,
    observer: &'a mut dyn Observer,
    pub(super) is_complete: bool,
}

pub(crate) fn header(setup: &Setup) -> Header {
    let variable = |name| setup.configuration().variable(name).unwrap_or_default().to_owned();
    Header {
        model: Model {
            flora: setup.release,
            edited: Vec::new(),
            decider: Decider::Rust,
            noise_table: setup.medium.noise_table.clone(),
            sensitivity_table: setup.medium.sensitivity_table.as_deref().cloned(),
            reach: setup.reach_m(),
        },
        run: Run {
            ini: variable("inifile"),
            config: variable("configname"),
            number: variable("runnumber").parse().unwrap_or(0),
            seed_set: variable("seedset"),
            network: variable("network"),
            resolution: setup.resolution,
        },
        may_have_physics: setup.physics.is_some(),
    }
}

impl<'a> Tracer<'a> {
    pub(super) fn new(setup: &Setup, observer: &'a mut dyn Observer) -> Result<Self, InputError> {
        let mut replay = Replay::new(&header(setup));
        let physics = setup
            .physics
            .iter()
            .flat_map(|own| Module::of_physics(own.choices.clone(), own.obstacles()));
        let named = |(id, kind): (Id, _)| Module { id: id.number(), name: setup.name(id), kind };
        for module in physics.chain(modules(setup).into_iter().map(named)) {
            observer.module(&module)?;
            replay.declare(module).map_err(|cause| setup.origin().error(cause))?;
        }
        Ok(Self { replay, is_complete: observer.wants_everything(), observer })
    }

    pub(super) fn note(
        &mut self,
        event: u64,
        time: Instant,
        module: Id,
        question: Question,
    ) -> Result<(), InputError> {
        let (module, mut outputs) = (module.number(), Vec::new());
        match self.replay.answer(time, module, &question, &mut outputs) {
            // The engine meets the same refusal next, and a trace has no word for it.
            Err(refusal) if !refusal.aborts_flora() => Ok(()),
            _ => self.observer.record(Record { event, time, module, question, outputs }),
        }
    }
}

fn modules(setup: &Setup) -> Vec<(Id, ModuleKind)> {
    let path_loss = match setup.medium.path_loss {
        PathLoss::LogNormal(model) => ModuleKind::LogNormal {
            d0: model.reference_distance_m,
            gamma: model.exponent,
            sigma: model.sigma_db,
        },
        PathLoss::Oulu(model) => ModuleKind::Oulu {
            d0: model.reference_distance_m,
            n: model.exponent,
            b: model.reference_loss_db,
            sigma: model.sigma_db,
            antenna_gain: model.antenna_gain_db,
        },
        PathLoss::Hata(model) => {
            ModuleKind::Hata { k1: model.loss_at_1km_db, k2: model.loss_per_decade_db }
        }
    };
    let mut modules = vec![(setup.medium.analog_module, ModuleKind::AnalogModel {})];
    modules.extend(
        setup.medium.inet_loss.is_none().then_some((setup.medium.path_loss_module, path_loss)),
    );
    for (place, radio) in setup.radios.iter().enumerate() {
        let option = setup.device(place).map(|device| device.choices.clone()).unwrap_or_default();
        let address = if let Role::Node(address) = radio.role { Some(address) } else { None };
        let receiver = ModuleKind::Receiver {
            host: radio.host.number(),
            address,
            aloha: radio.collisions == CollisionRule::Aloha,
            energy_detection: radio.energy_detection_dbm,
        };
        modules.extend([
            (radio.host, ModuleKind::Host { address, option }),
            (radio.receiver, receiver),
        ]);
    }
    modules.extend(setup.backhaul.servers.iter().map(|server| {
        let kind = ModuleKind::Server {
            warm_up: setup.warm_up,
            adr: server.has_adr,
            adr_method: server.adr_method.clone(),
            device_margin: server.adr.device_margin_db,
            header_bytes: server.header_bytes,
        };
        (server.module, kind)
    }));
    modules
}
