//! The cloud's delays and drops.

use foldhash::HashMap;

use crate::flora::kernel::Kernel;
use crate::flora::stop::{Step, Stop};
use crate::formats::expression::Shortcut;
use crate::formats::xml::CloudRule;
use crate::model::{Duration, Instant};
use crate::scenario::setup::{Backhaul, Id, Setup};

/// The cloud's ways, by the ports in and out.
#[derive(Default)]
pub(super) struct Crossings<'a>(HashMap<[usize; 2], Crossing<'a>>);

#[derive(Clone, Copy)]
struct Crossing<'a> {
    delayer: Id,
    rule: &'a CloudRule,
    /// For the drop, the delay and the datarate.
    shortcuts: [Option<Shortcut>; 3],
    /// If the last two are constant: the latest size, the delay, and the time to send so much.
    fixed: Option<(u32, [Duration; 2])>,
    /// No packet overtakes an earlier one.
    free_from: Instant,
}

const UNITS: [Option<&str>; 3] = [None, Some("s"), Some("bps")];

impl<'a> Crossings<'a> {
    /// How long a router holds a packet, unless it drops it. Only the cloud does either.
    #[inline(always)]
    pub(super) fn cross(
        &mut self,
        kernel: &mut Kernel<'a>,
        way: [usize; 2],
        bytes: u32,
    ) -> Step<Option<Duration>> {
        let crossing = match self.0.get_mut(&way) {
            Some(crossing) => crossing,
            None => match self.open(kernel.setup, way, kernel.now())? {
                Some(crossing) => crossing,
                None => return Ok(Some(Duration::ZERO)),
            },
        };
        if crossing.evaluate(kernel, 0)? != 0.0 {
            return Ok(None);
        }
        let [waiting, sending] = match crossing.fixed {
            Some((known, times)) if known == bytes => times,
            _ => crossing.times(kernel, bytes)?,
        };
        let delay = waiting.max(crossing.free_from.since(kernel.now())).plus(sending)?;
        crossing.free_from = kernel.now().after(delay)?;
        Ok(Some(delay))
    }

    /// None for a router that is no cloud.
    #[inline(never)]
    fn open(
        &mut self,
        run: &'a Setup,
        way: [usize; 2],
        free_from: Instant,
    ) -> Step<Option<&mut Crossing<'a>>> {
        let backhaul = &run.backhaul;
        let Some((delayer, delays)) = &backhaul.devices[backhaul.ports[way[0]].device].cloud else {
            return Ok(None);
        };
        let neighbour = |port| &backhaul.devices[backhaul.ports[Backhaul::peer(port)].device];
        let [from, to] = way.map(|port| run.path(neighbour(port).module));
        let rule = delays.rule_for(&from, &to).map_err(Stop::Aborts)?;
        let formulas = [&rule.drop, &rule.delay, &rule.datarate];
        let shortcuts = [0, 1, 2].map(|which| formulas[which].expression.shortcut(UNITS[which]));
        let crossing = Crossing { delayer: *delayer, rule, shortcuts, fixed: None, free_from };
        self.0.extend(rule.symmetric.then_some(([way[1], way[0]], crossing)));
        Ok(Some(self.0.entry(way).or_insert(crossing)))
    }
}

impl Crossing<'_> {
    #[inline(never)]
    fn times(&mut self, kernel: &mut Kernel<'_>, bytes: u32) -> Step<[Duration; 2]> {
        let (delay_s, datarate_bps) = (self.evaluate(kernel, 1)?, self.evaluate(kernel, 2)?);
        let times =
            [kernel.duration(delay_s)?, kernel.duration(f64::from(8 * bytes) / datarate_bps)?];
        let is_fixed =
            matches!(self.shortcuts, [_, Some(Shortcut::Constant(_)), Some(Shortcut::Constant(_))]);
        self.fixed = is_fixed.then_some((bytes, times));
        Ok(times)
    }

    #[inline(always)]
    fn evaluate(&self, kernel: &mut Kernel<'_>, which: usize) -> Step<f64> {
        if let Some(shortcut) = self.shortcuts[which]
            && let Some(number) = kernel.generators.quickly(self.delayer, shortcut)
        {
            return Ok(number);
        }
        self.evaluate_in_full(kernel, which)
    }

    #[inline(never)]
    fn evaluate_in_full(&self, kernel: &mut Kernel<'_>, which: usize) -> Step<f64> {
        let (rule, now_s) = (self.rule, kernel.now_s());
        let formula = &[&rule.drop, &rule.delay, &rule.datarate][which].expression;
        let number = kernel.generators.of_cloud(
            (self.delayer, &rule.location),
            formula,
            UNITS[which],
            now_s,
        );
        Ok(number.map_err(Stop::Aborts)?)
    }
}
