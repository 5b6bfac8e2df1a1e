//! The traps in a node's app and its energy model.

use std::collections::{HashMap, HashSet};

use super::departures::Physics;
use super::findings::{FindingKind, Findings};
use crate::formats::expression::Expression;
use crate::formats::xml::EnergyTable;
use crate::formats::{InputError, Location};
use crate::model::SpreadingFactor;
use crate::model::app::{
    FIRST_INTERVAL_FLOOR_S, FRAMES_PER_BACK_OFF, interval_floor_s, powers_under_adr,
};
use crate::scenario::loaded::{Scenario, number_in};
use crate::scenario::network::{Id, Streams};
use crate::scenario::placement::CIRCLE_ABORTS;

/// How often a send interval is drawn before it is called endless.
const INTERVAL_DRAWS: usize = 20_000;
/// How often a random parameter is drawn to see what other seeds make of it.
const PARAMETER_DRAWS: usize = 200;

struct Inspector<'a> {
    scenario: &'a Scenario,
    findings: &'a mut Findings,
    streams: Streams,
    server_has_adr: bool,
    /// The values of each random formula, by its line and parameter.
    drawn: HashMap<(&'a Location, &'static str), Vec<f64>>,
    /// Random intervals that need no further trial, by line, parameter and floor.
    tried: HashSet<(&'a Location, &'static str, u64)>,
    /// By the starting power.
    under_adr: HashMap<u64, Vec<f64>>,
}

pub(super) fn inspect(
    scenario: &Scenario,
    physics: &Physics,
    findings: &mut Findings,
) -> Result<(), InputError> {
    let (drawn, tried, under_adr) = Default::default();
    let (streams, server_has_adr) = (scenario.streams.clone(), scenario.server_adr().is_some());
    let mut inspector =
        Inspector { scenario, findings, streams, server_has_adr, drawn, tried, under_adr };
    for app in scenario.all("SimpleLoRaApp") {
        let device = scenario.device(app).and_then(|node| physics.device(node));
        if device.is_none_or(|own| own.framing.semtech.is_none()) {
            inspector.data_size(app);
        }
        inspector.intervals(app, device.is_some_and(|own| own.keeps_duty_cycle))?;
        if let Some(node) = scenario.device(app) {
            let consumer = scenario.network.find(node, "LoRaNic.radio.energyConsumer");
            if let Some((&id, table)) = consumer.and_then(|id| scenario.energy.get_key_value(&id)) {
                inspector.powers(app, table)?;
                inspector.energy_source(id);
            }
            inspector.deployment(node);
        }
    }
    let apps = |node| scenario.number(node, "numApps");
    // With FLoRa's own NED files, the second app's connection has failed before this.
    let is_stock_node = |&node: &Id| scenario.network[node].of_type.has_stock_base();
    let mut counts = scenario.all("LoRaNode").filter(is_stock_node).filter_map(apps);
    if let Some(count) = counts.find(|count| count.value > 1.0) {
        return Err(count.at.error("a LoRaNode has gates for only one app"));
    }
    let is_silent = |&node: &Id| apps(node).is_some_and(|apps| apps.value == 0.0);
    if let Some(node) = scenario.all("LoRaNode").find(is_silent) {
        let at = scenario.blame(apps(node).map(|apps| apps.at).as_slice(), node);
        let (name, path) = (&scenario.network[node].name, scenario.network.short_path(node));
        let all = if scenario.network[node].index.is_some() { "[*]" } else { "" };
        let message = format!(
            "{path} has no app and sends nothing: set `**.{name}{all}.numApps = 1` and \
             `**.{name}{all}.app[0].typename = \"SimpleLoRaApp\"`"
        );
        findings.add(FindingKind::NoTraffic, at, "numApps", &message);
    }
    Ok(())
}

impl<'a> Inspector<'a> {
    fn data_size(&mut self, app: Id) {
        let size = self.scenario.network[app].setting("dataSize");
        let is_unusual = self.scenario.number(app, "dataSize").is_some_and(|set| set.value != 10.0);
        if let Some(size) = size.filter(|size| !size.assignment.is_default || is_unusual) {
            let message =
                "`dataSize` does not change the airtime: FLoRa sends every uplink as 20 bytes";
            self.findings.add(FindingKind::DataSize, size.location(), "", message);
        }
    }

