//! What a report shows only of LoRaWAN's runs.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::figures::Figures;
use super::numbers::plain;
use super::scalars::Scalars;
use super::table::{Cell, Column, Digits, Table};

pub(super) const WRITER: &str = "florust as LoRaWAN 1.0.4";
pub(super) const OF_FIGURES: &str = "Transmissions per frame count the repetitions, and are below \
    one where frames never leave their device. The acknowledged share is of the confirmed frames. \
    Both leave out the warm-up. Joining lasts from a device's first frame until it has joined. \
    Messages are those of the server's application.";

/// A run's own scalars, which `LorawanSummary` explains.
#[derive(Debug, Clone)]
pub(super) struct Counts {
    sent: f64,
    transmissions: f64,
    confirmed: f64,
    acknowledged: f64,
    join_requests: f64,
    joined: f64,
    empty_batteries: f64,
    mean_joining_s: Option<f64>,
    /// Made, received, dropped and waiting.
    messages: [f64; 4],
    /// By their causes.
    pub(super) downlinks_lost: Vec<(String, f64)>,
}

/// A figure that is averaged over a sweep's repetitions.
pub(super) struct Measure {
    pub(super) name: &'static str,
    pub(super) unit: &'static str,
    /// That of its chart.
    pub(super) title: &'static str,
    pick: fn(&Counts) -> Option<f64>,
}

pub(super) const MEASURES: [Measure; 4] = [
    Measure {
        name: "acknowledged",
        unit: "%",
        title: "Confirmed frames acknowledged",
        pick: |own| Some(100.0 * own.acknowledged / own.confirmed),
    },
    Measure {
        name: "transmissions per frame",
        unit: "",
        title: "Transmissions per frame",
        pick: |own| Some(own.transmissions / own.sent),
    },
    Measure {
        name: "mean joining",
        unit: "s",
        title: "Mean time to join",
        pick: |own| own.mean_joining_s,
    },
    Measure {
        name: "messages received",
        unit: "%",
        title: "Application's messages received",
        pick: |own| Some(100.0 * own.messages[1] / own.messages[0]),
    },
];

impl Measure {
    pub(super) fn of(&self, run: &Figures) -> Option<f64> {
        (self.pick)(run.lorawan.as_ref()?).filter(|own| own.is_finite())
    }

    pub(super) fn column(&self) -> Column {
        Column::new(self.name, self.unit, Digits::Decimals(if self.unit == "s" { 1 } else { 2 }))
    }
}

impl Counts {
    const MESSAGES: [&str; 4] = ["made", "received", "dropped", "waiting"];

    pub(super) fn of(scalars: &Scalars<'_>) -> Option<Self> {
        let count = |name: &str| scalars.own(name).unwrap_or(0.0);
        let lost = scalars.beginning("downlinks lost: ");
        scalars.is_lorawan().then(|| Self {
            sent: count("uplinks sent"),
            transmissions: count("uplinks transmitted"),
            confirmed: count("uplinks confirmed"),
            acknowledged: count("uplinks acknowledged"),
            join_requests: count("join requests"),
            joined: count("devices joined"),
            empty_batteries: count("empty batteries"),
            mean_joining_s: scalars.own("mean joining time"),
            messages: Self::MESSAGES.map(|which| count(&format!("messages {which}"))),
            downlinks_lost: lost.map(|(cause, count)| (cause.to_owned(), count)).collect(),
        })
    }

    fn lost_to(&self, cause: &str) -> f64 {
        self.downlinks_lost.iter().find(|(own, _)| own == cause).map_or(0.0, |(_, count)| *count)
    }

    /// A table for each thing that the run had.
    pub(super) fn to_html(&self) -> Markup {
        let count = |name, count| (name, plain(count), String::new());
        let share = |name, count: f64, all: f64| {
            (name, plain(count), format!("{:.2} %", 100.0 * count / all))
        };
        let mut uplinks =
            vec![count("frames", self.sent), count("transmissions", self.transmissions)];
        if self.confirmed > 0.0 {
            uplinks.push(count("confirmed frames", self.confirmed));
            uplinks.push(share("acknowledged", self.acknowledged, self.confirmed));
        }
        let mut joins =
            vec![count("requests", self.join_requests), count("devices joined", self.joined)];
        joins.extend(
            self.mean_joining_s
                .map(|own| ("mean time to join", format!("{own:.1} s"), String::new())),
        );
        let [made, received, dropped, waiting] = self.messages;
        let messages = vec![
            count("made", made),
            share("received", received, made),
            share("found the queue full", dropped, made),
            share("still waiting", waiting, made),
        ];
        let tables = [
            ("Uplinks", true, uplinks),
            ("Joins", self.join_requests > 0.0, joins),
            ("Batteries", self.empty_batteries > 0.0, vec![count("ran out", self.empty_batteries)]),
            ("The application's messages", made > 0.0, messages),
        ];
        html! {
            @for (title, _, rows) in tables.iter().filter(|(_, occurs, _)| *occurs) {
                div style="margin:0 16px 16px 0" {
                    h3 { (title) }
                    table { tbody { @for (name, number, share) in rows { tr {
                        td.text { (name) } td { (number) } td { (share) }
                    } } } }
                }
            }
        }
    }
}

