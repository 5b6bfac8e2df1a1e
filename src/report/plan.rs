//! A site in plan view: its gateways, nodes and obstacles, with axes, a scale and a legend.

use maud::{Markup, html};

use super::axes::Scale;
use super::legend::{Key, Mark, legend};
use super::numbers::{extent, plain, round_step};
use super::picture::{FAINT_INK, INK, Picture, Raster, clipped, heading, label, px, upright_text};
use crate::model::obstacles::{Disc, Obstacle, Spot, Wall};
use crate::model::{Instant, Role, distance_m};
use crate::scenario::setup::Setup;

const WHITE: &str = "#ffffff";
/// Of more things of a kind, only every so many are drawn.
const MAX_THINGS: usize = 10_000;
const NAMED_GATEWAYS: usize = 12;
const NAMED_NODES: usize = 50;
/// Of the nodes, and of the gateways.
const MAX_WAYS: usize = 20;
/// The same two.
const WAY_COLOURS: [&str; 2] = ["#d55e00", "#0072b2"];

#[derive(Default)]
pub(super) struct Plan {
    pub(super) title: String,
    pub(super) remarks: Vec<String>,
    pub(super) fixtures: Fixtures,
    /// By their colour and their entry in the legend.
    pub(super) nodes: Vec<(Key, Vec<Spot>)>,
    /// The raster's colours, as entries or as a bar with its title and its ends.
    pub(super) keys: Vec<Key>,
    pub(super) ramp: Option<(String, [f64; 2])>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Fixtures {
    pub(super) gateways: Vec<(String, Spot)>,
    /// Those that have a site's name, if they are few enough to show it.
    named_nodes: Vec<(String, Spot)>,
    /// Whether the gateways have their sites' names, which even a single one then shows.
    has_names: bool,
    obstacles: Vec<Obstacle>,
    /// The ways of what moves, of the nodes first, and how many of those there are in all.
    ways: [Vec<Vec<Spot>>; 2],
    moving: usize,
    /// Whether a way goes on beyond what is drawn.
    is_cut: bool,
}

impl Fixtures {
    pub(super) fn of(setup: &Setup) -> Self {
        let radios = setup.gateways.iter().map(|gateway| &setup.radios[gateway.radio]);
        let sites = setup.deployment().cloned().unwrap_or_default();
        let starts = setup.nodes.iter().map(|node| setup.radios[node.radio].position);
        let nodes = sites.nodes.iter().zip(starts).filter(|_| sites.nodes.len() <= NAMED_NODES);
        let (places, [low, high]) = (setup.places(), setup.corners());
        let end_s = setup
            .time_limit
            .map_or(f64::MAX, |own| setup.resolution.seconds(own.since(Instant::ZERO)));
        let moving = (0..setup.radios.len()).filter(|&radio| places.has_course(radio));
        // Together, the ways that have no end cross the site a few times.
        let share = (3.0 / moving.clone().take(MAX_WAYS).count() as f64).min(2.0);
        let (length_m, mut is_cut) = (share * distance_m(low, high).max(1000.0), false);
        let ways = [false, true].map(|is_gateway| {
            let radios = moving
                .clone()
                .filter(|&own| (setup.radios[own].role == Role::Gateway) == is_gateway);
            Vec::from_iter(radios.take(MAX_WAYS).map(|radio| {
                let (way, is_whole) = places.outline(radio, end_s, length_m);
                is_cut |= !is_whole;
                way.into_iter().map(|[x, y, _]| [x, y]).collect()
            }))
        });
        Self {
            ways,
            moving: moving.count(),
            is_cut,
            named_nodes: nodes.map(|(own, [x, y, _])| (own.place.name.clone(), [x, y])).collect(),
            has_names: !sites.gateways.is_empty(),
            gateways: radios
                .map(|own| (setup.label(own.host), [own.position[0], own.position[1]]))
                .collect(),
            obstacles: setup.physics.iter().flat_map(|own| own.obstacles()).copied().collect(),
        }
    }

