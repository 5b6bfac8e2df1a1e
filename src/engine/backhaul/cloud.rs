//! The cloud's delays and drops.

use foldhash::HashMap;

use crate::engine::kernel::Kernel;
use crate::engine::stop::{Step, Stop};
use crate::formats::expression::Shortcut;
use crate::formats::xml::CloudRule;
use crate::model::{Duration, Instant};
use crate::scenario::setup::{Backhaul, Setup};

/// The cloud's ways, by the ports in and out.
#[derive(Default)]
pub(super) struct Crossings<'a>(HashMap<[usize; 2], Crossing<'a>>);

#[derive(Clone, Copy)]
struct Crossing<'a> {
    rule: &'a CloudRule,
    /// For the drop, the delay and the datarate.
    shortcuts: [Option<Shortcut>; 3],
    /// No packet overtakes an earlier one.
    free_from: Instant,
}

const UNITS: [Option<&str>; 3] = [None, Some("s"), Some("bps")];

impl<'a> Crossings<'a> {
    /// How long a router holds a packet, unless it drops it. Only the cloud does either.
    pub(super) fn cross(
        &mut self,
        kernel: &mut Kernel<'a>,
        way: [usize; 2],
        bytes: u32,
    ) -> Step<Option<Duration>> {
        let (run, now): (&'a Setup, _) = (kernel.setup, kernel.now());
        let backhaul = &run.backhaul;
        let Some((delayer, delays)) = &backhaul.devices[backhaul.ports[way[0]].device].cloud else {
            return Ok(Some(Duration::ZERO));
        };
        let abort = |error| Box::new(Stop::Aborts(error));
        let crossing = match self.0.get_mut(&way) {
            Some(crossing) => crossing,
            None => {
                let neighbour =
                    |port| &backhaul.devices[backhaul.ports[Backhaul::peer(port)].device];
                let [from, to] = way.map(|port| run.path(neighbour(port).module));
                let crossing = Crossing::new(delays.rule_for(&from, &to).map_err(abort)?, now);
                self.0.extend(crossing.rule.symmetric.then_some(([way[1], way[0]], crossing)));
                self.0.entry(way).or_insert(crossing)
            }
        };
        let (rule, now_s) = (crossing.rule, kernel.now_s());
        let mut evaluate = |which: usize| {
            let quick =
                crossing.shortcuts[which].and_then(|own| kernel.dice.quickly(*delayer, own));
            quick.map(Ok).unwrap_or_else(|| {
                let formula = &[&rule.drop, &rule.delay, &rule.datarate][which].expression;
                kernel
                    .dice
                    .of_cloud((*delayer, &rule.location), formula, UNITS[which], now_s)
                    .map_err(abort)
            })
        };
        if evaluate(0)? != 0.0 {
            return Ok(None);
        }
        let (delay_s, datarate_bps) = (evaluate(1)?, evaluate(2)?);
        let waiting = kernel.duration(delay_s)?.max(crossing.free_from.since(now));
        let delay = waiting.plus(kernel.duration(f64::from(8 * bytes) / datarate_bps)?)?;
        crossing.free_from = now.after(delay)?;
        Ok(Some(delay))
    }
}

impl<'a> Crossing<'a> {
    fn new(rule: &'a CloudRule, free_from: Instant) -> Self {
        let formulas = [&rule.drop, &rule.delay, &rule.datarate];
        let shortcuts = [0, 1, 2].map(|which| formulas[which].expression.shortcut(UNITS[which]));
        Self { rule, shortcuts, free_from }
    }
}
