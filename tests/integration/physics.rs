//! florust's own physics, as a user of `florust run` meets it.

mod chance;
mod files;
mod links;
mod radios;
mod refusals;

use serde_json::Value;

use crate::support::Workspace;

/// One node, 40 m from the gateway, where FLoRa loses 127.41 dB. It sends once, on SF7 at 10 s.
const QUIET: &str = "sim-time-limit = 100s
record-vector-results = false
**.sigma = 0
**.numberOfPacketsToSend = 1
**.loRaNodes[*].**.initialX = 540m
**.loRaNodes[*].**.initialY = 500m
**.initialLoRaSF = 7
**.timeToFirstPacket = 10s
**.timeToNextPacket = 10s";

/// A folder whose `case.ini` has `lines` before [`QUIET`], from its second line on.
fn workspace(lines: &str) -> Workspace {
    let workspace = Workspace::new();
    let text = format!(
        "[Config Case]\n{lines}\nextends = Quiet\n[Config Quiet]\n{QUIET}\ninclude base.ini"
    );
    workspace.write("case.ini", text);
    workspace
}

struct Played {
    summary: Value,
    scalars: String,
}

#[track_caller]
fn play(lines: &str) -> Played {
    play_in(&workspace(lines))
}

#[track_caller]
fn play_in(workspace: &Workspace) -> Played {
    let said = workspace.expect(0, "run case.ini -c Case --json --output-scalar-file=run.sca");
    let summary = serde_json::from_str::<Value>(&said.stdout).unwrap()["runs"][0]["summary"].take();
    Played { summary, scalars: workspace.read("run.sca") }
}

impl Played {
    /// The first of this name.
    #[track_caller]
    fn scalar(&self, name: &str) -> f64 {
        let (_, after) = self.scalars.split_once(&format!(" {name} ")).expect(name);
        after.lines().next().unwrap().parse().unwrap()
    }

    #[track_caller]
    fn field(&self, statistic: &str, field: &str) -> f64 {
        let (_, after) = self.scalars.split_once(&format!("{statistic}\n")).expect(statistic);
        after
            .split_once(&format!("field {field} "))
            .unwrap()
            .1
            .lines()
            .next()
            .unwrap()
            .parse()
            .unwrap()
    }

    /// What the gateway has passed on, in dB.
    fn snir_db(&self, field: &str) -> f64 {
        10.0 * self.field("LoRaGWNic.radio minSnir:histogram", field).log10()
    }

    fn count(&self, name: &str) -> f64 {
        self.summary[name].as_f64().unwrap()
    }

    /// The causes that occur.
    fn losses(&self) -> Value {
        let mut lost = self.summary["lost"].clone();
        lost.as_object_mut().unwrap().retain(|_, count| *count != 0);
        lost
    }
}