    fn remark_on_ways(&self) -> Option<String> {
        let (drawn, moving) = (self.ways.iter().map(Vec::len).sum::<usize>(), self.moving);
        let which = if drawn < moving {
            format!(" Only {drawn} of {moving} ways are drawn.")
        } else {
            String::new()
        };
        let part = if self.is_cut { "the first part of its way" } else { "its way" };
        (moving > 0).then(|| format!("What moves is shown at its start, with {part}.{which}"))
    }

    /// The corners of a rectangle around these and the nodes, with a margin.
    pub(super) fn area(&self, nodes: impl Iterator<Item = Spot>) -> [Spot; 2] {
        let corners = self.obstacles.iter().flat_map(|obstacle| match *obstacle {
            Obstacle::Wall(wall) => corners_of(wall),
            Obstacle::Disc(Disc { centre, radius_m, .. }) => {
                [-radius_m, radius_m, 0.0, 0.0].map(|step| centre.map(|own| own + step))
            }
        });
        let nodes = nodes.chain(self.ways.iter().flatten().flatten().copied());
        let spots =
            Vec::from_iter(nodes.chain(self.gateways.iter().map(|own| own.1)).chain(corners));
        let ends = [0, 1].map(|axis| {
            extent(spots.iter().map(|spot| spot[axis].clamp(-1e12, 1e12))).unwrap_or_default()
        });
        let longer_m = ends.map(|[low, high]| high - low).into_iter().fold(100.0, f64::max);
        let step_m = round_step(0.01 * longer_m);
        let [[left, right], [bottom, top]] = ends.map(|[low, high]| {
            let margin_m = (0.5 * (0.5 * longer_m - (high - low))).max(0.0) + 0.06 * longer_m;
            [
                ((low - margin_m) / step_m).floor() * step_m,
                ((high + margin_m) / step_m).ceil() * step_m,
            ]
        });
        [[left, bottom], [right, top]]
    }
}

fn corners_of(Wall { from, to, thickness_m, .. }: Wall) -> [Spot; 4] {
    let along = [to[0] - from[0], to[1] - from[1]];
    let half = 0.5 * thickness_m / along[0].hypot(along[1]);
    let corners = [(from, half), (to, half), (to, -half), (from, -half)];
    corners.map(|([x, y], side)| [x - side * along[1], y + side * along[0]])
}

impl Plan {
    /// The longer side of `area` gets `side` pixels. A raster's place is set here.
    pub(super) fn draw(
        mut self,
        [low, high]: [Spot; 2],
        side: f64,
        raster: Option<Raster>,
    ) -> Picture {
        let lengths_m = [high[0] - low[0], high[1] - low[1]];
        let per_m = side / lengths_m[0].max(lengths_m[1]);
        let [across, down] = lengths_m.map(|metres| (metres * per_m).round().max(1.0));
        let (unit, unit_m) = if side / per_m >= 5000.0 { ("km", 1e3) } else { ("m", 1.0) };
        let scale = |axis: usize, pixels| {
            let mut scale = Scale::linear([low[axis], high[axis]], pixels, 64.0);
            scale.ticks.iter_mut().for_each(|(tick, text)| *text = plain(*tick / unit_m));
            scale
        };
        let left = scale(1, [down, 0.0]).width();
        let width = (left + across + if self.ramp.is_some() { 104.0 } else { 24.0 }).max(520.0);
        let counts = self.nodes.iter().map(|(_, spots)| spots.len());
        let strides = [counts.sum(), self.fixtures.obstacles.len()]
            .map(|count: usize| count.div_ceil(MAX_THINGS).max(1));
        for (stride, thing) in strides.into_iter().zip(["node", "obstacle"]).filter(|own| own.0 > 1)
        {
            self.remarks.push(format!("One {thing} in {stride} is drawn."));
        }
        self.remarks.extend(self.fixtures.remark_on_ways());
        let (heading, top) = heading(&self.title, &self.remarks, width);
        let (right, bottom) = (left + across, top + down);
        let (x, y) = (scale(0, [left, right]), scale(1, [bottom, top]));
        let rules = if raster.is_some() { [bottom, left] } else { [top, right] };
        let ramp_height = if self.ramp.is_some() { down.clamp(120.0, 320.0) } else { 0.0 };
        let foot = bottom.max(top + ramp_height - 30.0) + 48.0;
        let bar_m = round_step(50.0 / per_m);
        let (legend, legend_height) =
            legend(&self.all_keys(), [left + bar_m * per_m + 76.0, width - 12.0], foot);
        let body = html! {
            (heading)
            (x.draw_level(&format!("x ({unit})"), [rules[0], bottom]))
            (y.draw_upright(&format!("y ({unit})"), [left, rules[1]]))
            (clipped([left, top], [across, down], html! {
                (self.draw_obstacles([&x, &y], per_m, strides[1]))
                (self.draw_ways([&x, &y]))
                (self.draw_radios([&x, &y], strides[0]))
            }))
            rect x=(left) y=(top) width=(across) height=(down) fill="none" stroke=(FAINT_INK) {}
            @if let Some((title, ends)) = &self.ramp {
                (ramp(title, *ends, [right + 16.0, top], ramp_height))
            }
            (scale_bar(bar_m, per_m, [left, foot + 13.0]))
            (legend)
        };
        let raster =
            raster.map(|own| Raster { corner: [left, top], extent: [across, down], ..own });
        Picture {
            size: [width, foot + legend_height.max(18.0) + 10.0],
            title: self.title,
            body,
            raster,
        }
    }

