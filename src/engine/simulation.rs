//! A run of LoRaWAN that its caller advances.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::{Batch, FrameRow, Keep, NodeRow, Played, Summary, cautions};
use crate::deployment::Deployment;
use crate::formats::result_file::Run as Header;
use crate::formats::{InputError, Warning};
use crate::lorawan::Network;
use crate::model::Choice;
use crate::scenario::Run;
use crate::scenario::setup::{Setup, Watchdog};

self_cell::self_cell!(
    struct SetupAndNetwork {
        owner: Setup,
        #[not_covariant]
        dependent: Network,
    }
);

/// A run that can be advanced to a time, looked at, changed and continued. If nothing is changed, its
/// results are those of [`Batch::play_in_memory`], however it was advanced.
///
/// ```
/// use florust::engine::{Batch, Keep, Options};
/// use florust::model::Choice;
/// use florust::scenario::Study;
///
/// let study = Study::of_deployment(Default::default(), "florust-mac = lorawan", &[])?;
/// let batch = Batch::new(&study, &Options::default())?;
/// let mut simulation = batch.start(&batch.runs()[0], Keep::default())?;
///
/// simulation.advance_to(43_200.0)?;
/// let mut choice = Choice::default();
/// choice.sf = Some(7);
/// simulation.choose(0, choice)?;
///
/// let factors = simulation.finish()?.summary.by_sf;
/// assert_eq!(Vec::from_iter(factors.iter().map(|own| own.sf)), [7, 12]);
/// # Ok::<(), florust::formats::InputError>(())
/// ```
pub struct Simulation {
    inner: SetupAndNetwork,
    interrupt: Arc<AtomicBool>,
    header: Header,
    warnings: Vec<Warning>,
    /// A run that has failed cannot go on.
    fault: Option<InputError>,
}

impl Batch<'_> {
    /// Sets a run up at its start, to be stepped in memory.
    ///
    /// # Errors
    /// The run is not of `florust-mac = lorawan`, or cannot be set up.
    pub fn start(&self, run: &Run, keep: Keep) -> Result<Simulation, InputError> {
        let setup = self.setup(run)?;
        let (header, warnings) = (self.header(run, &setup)?, self.types.warnings.clone());
        let inner = SetupAndNetwork::try_new(setup, |setup| match &setup.lorawan {
            Some(lorawan) => Network::in_memory(setup, lorawan, keep),
            None => Err(setup.origin().error("stepping a run needs `florust-mac = lorawan`")),
        })?;
        Ok(Simulation { inner, interrupt: self.interrupt.clone(), header, warnings, fault: None })
    }
}

impl Simulation {
    /// The time that it has reached.
    pub fn time_s(&self) -> f64 {
        self.inner.with_dependent(|_, network| network.time_s())
    }

    /// Whether nothing is left to happen before its end.
    pub fn is_done(&mut self) -> bool {
        self.inner.with_dependent_mut(|_, network| !network.has_events())
    }

    /// Plays all that happens up to and at this time, or up to the run's end.
    ///
    /// # Errors
    /// The time has passed, or the run fails. After that it only repeats its error.
    pub fn advance_to(&mut self, time_s: f64) -> Result<(), InputError> {
        let now_s = self.time_s();
        if time_s.is_nan() || time_s < now_s - 1e-6 {
            return Err(self
                .setup()
                .origin()
                .error(format!("the run is at {now_s}s, and cannot go to {time_s}s")));
        }
        self.play(|network, watchdog| network.advance_to(time_s, watchdog))
    }

    /// Plays until a node is about to make a frame, and returns that node's index. A choice for
    /// the node then holds for that frame. None at the run's end.
    ///
    /// # Errors
    /// The run fails.
    pub fn advance_to_frame(&mut self) -> Result<Option<usize>, InputError> {
        self.play(|network, watchdog| network.advance_to_frame(watchdog))
    }

    /// The totals so far. A frame counts once its device is done with it.
    pub fn summary(&self) -> Summary {
        self.inner.with_dependent(|_, network| network.summary())
    }

    /// How many nodes there are.
    pub fn node_count(&self) -> usize {
        self.setup().nodes.len()
    }

    /// A node's row so far, with its present place.
    pub fn node(&self, index: usize) -> Option<NodeRow> {
        (index < self.node_count())
            .then(|| self.inner.with_dependent(|_, network| network.node_now(index)))
    }

    /// Where the gateways are now, each with its height.
    pub fn gateways(&self) -> Vec<[f64; 3]> {
        self.inner.with_dependent(|setup, network| {
            (0..setup.gateways.len()).map(|own| network.gateway_now(own)).collect()
        })
    }