    /// A parameter's value in this run and, if it is random, under other seeds.
    fn possible(
        &mut self,
        id: Id,
        name: &'static str,
    ) -> Result<Option<(Vec<f64>, &'a Location)>, InputError> {
        let component = &self.scenario.network[id];
        let (Some(own), Some(position)) =
            (self.scenario.number(id, name), component.of_type.position(name))
        else {
            return Ok(None);
        };
        let expression =
            component.setting_at(position).formula().map(|formula| &formula.expression);
        let is_random = expression.is_some_and(Expression::is_random);
        let is_known = self.drawn.contains_key(&(own.at, name))
            && !expression.is_some_and(Expression::depends_on_module);
        if is_random && !is_known {
            let mut evaluator = self.scenario.evaluator(&mut self.streams);
            let mut values = Vec::new();
            for _ in 0..PARAMETER_DRAWS {
                values.extend(number_in(&evaluator.parameter(id, position)?));
            }
            values.sort_by(f64::total_cmp);
            values.dedup();
            self.drawn.insert((own.at, name), values);
        }
        let others = self.drawn.get(&(own.at, name)).filter(|_| is_random).into_iter().flatten();
        Ok(Some(([own.value].iter().chain(others).copied().collect(), own.at)))
    }

    fn intervals(&mut self, app: Id, keeps_duty_cycle: bool) -> Result<(), InputError> {
        let scenario = self.scenario;
        self.interval(app, "timeToFirstPacket", FIRST_INTERVAL_FLOOR_S, "", false)?;
        let Some((factors, at)) = self.possible(app, "initialLoRaSF")? else { return Ok(()) };
        let floor_of = |sf: f64| SpreadingFactor::new(sf as i64).ok().and_then(interval_floor_s);
        if let Some(sf) = factors.iter().find(|sf| floor_of(**sf).is_none()) {
            let message =
                format!("FLoRa knows SF7 to SF12; at SF{sf} it reads values that it never set");
            self.findings.add(FindingKind::Aborts, scenario.blame(&[at], app), "", &message);
        }
        // Frames of the warm-up period do not count towards the number to send.
        let has_warm_up = scenario
            .configuration
            .option("warmup-period")
            .is_some_and(|entry| entry.as_quantity("s") != Ok(0.0));
        let count = scenario.number(app, "numberOfPacketsToSend").filter(|_| !has_warm_up);
        let sends_at_most =
            |most| count.is_some_and(|count| count.value != 0.0 && count.value <= most);
        if keeps_duty_cycle || sends_at_most(1.0) {
            return Ok(());
        }
        let slowest = factors.iter().copied().fold(0.0, f64::max);
        // A node with ADR raises its spreading factor whenever so many frames go unanswered.
        let backs_off = scenario.switched_on(app, "evaluateADRinNode").is_some();
        let steps = (1..=5)
            .map(f64::from)
            .filter(|step| backs_off && !sends_at_most(step * f64::from(FRAMES_PER_BACK_OFF)));
        let backed_off = steps.map(|step| (slowest + step, true));
        for (sf, is_risk) in [(factors[0], false), (slowest, false)].into_iter().chain(backed_off) {
            if let Some(floor) = floor_of(sf) {
                self.interval(app, "timeToNextPacket", floor, &format!(" at SF{sf}"), is_risk)?;
            }
        }
        Ok(())
    }

