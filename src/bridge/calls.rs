//! The calls on a run's session.

// cxx passes opaque values by `Box`.
#![allow(clippy::boxed_local)]

use std::path::Path;

use super::guard::{Outcome, guarded};
use super::inputs::{Asked, Described};
use super::{ffi, outputs};
use crate::formats::trace::{Decider, Header, Model, Module, Record, Run, RunOutcome, TraceName};
use crate::formats::{SourceTable, TableKind};
use crate::model::{Instant, Resolution};
use crate::plugin::{LOADED_TARGET, Mode, Options, Part};
pub(super) use crate::plugin::{Session, Target};

pub(super) fn loaded_target() -> Outcome<Box<Target>> {
    Ok(LOADED_TARGET.get().ok_or("these adapters were not loaded by florust")?.clone().into())
}

pub(super) fn stock_target(release: &str) -> Outcome<Box<Target>> {
    Ok(Target::stock(release.parse()?).into())
}

pub(super) fn open(settings: &ffi::RunSettings, target: &Target) -> Outcome<Box<Session>> {
    guarded(|| {
        let asked_mode = settings.mode.parse()?;
        // FLoRa cannot make the decisions of florust's own physics, so Rust's are recorded.
        let is_rusts = settings.may_have_physics && asked_mode == Mode::Record;
        let mode = if is_rusts { Mode::Replace } else { asked_mode };
        let mut warnings = Vec::new();
        let mut table = |path: &str, kind| -> Outcome<_> {
            if path.is_empty() {
                return Ok(None);
            }
            let found = SourceTable::read(Path::new(path), kind)?;
            warnings.extend(found.warnings);
            Ok(Some(found.table))
        };
        let model = Model {
            reach: None,
            flora: target.release,
            edited: target.edited_files.clone(),
            decider: if mode == Mode::Replace { Decider::Rust } else { Decider::Flora },
            noise_table: table(&settings.noise_table, TableKind::Noise)?,
            sensitivity_table: table(&settings.sensitivity_table, TableKind::Sensitivity)?,
        };
        let run = Run {
            // A trace is meant to be shared, so it names no folder.
            ini: settings.ini.rsplit('/').next().unwrap_or_default().to_owned(),
            config: settings.config.clone(),
            number: settings.number,
            seed_set: settings.seed_set.clone(),
            network: settings.network.clone(),
            resolution: Resolution::from_exponent(settings.scale_exponent)?,
        };
        let trace = match settings.trace_file.as_str() {
            "" if asked_mode == Mode::Record => Err("record mode needs a florust-trace-file")?,
            "" => None,
            path if settings.trace_file_is_set => Some(TraceName::Chosen(Path::new(path))),
            path => (asked_mode == Mode::Record).then_some(TraceName::Default(Path::new(path))),
        };
        let header = Header { model, run, may_have_physics: settings.may_have_physics };
        let parts = match settings.modules_are_set {
            true => settings.modules.parse()?,
            false => target.default_parts(mode),
        };
        let medium = (!settings.medium.is_empty()).then(|| settings.medium.parse()).transpose()?;
        let options = Options { mode, parts, medium };
        Ok(Box::new(Session::open(header, target.clone(), options, trace, warnings)?))
    })
}

pub(super) fn choose_medium(session: &mut Session, survey: ffi::MediumSurvey) -> bool {
    let ffi::MediumSurvey { obstacle, node_radios } = survey;
    session.choose_medium(Some(obstacle).filter(|own| !own.is_empty()), node_radios)
}

pub(super) fn takes_over(session: &Session, class: &str) -> bool {
    session.takes_over(class.rsplit("::").next().unwrap_or(class))
}

pub(super) fn announcement(session: &Session, modules: &[ffi::Part]) -> Outcome<String> {
    guarded(|| Ok(session.announcement(&modules.iter().map(part_of).collect::<Outcome<Vec<_>>>()?)))
}

pub(super) fn declare(
    session: &mut Session,
    id: u32,
    name: String,
    kind: Box<Described>,
) -> Outcome<()> {
    guarded(|| Ok(session.declare(Module { id, name, kind: kind.0? })?))
}

pub(super) fn decide(
    session: &mut Session,
    at: ffi::Moment,
    asked: Box<Asked>,
) -> Outcome<Vec<ffi::Output>> {
    guarded(|| {
        let mut record = record_of(at, *asked)?;
        session.decide(&mut record)?;
        Ok(record.outputs.into_iter().map(outputs::to_cpp).collect())
    })
}

pub(super) fn observe(
    session: &mut Session,
    at: ffi::Moment,
    asked: Box<Asked>,
    outputs: &[ffi::Output],
) -> Outcome<()> {
    guarded(|| {
        let outputs = outputs.iter().map(outputs::from_cpp).collect::<Outcome<_>>()?;
        Ok(session.observe(&Record { outputs, ..record_of(at, *asked)? })?)
    })
}

pub(super) fn draws(session: &Session, module: u32) -> Outcome<usize> {
    guarded(|| Ok(session.draws(module)?))
}

pub(super) fn result_layout(session: &Session, module: u32) -> Outcome<ffi::ResultLayout> {
    guarded(|| {
        let layout = session.result_layout(module)?;
        Ok(ffi::ResultLayout {
            histogram_name: layout.histogram_name.to_owned(),
            scalars_before_histogram: layout.scalars_before_histogram,
            vectors: layout.vectors,
        })
    })
}

pub(super) fn close(session: &mut Session, finished: bool) -> Outcome<String> {
    guarded(|| {
        Ok(session.close(if finished { RunOutcome::Finished } else { RunOutcome::Aborted })?)
    })
}

fn record_of(at: ffi::Moment, asked: Asked) -> Outcome<Record> {
    Ok(Record {
        event: at.event,
        time: Instant::from_ticks(at.ticks),
        module: at.module,
        question: asked.0?,
        outputs: Vec::new(),
    })
}

fn part_of(part: &ffi::Part) -> Outcome<Part> {
    Ok(match *part {
        ffi::Part::Receiver => Part::Receiver,
        ffi::Part::AnalogModel => Part::AnalogModel,
        ffi::Part::PathLoss => Part::PathLoss,
        ffi::Part::Server => Part::Server,
        other => Err(format!("{} is no part of FLoRa", other.repr))?,
    })
}
