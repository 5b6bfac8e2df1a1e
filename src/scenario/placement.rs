//! Where a node or a gateway stands.

use super::loaded::Scenario;
use super::network::Id;
use crate::formats::Location;
use crate::formats::expression::c_numbers;
use crate::model::Point;

pub(super) const CIRCLE_ABORTS: &str = "the circle deployment aborts the run, as it changes \
                                        `initialX`: add `parameter-mutability-check = false`";

#[derive(Debug, Clone, Copy)]
pub(super) enum Placement<'a> {
    /// `initialX`, `initialY` and `initialZ`
    Parameters(Point),
    /// The module's place in the network's picture, which is INET's default.
    Display(Point, &'a Location),
    /// Somewhere in a disc, as the node's app draws it at start-up.
    Disc { centre: Point, radius: f64, at: &'a Location },
    /// Somewhere in the constraint area: the picture has no place for it.
    Anywhere,
    /// A display position with a layout, such as `row`, on which INET aborts.
    Arranged(&'a Location),
}

/// A device with a stationary `mobility`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Placed<'a> {
    pub(super) mobility: Id,
    pub(super) placement: Placement<'a>,
    /// The corners of the constraint area.
    pub(super) area: [Point; 2],
}

impl Placed<'_> {
    /// A random place in the constraint area.
    pub(super) fn anywhere(&self, mut uniform: impl FnMut() -> f64) -> Point {
        let [low, high] = self.area;
        [0, 1, 2].map(|axis| low[axis] + (high[axis] - low[axis]) * uniform())
    }

    /// The first axis on which `point` is outside the constraint area, where INET aborts.
    pub(super) fn axis_outside(&self, point: Point) -> Option<usize> {
        let [low, high] = self.area;
        (0..3).find(|&axis| {
            !point[axis].is_finite() || !(low[axis]..=high[axis]).contains(&point[axis])
        })
    }
}

impl Scenario {
    pub(super) fn placed(&self, device: Id) -> Option<Placed<'_>> {
        let mobility = self.network.find(device, "mobility")?;
        let point = |names: [&str; 3]| {
            let [x, y, z] = names.map(|name| self.number(mobility, name));
            Some([x?.value, y?.value, z?.value])
        };
        let initial = point(["initialX", "initialY", "initialZ"])?;
        let area = [
            point(["constraintAreaMinX", "constraintAreaMinY", "constraintAreaMinZ"])?,
            point(["constraintAreaMaxX", "constraintAreaMaxY", "constraintAreaMaxZ"])?,
        ];
        let placement = if self.switched_on(mobility, "initFromDisplayString").is_some() {
            self.displayed(device, initial[2])
        } else if self.circle(device).is_some() {
            let [x, y, radius] = ["gatewayX", "gatewayY", "maxGatewayDistance"]
                .map(|name| self.number(device, name));
            Placement::Disc {
                centre: [x?.value, y?.value, initial[2]],
                radius: radius?.value.abs(),
                at: radius?.at,
            }
        } else {
            Placement::Parameters(initial)
        };
        Some(Placed { mobility, placement, area })
    }

    /// That of a radio's antenna, if it has its own. Otherwise that of its node or gateway.
    pub(super) fn mobility_of(&self, host: Id, radio: Id) -> Id {
        let network = &self.network;
        let own = network.find(radio, "antenna").and_then(|own| network.find(own, "mobility"));
        own.or_else(|| network.find(host, "mobility")).unwrap_or(host)
    }

    /// The line that makes a node's app move it into a circle.
    pub(super) fn circle(&self, device: Id) -> Option<&Location> {
        let deployment = self.text(device, "deploymentType").filter(|set| set.value == "circle")?;
        self.app_of(device).map(|_| deployment.at)
    }

    /// The same, if OMNeT++ does not let the app do that.
    pub(super) fn forbidden_circle(&self, device: Id) -> Option<&Location> {
        let at = self.circle(device)?;
        let check = self.configuration.option("parameter-mutability-check");
        let is_checked = check.is_none_or(|entry| entry.as_bool() != Ok(false));
        let mobility = self.network.find(device, "mobility").map(|id| &self.network[id].of_type);
        let is_mutable = mobility.is_some_and(|found| {
            found.position("initialX").is_some_and(|place| found.parameters[place].mutable)
        });
        (is_checked && !is_mutable).then_some(at)
    }

    pub(super) fn app_of(&self, device: Id) -> Option<Id> {
        self.network.submodules(device).find(|&id| self.network[id].of_type.is_a("SimpleLoRaApp"))
    }

    /// Each argument of the `p` tag comes from the last place that has it: the types, the
    /// submodule, the ini file.
    fn displayed(&self, device: Id, z: f64) -> Placement<'_> {
        let component = &self.network[device];
        let in_types = component
            .of_type
            .chain
            .iter()
            .map(|declared| (&declared.definition.body, &declared.definition.name));
        let in_ned =
            in_types.chain(component.declaration().map(|found| (&found.body, &found.name)));
        let in_ned = in_ned
            .filter_map(|(body, name)| Some((body.properties.value("display")?, &name.location)));
        let in_ini =
            self.configuration.matching(&self.network.path(device), "display-string").next();
        let in_ini = in_ini.map(|place| &self.configuration.entries()[place]);
        let mut arguments = [None; 3];
        for (display, at) in
            in_ned.chain(in_ini.map(|entry| (entry.value.trim_matches('"'), &entry.location)))
        {
            let tag =
                display.split(';').find_map(|tag| tag.trim().strip_prefix("p=")).unwrap_or("");
            for (argument, text) in
                arguments.iter_mut().zip(tag.split(',')).filter(|(_, text)| !text.is_empty())
            {
                *argument = (text != "-").then_some((text, at));
            }
        }
        match arguments {
            [_, _, Some((_, at))] => Placement::Arranged(at),
            [Some((x, at)), Some((y, _)), None] => match (leading_number(x), leading_number(y)) {
                (Some(x), Some(y)) => Placement::Display([x, y, z], at),
                _ => Placement::Anywhere,
            },
            _ => Placement::Anywhere,
        }
    }
}

/// INET reads the text as it stands, so `$x` is no number.
fn leading_number(text: &str) -> Option<f64> {
    c_numbers::strtod(text).map(|(number, _)| number)
}