    fn interval(
        &mut self,
        app: Id,
        name: &'static str,
        floor: f64,
        when: &str,
        needs_back_off: bool,
    ) -> Result<(), InputError> {
        let component = &self.scenario.network[app];
        let Some(position) = component.of_type.position(name) else { return Ok(()) };
        let setting = component.setting_at(position);
        let Some(formula) = setting.formula() else { return Ok(()) };
        let is_random = setting.value.is_none() && formula.expression.is_random();
        // The first interval is drawn at time zero, where the evaluator stands too.
        let follows_clock = formula.text.contains("simTime") && name != "timeToFirstPacket";
        let is_fixed = setting.value.is_some() || !is_random && !follows_clock;
        let trial = (setting.location(), name, floor.to_bits());
        if !is_fixed && (!is_random || self.tried.contains(&trial)) {
            return Ok(());
        } else if !formula.expression.depends_on_module() {
            self.tried.insert(trial);
        }
        let mut evaluator = self.scenario.evaluator(&mut self.streams);
        for _ in 0..if is_fixed { 1 } else { INTERVAL_DRAWS } {
            let value = match setting.value.as_deref() {
                Some(value) => number_in(value),
                None => number_in(&evaluator.parameter(app, position)?),
            };
            if value.is_none_or(|value| value > floor) {
                return Ok(());
            }
        }
        self.tried.insert(trial);
        let at = self.scenario.blame(&[setting.location()], app);
        let (text, path) = (&formula.text, self.scenario.network.short_path(app));
        let (hangs, outcome) = match is_fixed {
            true => ("hangs", "never is".to_owned()),
            false => ("hangs or crawls", format!("was not in {INTERVAL_DRAWS} draws")),
        };
        let risk =
            if needs_back_off { " if a node's ADR backs off for want of answers" } else { "" };
        let message = format!(
            "FLoRa {hangs}{risk}: {path} draws `{name}` until it is above {floor}s{when}, and \
             `{text}` {outcome}"
        );
        self.findings.add(FindingKind::EndlessInterval, at, name, &message);
        Ok(())
    }

    fn powers(&mut self, app: Id, table: &EnergyTable) -> Result<(), InputError> {
        let scenario = self.scenario;
        let Some((powers, at)) = self.possible(app, "initialLoRaTP")? else { return Ok(()) };
        let is_missing =
            |power: &f64| table.transmit_currents.iter().all(|row| row.power_dbm != *power);
        let mut missing: Vec<_> = powers.iter().copied().filter(is_missing).collect();
        let (mut at, mut cause) = (scenario.blame(&[at], app), "");
        let follows_adr =
            scenario.switched_on(app, "evaluateADRinNode").filter(|_| self.server_has_adr);
        if let Some(adr_at) = follows_adr.filter(|_| missing.is_empty()) {
            for power in powers {
                let reached = self
                    .under_adr
                    .entry(power.to_bits())
                    .or_insert_with(|| powers_under_adr(power));
                missing.extend(reached.iter().copied().filter(is_missing));
            }
            (at, cause) = (scenario.blame(&[adr_at], app), ", to which ADR can set a node");
        }
        if !missing.is_empty() && !self.findings.has(FindingKind::MissingPower, at) {
            missing.sort_by(f64::total_cmp);
            missing.dedup();
            let listed = missing.iter().take(6).map(|power| format!("{power}dBm"));
            let listed = Vec::from_iter(listed).join(", ");
            let more = if missing.len() > 6 { " and more" } else { "" };
            let file = table.location.path.display();
            let message = format!(
                "{file} has no `txSupplyCurrent` for {listed}{more}{cause}: FLoRa then reads an \
                 undefined current"
            );
            self.findings.add(FindingKind::MissingPower, at, "", &message);
        }
        Ok(())
    }

    fn energy_source(&mut self, consumer: Id) {
        let (scenario, network) = (self.scenario, &self.scenario.network);
        if let Some(path) = scenario.text(consumer, "energySourceModule")
            && network.module_at(consumer, path.value).is_none()
        {
            let at = scenario.blame(&[path.at], consumer);
            let message = format!(
                "FLoRa aborts at start-up, as there is no energy source {:?}: the radio's own is \
                 \"^.IdealEpEnergyStorage\"",
                path.value
            );
            self.findings.add(FindingKind::Aborts, at, "source", &message);
        }
    }

    fn deployment(&mut self, node: Id) {
        let scenario = self.scenario;
        if let Some(kind) = scenario.text(node, "deploymentType")
            && !matches!(kind.value, "" | "circle")
        {
            let message = format!(
                "FLoRa knows only the deployment \"circle\"; with {:?} the nodes stay at \
                 `initialX` and `initialY`",
                kind.value
            );
            self.findings.add(FindingKind::IgnoredParameter, kind.at, "", &message);
        }
        if let Some(at) = scenario.forbidden_circle(node) {
            self.findings.add(FindingKind::CircleAborts, at, "", CIRCLE_ABORTS);
        }
    }
}