    /// The sites that it is played on, which have the names of the nodes and gateways.
    pub fn deployment(&self) -> Option<&Deployment> {
        self.setup().deployment().map(|own| &**own)
    }

    /// The transmissions so far, if they are [kept](Keep). A row comes once its fate is known, and
    /// that of all earlier ones.
    pub fn frames(&self) -> &[FrameRow] {
        self.inner.with_dependent(|_, network| network.memory().map_or(&[][..], |own| &own.frames))
    }

    /// Sets how a node transmits the frames that it makes from now on, in place of any earlier choice.
    ///
    /// # Errors
    /// There is no such node, it has a policy, or the choice breaks a rule of its region. The run
    /// can go on.
    pub fn choose(&mut self, node: usize, choice: Choice) -> Result<(), InputError> {
        self.check("node", node, self.node_count())?;
        self.inner.with_dependent_mut(|_, network| network.choose(node, choice))
    }

    /// Puts a node somewhere, where it then stands.
    ///
    /// # Errors
    /// There is no such node or place.
    pub fn move_node(&mut self, node: usize, position_m: [f64; 2]) -> Result<(), InputError> {
        self.check("node", node, self.node_count()).and(self.check_place(position_m))?;
        self.inner.with_dependent_mut(|_, network| network.put_node(node, position_m));
        Ok(())
    }

    /// The same for a gateway.
    ///
    /// # Errors
    /// There is no such gateway or place.
    pub fn move_gateway(&mut self, gateway: usize, position_m: [f64; 2]) -> Result<(), InputError> {
        self.check("gateway", gateway, self.setup().gateways.len())
            .and(self.check_place(position_m))?;
        self.inner.with_dependent_mut(|_, network| network.put_gateway(gateway, position_m));
        Ok(())
    }

    /// Has a node's application make a further frame now, by default with its usual payload.
    ///
    /// # Errors
    /// There is no such node, the payload is not from 1 to 242 bytes, or the run fails.
    pub fn send(&mut self, node: usize, payload_bytes: Option<u32>) -> Result<(), InputError> {
        self.check("node", node, self.node_count())?;
        if let Some(bytes) = payload_bytes.filter(|own| !(1..=242).contains(own)) {
            return Err(self
                .setup()
                .origin()
                .error(format!("a payload has 1B to 242B, and not {bytes}B")));
        }
        self.play(|network, _| network.send(node, payload_bytes.map(|own| own as u8)))
    }

    /// Has the server's application queue a message for a node now.
    ///
    /// # Errors
    /// There is no such node.
    pub fn send_message(&mut self, node: usize) -> Result<(), InputError> {
        self.check("node", node, self.node_count())?;
        self.inner.with_dependent_mut(|_, network| network.queue_message(node));
        Ok(())
    }

    /// Plays the rest of the run.
    ///
    /// # Errors
    /// The run fails.
    pub fn finish(mut self) -> Result<Played, InputError> {
        self.advance_to(f64::INFINITY)?;
        let (summary, memory) =
            self.play(|network, _| Ok((network.conclude()?, network.take_memory())))?;
        let (mut memory, setup) = (memory.unwrap_or_default(), self.inner.borrow_owner());
        Ok(Played {
            warnings: [self.warnings, setup.warnings(), cautions::of(setup, &summary)].concat(),
            summary,
            files: Vec::new(),
            header: self.header,
            entries: memory.take_entries(),
            nodes: memory.nodes,
            frames: memory.frames,
            deployment: setup.deployment().cloned(),
        })
    }

    fn setup(&self) -> &Setup {
        self.inner.borrow_owner()
    }

    fn play<T>(
        &mut self,
        part: impl FnOnce(&mut Network<'_>, &mut Watchdog<'_>) -> Result<T, InputError>,
    ) -> Result<T, InputError> {
        self.fault.clone().map_or(Ok(()), Err)?;
        let interrupt = &self.interrupt;
        let outcome = self.inner.with_dependent_mut(|setup, network| {
            part(network, &mut Watchdog::new(setup, interrupt))
        });
        outcome.inspect_err(|error| self.fault = Some(error.clone()))
    }

    fn check(&self, kind: &str, index: usize, count: usize) -> Result<(), InputError> {
        let cause = || format!("there is no {kind} {index}; the run has {count}, counted from 0");
        if index < count { Ok(()) } else { Err(self.setup().origin().error(cause())) }
    }

    fn check_place(&self, position_m: [f64; 2]) -> Result<(), InputError> {
        match position_m.iter().all(|own| own.abs() <= 1e9) {
            true => Ok(()),
            false => Err(self
                .setup()
                .origin()
                .error(format!("{position_m:?} is not within a million kilometres"))),
        }
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation").field("time_s", &self.time_s()).finish_non_exhaustive()
    }
}
