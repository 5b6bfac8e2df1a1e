//! What `check` says of a project's C++.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::printable;
use crate::omnetpp::known_failures;
use crate::project::{Ability, Edit, Flora, Module, Project, Purpose, State};

pub(super) struct Listing<'a> {
    flora: &'a Flora,
    /// FLoRa's and then the added ones, each with what the plugin can do with it.
    modules: Vec<(Module, Ability)>,
}

impl<'a> Listing<'a> {
    /// None without FLoRa's sources.
    pub(super) fn of(project: Option<&'a Project>) -> Option<Self> {
        let (project, flora) = (project?, project?.flora.as_ref()?);
        let failures = known_failures(project);
        let modules = flora.modules(project.trees()).into_iter().chain(project.added_modules());
        let modules = modules.map(|module| {
            let ability =
                if failures.contains(&module.name) { Ability::Leave } else { module.ability() };
            (module, ability)
        });
        Some(Self { flora, modules: modules.collect() })
    }

    /// The edited files that belong to no module, such as those of messages.
    fn other_edits(&self) -> impl Iterator<Item = &Edit> {
        let is_listed =
            |edit: &Edit| self.modules.iter().any(|(module, _)| module.files.contains(&edit.name));
        self.flora.edits.iter().filter(move |edit| !is_listed(edit))
    }

    pub(super) fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let Flora { tree, basis, edits, .. } = self.flora;
        let state = if edits.is_empty() { "unedited" } else { "with edits" };
        writeln!(
            out,
            "\n{}",
            printable(&format!("C++ in {}: FLoRa {basis}, {state}", tree.root.display()))
        )?;
        let is_plain = |(module, ability): &&(Module, Ability)| {
            module.state == State::Unedited && *ability == module.ability()
        };
        let width =
            self.modules.iter().map(|(module, _)| module.name.chars().count()).max().unwrap_or(0);
        for (Module { name, state, files, .. }, ability) in
            self.modules.iter().filter(|own| !is_plain(own))
        {
            let line = format!(
                "  {name:width$}  {:8}  {:9}  {}",
                state.word(),
                ability.word(),
                files.join(", ")
            );
            writeln!(out, "{}", printable(line.trim_end()))?;
        }
        let others = Edit::list(self.other_edits());
        if !others.is_empty() {
            writeln!(out, "  also edited: {}", printable(&others))?;
        }
        let plain = |purpose: Purpose| {
            let own = self.modules.iter().filter(is_plain).map(|(module, _)| module);
            let own = own.filter(|module| module.adapter.is_some_and(|own| own.purpose == purpose));
            Vec::from_iter(own.map(|module| module.name.as_str())).join(", ")
        };
        for (label, names) in [
            ("take over", plain(Purpose::Decisions)),
            ("take over for the physics", plain(Purpose::Physics)),
            ("take over for `florust-medium = fast`", plain(Purpose::Medium)),
        ] {
            if !names.is_empty() {
                writeln!(out, "  {label}: {names}")?;
            }
        }
        Ok(())
    }

    pub(super) fn to_json(&self) -> Value {
        let modules = self.modules.iter().map(|(Module { name, state, files, .. }, ability)| {
            json!({ "name": name, "state": state.word(), "files": files, "florust_can": ability.word() })
        });
        json!({
            "folder": self.flora.tree.root.to_string_lossy(),
            "flora": self.flora.basis.to_string(),
            "namespace": self.flora.namespace,
            "edited_files": Value::from_iter(self.flora.edits.iter().map(|edit| edit.name.as_str())),
            "modules": Value::from_iter(modules),
        })
    }
}
