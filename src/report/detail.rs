//! A single run: its nodes on a map, ADR's progress, and its losses.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::legend::{Key, Mark, Shape};
use super::markup::bars;
use super::picture::{COLOURS, Picture};
use super::plan::{Fixtures, Plan};
use super::progress::Progress;
use super::scalars::Scalars;
use crate::model::obstacles::Spot;
use crate::scenario::setup::Setup;

#[derive(Debug, Clone)]
pub(crate) struct Detail {
    /// Each with the spreading factor that it ends on.
    nodes: Vec<(Spot, Option<f64>)>,
    /// The error says why they are not known.
    fixtures: Result<Fixtures, String>,
    pub(super) progress: Progress,
    /// florust's count of the uplinks, and of those lost to each cause.
    sent: Option<f64>,
    causes: Vec<(String, f64)>,
    /// FLoRa's counts of copies at the gateways.
    copies: Vec<(&'static str, f64)>,
    /// The server's ratio for each spreading factor.
    pub(super) delivery: Vec<(String, f64)>,
}

impl Detail {
    /// A report of more runs shows none by itself.
    pub(crate) const MAX_RUNS: usize = 4;

    pub(super) fn of(
        progress: Progress,
        scalars: &Scalars<'_>,
        setup: Result<&Setup, &String>,
    ) -> Self {
        let finals = BTreeMap::from_iter(scalars.named("finalSF").iter().copied());
        let nodes =
            scalars.places().into_iter().map(|(app, spot)| (spot, finals.get(app).copied()));
        let at_gateways = |name| {
            let counts =
                scalars.named(name).iter().filter(|(module, _)| module.contains(".LoRaGWNic."));
            counts.map(|(_, count)| *count).reduce(|a, b| a + b)
        };
        let copies = [
            ("below sensitivity", "rcvBelowSensitivity"),
            ("collided", "numCollisions"),
            ("frame error", "frameErrors"),
            ("no demodulator", "noDemodulator"),
            ("gateway transmitting", "interruptedBySending"),
        ];
        let has_one_server = scalars.named("LoRa_NS_DER").len() == 1 || scalars.is_lorawan();
        let ratios = scalars.beginning("DER SF").filter(|_| has_one_server);
        Self {
            nodes: nodes.collect(),
            fixtures: setup.map(Fixtures::of).map_err(String::clone),
            progress,
            sent: scalars.uplinks("sent"),
            causes: scalars
                .beginning("uplinks lost: ")
                .map(|(cause, count)| (cause.to_owned(), count))
                .collect(),
            copies: copies
                .into_iter()
                .filter_map(|(cause, name)| Some((cause, at_gateways(name)?)))
                .collect(),
            delivery: ratios.map(|(sf, ratio)| (format!("SF{sf}"), ratio)).collect(),
        }
    }

    /// None if the files hold no positions.
    pub(super) fn map(&self) -> Option<Picture> {
        self.nodes.first()?;
        let on = |sf: Option<f64>| {
            let is_on =
                |own: Option<f64>| own.filter(|own| (7..=12).any(|sf| f64::from(sf) == *own)) == sf;
            Vec::from_iter(self.nodes.iter().filter(|(_, own)| is_on(*own)).map(|(spot, _)| *spot))
        };
        let by_sf = (7..=12).map(|sf| {
            (
                Key::new(Mark::Disc, COLOURS[sf - 7], format!("SF{sf}")).with(Shape::of(sf - 7)),
                on(Some(sf as f64)),
            )
        });
        let unknown = self.fixtures.as_ref().err();
        let plan = Plan {
            title: "Nodes by final spreading factor".to_owned(),
            remarks: unknown
                .map(|why| format!("The gateways are not shown, since {why}."))
                .into_iter()
                .collect(),
            fixtures: self.fixtures.clone().unwrap_or_default(),
            nodes: by_sf.chain([(Key::new(Mark::Disc, "#ffffff", "other"), on(None))]).collect(),
            ..Plan::default()
        };
        let area = plan.fixtures.area(self.nodes.iter().map(|(spot, _)| *spot));
        Some(plan.draw(area, 720.0, None))
    }

    pub(super) fn losses(&self) -> Markup {
        let mut counts =
            Vec::from_iter(self.causes.iter().map(|(cause, count)| (cause.as_str(), *count)));
        let (sent, remark) = match self.sent.filter(|_| !counts.is_empty()) {
            Some(sent) => (
                Some(sent),
                "Each lost uplink counts once, under the cause of the copy that came furthest.",
            ),
            None => {
                counts.clone_from(&self.copies);
                (
                    None,
                    "These are the gateways' own counters. They count a frame at every gateway \
                     that loses it, in the warm-up too, and know no other cause.",
                )
            }
        };
        let is_known = !counts.is_empty();
        counts.retain(|(_, count)| *count > 0.0);
        html! {
            h3 { "Losses by cause" }
            @if !counts.is_empty() {
                (bars(counts, sent))
                p.note { (remark) }
            } @else {
                p.note { (if is_known { "None is counted." } else { "The files do not say." }) }
            }
        }
    }
}