    fn all_keys(&self) -> Vec<Key> {
        let Fixtures { gateways, obstacles, ways, .. } = &self.fixtures;
        let has_disc =
            |is_disc| obstacles.iter().any(|own| matches!(own, Obstacle::Disc(_)) == is_disc);
        let fixtures = [
            (!gateways.is_empty()).then(|| Key::new(Mark::Triangle, WHITE, "gateway")),
            has_disc(false).then(|| Key::new(Mark::Line, INK, "wall")),
            has_disc(true).then(|| Key::new(Mark::Circle, INK, "disc")),
            (!ways[0].is_empty()).then(|| Key::new(Mark::Line, WAY_COLOURS[0], "node's way")),
            (!ways[1].is_empty()).then(|| Key::new(Mark::Line, WAY_COLOURS[1], "gateway's way")),
        ];
        let nodes = self.nodes.iter().filter(|(_, spots)| !spots.is_empty()).map(|(key, _)| key);
        self.keys.iter().chain(nodes).cloned().chain(fixtures.into_iter().flatten()).collect()
    }

    /// Dark on a light casing, so that they show on any colour.
    fn draw_obstacles(&self, [x, y]: [&Scale; 2], per_m: f64, stride: usize) -> Markup {
        let mut outlines = String::new();
        for obstacle in self.fixtures.obstacles.iter().step_by(stride) {
            let place = |[a, b]: Spot| format!("{} {}", x.at(a), y.at(b));
            outlines += &match *obstacle {
                Obstacle::Wall(wall) if wall.thickness_m * per_m > 2.0 => {
                    format!("M{}z", corners_of(wall).map(place).join(" "))
                }
                Obstacle::Wall(Wall { from, to, .. }) => format!("M{} {}", place(from), place(to)),
                Obstacle::Disc(Disc { centre: [a, b], radius_m, .. }) => {
                    let radius = px(radius_m * per_m).max(0.5);
                    let [there, back] = [2.0, -2.0]
                        .map(|side| format!("a{radius} {radius} 0 0 0 {} 0", px(side * radius)));
                    format!("M{} {}{there}{back}z", px(x.at(a) - radius), y.at(b))
                }
            };
        }
        let width = if self.fixtures.obstacles.len() > 300 { 0.8 } else { 1.6 };
        html! {
            @if !outlines.is_empty() {
                path d=(outlines) fill="none" stroke=(WHITE) stroke-opacity="0.7"
                    stroke-width=(width + 1.4) {}
                path d=(outlines) fill="none" stroke=(INK) stroke-width=(width) {}
            }
        }
    }