/// The writer of these runs of LoRaWAN. A sweep over an option names it once, and not the whole list of
/// departures for each value.
pub(super) fn writer_of(runs: &[&Figures]) -> String {
    let lists = BTreeSet::from_iter(runs.iter().map(|run| run.departures.as_str()));
    if lists.len() == 1 {
        return runs[0].writer.clone();
    }
    let lines = |list: &str| {
        let lines = list.split(", florust-").map(|own| own.trim_start_matches("florust-"));
        Vec::from_iter(lines.map(|own| format!("florust-{own}")))
    };
    let lists = Vec::from_iter(lists.into_iter().map(lines));
    let is_shared = |line: &&String| lists.iter().all(|own| own.contains(line));
    let shared = Vec::from_iter(lists[0].iter().filter(is_shared).map(String::as_str));
    let others = lists.iter().flatten().filter(|line| !is_shared(line));
    let names = BTreeSet::from_iter(others.filter_map(|line| line.split(' ').next()));
    let (shared, names) = (shared.join(", "), Vec::from_iter(names).join(", "));
    format!("{WRITER}, which departs from FLoRa: {shared}; the runs differ in {names}")
}

/// A sweep's table without LoRaWAN's figures, and those behind the columns that name each point. One
/// table would be wider than the page.
pub(super) fn split(table: &Table) -> [Table; 2] {
    // They are the last, each with its interval, and then comes the MAC.
    let count = table.columns.len();
    let figures = count - 1 - 2 * MEASURES.len()..count - 1;
    let names = table.columns.iter().take_while(|own| own.key != "runs").count();
    [true, false].map(|is_first| {
        let is_kept = |place: &usize| *place < names || figures.contains(place) != is_first;
        let places = Vec::from_iter((0..count).filter(is_kept));
        let row = |row: &Vec<Cell>| places.iter().map(|&place| row[place].clone()).collect();
        Table {
            columns: places.iter().map(|&place| table.columns[place].clone()).collect(),
            rows: table.rows.iter().map(row).collect(),
        }
    })
}

impl Table {
    /// Behind all others. An iteration variable of that name keeps it, and this one gets brackets.
    pub(super) fn append(&mut self, mut column: Column, cells: impl Iterator<Item = Cell>) {
        if self.columns.iter().any(|own| own.key == column.key) {
            column.key = format!("({})", column.key);
            column.title = format!("({})", column.title);
        }
        self.columns.push(column);
        self.rows.iter_mut().zip(cells).for_each(|(row, cell)| row.push(cell));
    }
}

/// The column that tells LoRaWAN's rows from FLoRa's. `rows` has the runs of each.
pub(super) fn append_mac<'a>(table: &mut Table, rows: impl Iterator<Item = &'a [&'a Figures]>) {
    let mac = |runs: &[&Figures]| match runs.iter().filter(|run| run.lorawan.is_some()).count() {
        0 => "flora",
        count if count == runs.len() => "lorawan",
        _ => "mixed",
    };
    let cells = rows.map(|runs| Cell::Text(mac(runs).to_owned()));
    table.append(Column::new("mac", "", Digits::All), cells);
}

/// The further columns of a table with a row for each of `runs`, if one of them is LoRaWAN's.
pub(super) fn append_to_runs(table: &mut Table, runs: &[&Figures]) {
    let all = Vec::from_iter(runs.iter().map(|run| run.lorawan.as_ref()));
    if all.iter().all(Option::is_none) {
        return;
    }
    for measure in &MEASURES {
        table.append(measure.column(), runs.iter().map(|run| measure.of(run).into()));
    }
    let mut add = |name: &str, pick: &dyn Fn(&Counts) -> f64| {
        table
            .append(Column::new(name, "", Digits::All), all.iter().map(|own| own.map(pick).into()));
    };
    add("uplinks confirmed", &|own| own.confirmed);
    add("join requests", &|own| own.join_requests);
    for (place, which) in Counts::MESSAGES.into_iter().enumerate() {
        add(&format!("messages {which}"), &|own| own.messages[place]);
    }
    add("empty batteries", &|own| own.empty_batteries);
    let lost = all.iter().flatten().flat_map(|own| &own.downlinks_lost);
    for cause in BTreeSet::from_iter(lost.map(|(cause, _)| cause)) {
        add(&format!("downlinks lost {cause}"), &|own| own.lost_to(cause));
    }
    append_mac(table, runs.chunks(1));
}