    fn draw_ways(&self, [x, y]: [&Scale; 2]) -> Markup {
        let line = |way: &Vec<Spot>| {
            let mut places =
                Vec::from_iter(way.iter().map(|&[a, b]| format!("{} {}", x.at(a), y.at(b))));
            places.dedup();
            format!("M{}", places.join(" "))
        };
        html! {
            @for (ways, colour) in self.fixtures.ways.iter().zip(WAY_COLOURS).filter(|(own, _)| !own.is_empty()) {
                @let lines = String::from_iter(ways.iter().map(line));
                path d=(lines) fill="none" stroke=(WHITE) stroke-opacity="0.7" stroke-width="2.8" stroke-linejoin="round" {}
                path d=(lines) fill="none" stroke=(colour) stroke-width="1.4" stroke-linejoin="round" {}
            }
        }
    }

    fn draw_radios(&self, [x, y]: [&Scale; 2], stride: usize) -> Markup {
        let place = |&[a, b]: &Spot| (x.holds(a) && y.holds(b)).then(|| [x.at(a), y.at(b)]);
        let count = self.nodes.iter().map(|(_, spots)| spots.len()).sum::<usize>() / stride;
        let is_coloured = self.nodes.len() > 1;
        let radius =
            px((50.0 / (count as f64).sqrt()).clamp(1.4, if is_coloured { 4.5 } else { 2.5 }));
        let gateways = &self.fixtures.gateways;
        let size = if gateways.len() > 50 { 4.0 } else { 9.0 };
        let mut named = Vec::<(&str, [f64; 2])>::new();
        let counts = if self.fixtures.has_names { 1..=NAMED_NODES } else { 2..=NAMED_GATEWAYS };
        let of_gateways = gateways.iter().filter(|_| counts.contains(&gateways.len()));
        for (name, spot) in of_gateways.chain(&self.fixtures.named_nodes) {
            let is_clear = |&[a, b]: &Spot| {
                named.iter().all(|(_, [c, d])| (a - c).abs() > 70.0 || (b - d).abs() > 14.0)
            };
            let place = place(spot).filter(is_clear);
            named.extend(place.map(|own| (name.as_str(), own)));
        }
        html! {
            @for (key, spots) in &self.nodes {
                (key.mark.shaped(key.shape.unwrap_or_default(), spots.iter().step_by(stride).filter_map(place), radius, &key.colour))
            }
            (Mark::Triangle.at(gateways.iter().filter_map(|own| place(&own.1)), size, WHITE))
            @for (name, [a, b]) in named {
                text x=(a) y=(px(b + 22.0)) font-size="11" text-anchor="middle" stroke=(WHITE)
                    stroke-width="3" stroke-linejoin="round" paint-order="stroke"
                { (label(name, 24)) }
            }
        }
    }
}

fn scale_bar(metres: f64, per_m: f64, [left, bottom]: [f64; 2]) -> Markup {
    let length = px(metres * per_m);
    html! {
        (Mark::Line.line(&format!("M{left} {}v9h{length}v-9", bottom - 9.0), INK))
        text x=(px(left + length + 6.0)) y=(bottom) font-size="12" {
            @if metres >= 1e3 { (plain(metres / 1e3)) " km" } @else { (plain(metres)) " m" }
        }
    }
}

/// The bar of viridis, whose lightness rises evenly for every kind of colour vision.
fn ramp(title: &str, ends: [f64; 2], [left, top]: [f64; 2], height: f64) -> Markup {
    const BANDS: usize = 64;
    let scale = Scale::linear(ends, [top + height, top], 28.0);
    html! {
        @for band in 0..BANDS {
            rect x=(left) y=(top) width="16" height=(px(height * (BANDS - band) as f64 / BANDS as f64))
                fill=(format!("#{:x}", colorous::VIRIDIS.eval_rational(band, BANDS))) {}
        }
        @for (tick, text) in &scale.ticks {
            path d={ "M" (left + 16.0) " " (scale.at(*tick)) "h4" } stroke=(FAINT_INK) {}
            text x=(left + 23.0) y=(px(scale.at(*tick) + 4.0)) font-size="12" { (text) }
        }
        (upright_text([left + 74.0, top + 0.5 * height], title))
    }
}
