//! Positions that INET ignores or rejects, and nodes that no gateway hears.

use rand_mt::Mt;

use super::departures::Physics;
use super::findings::{FindingKind, Findings, rounded};
use crate::formats::{InputError, Location, TableKind};
use crate::model::app::place_in_disc;
use crate::model::{
    Link, PathLoss, Point, PowerTable, SpreadingFactor, Watts, db_to_ratio, distance_m,
};
use crate::scenario::loaded::Scenario;
use crate::scenario::network::{Id, Network};
use crate::scenario::placement::{Placed, Placement};
use crate::scenario::setup::path_loss_of;

/// A radio's antenna at a place.
struct Station<'a> {
    device: Id,
    position: Point,
    /// Whether the position is one example of what the run draws at start-up.
    is_example: bool,
    /// The lines of its two coordinates.
    placed_at: [&'a Location; 2],
    gain_db: f64,
}

/// How far a node is from being heard.
struct Shortfall<'a> {
    node: &'a Station<'a>,
    /// The line of the coordinate that is further from the nearest gateway's.
    at: &'a Location,
    distance_m: f64,
    missing_db: f64,
    sf: SpreadingFactor,
    power_dbm: f64,
}

pub(super) fn inspect(
    scenario: &Scenario,
    physics: &Physics,
    findings: &mut Findings,
) -> Result<(), InputError> {
    let mut generator = Mt::default();
    let mut stations = |radio_type| -> Vec<_> {
        scenario
            .all(radio_type)
            .map(|radio| station(scenario, radio, &mut generator, findings))
            .collect()
    };
    let (nodes, gateways) = (stations("LoRaRadio"), stations("LoRaGWRadio"));
    // Without every gateway's place, no node can be called out of range.
    let gateways = gateways.into_iter().map(|found| found.filter(|found| !found.is_example));
    let gateways = gateways.collect::<Option<Vec<_>>>().unwrap_or_default();
    let Some(path_loss) = path_loss_of(scenario) else { return Ok(()) };
    let table = scenario
        .table("florust-sensitivity-table", TableKind::Sensitivity, None)?
        .unwrap_or_default();
    let unheard = nodes
        .iter()
        .flatten()
        .filter_map(|node| shortfall(scenario, physics, node, &gateways, path_loss, &table));
    let unheard: Vec<_> = unheard.collect();
    physics.report_invalidity(findings);
    let Some(worst) = unheard.iter().max_by(|a, b| a.missing_db.total_cmp(&b.missing_db)) else {
        return Ok(());
    };
    let Shortfall { sf, power_dbm, .. } = worst;
    let about = if unheard.iter().any(|found| found.node.is_example) { "about " } else { "" };
    let path = scenario.label(worst.node.device);
    let who = if worst.node.is_example { "one" } else { &path };
    let distance = rounded(worst.distance_m, 0);
    let own = physics.network().and_then(|own| own.propagation.sigma_db());
    let sigma_db = own.unwrap_or(path_loss.sigma_db());
    let chance = if sigma_db == 0.0 { "" } else { &format!(", before shadowing of {sigma_db} dB") };
    let message = format!(
        "{about}{} of {} nodes {} beyond the range of every gateway: {who} is {distance}m from the \
         nearest, and at {sf} and {power_dbm}dBm it arrives {} dB below the sensitivity{chance}",
        unheard.len(),
        nodes.len(),
        if unheard.len() == 1 { "is" } else { "are" },
        rounded(worst.missing_db, 1),
    );
    findings.add(FindingKind::OutOfRange, worst.at, "", &message);
    Ok(())
}

fn shortfall<'a>(
    scenario: &Scenario,
    physics: &Physics,
    node: &'a Station<'a>,
    gateways: &[Station<'_>],
    path_loss: PathLoss,
    table: &PowerTable,
) -> Option<Shortfall<'a>> {
    let app = scenario.app_of(node.device)?;
    let get = |name| Some(scenario.number(app, name)?.value);
    // A node that hears nothing raises its spreading factor or starts on the highest, but never its power.
    let backs_off = scenario.switched_on(app, "evaluateADRinNode").is_some()
        || physics.device(node.device).is_some_and(|own| own.sf_margin_db.is_some());
    let sf =
        SpreadingFactor::new(if backs_off { 12 } else { get("initialLoRaSF")? as i64 }).ok()?;
    let power_dbm = get("initialLoRaTP")?;
    let channel = scenario.channel_of(app, sf)?;
    let tabled = table.power(sf, channel.bandwidth);
    let (mut nearest_m, mut least_db) = (f64::INFINITY, f64::INFINITY);
    let mut at = node.placed_at[0];
    for gateway in gateways {
        let distance_m = distance_m(node.position, gateway.position);
        // A first draw of zero leaves the shadowing out.
        let link = Link {
            transmitter_gain: db_to_ratio(node.gain_db),
            receiver_gain: db_to_ratio(gateway.gain_db),
            ..Link::isotropic(Watts::from_dbm(power_dbm), path_loss.gain(distance_m, || 0.0))
        };
        let ends = [node, gateway].map(|end| (end.device, end.position));
        let missing_db = (physics.missing_db(link, ends, channel, tabled))
            .unwrap_or(tabled.to_dbm() - link.received().to_dbm());
        if missing_db <= 0.0 {
            return None;
        }
        if distance_m < nearest_m {
            let [x, y] = [0, 1].map(|axis| (gateway.position[axis] - node.position[axis]).abs());
            at = node.placed_at[usize::from(y > x)];
        }
        (nearest_m, least_db) = (nearest_m.min(distance_m), least_db.min(missing_db));
    }
    least_db.is_finite().then_some(Shortfall {
        node,
        at,
        distance_m: nearest_m,
        missing_db: least_db,
        sf,
        power_dbm,
    })
}

/// None for an antenna that moves, or whose place cannot be told.
fn station<'a>(
    scenario: &'a Scenario,
    radio: Id,
    generator: &mut Mt,
    findings: &mut Findings,
) -> Option<Station<'a>> {
    let (network, device) = (&scenario.network, scenario.device(radio)?);
    let placed @ Placed { mobility, placement, area: [low, high] } = scenario.placed(device)?;
    let line_of = |name| network[mobility].setting(name).map(|setting| setting.location());
    let blame = |lines: &[Option<&'a Location>]| {
        let count = network[device]
            .declaration()
            .and_then(|found| network[Network::ROOT].setting(&found.size.as_ref()?.text));
        let lines = lines.iter().copied().chain([count.map(|count| count.location())]);
        scenario.blame(&Vec::from_iter(lines.flatten()), device)
    };
    let unit = || f64::from(generator.next_u32()) / f64::from(u32::MAX);
    let (position, placed_at) = match placement {
        Placement::Parameters(point) => {
            let x = ["initialX", "constraintAreaMaxX", "initialY"];
            let y = ["initialY", "constraintAreaMaxY", "initialX"];
            (point, [x, y].map(|names| blame(&names.map(line_of))))
        }
        Placement::Display(point, at) => (point, [blame(&[Some(at)]); 2]),
        Placement::Disc { centre: [x, y, z], radius, at } => {
            let [x, y] = place_in_disc([x, y], radius, unit);
            ([x, y, z], [blame(&[Some(at), scenario.circle(device)]); 2])
        }
        Placement::Anywhere => (
            placed.anywhere(unit),
            ["constraintAreaMaxX", "constraintAreaMaxY"].map(|name| blame(&[line_of(name)])),
        ),
        Placement::Arranged(at) => {
            let message = "INET aborts on a display position with a layout: set \
                           `initFromDisplayString = false`";
            findings.add(FindingKind::Aborts, at, "", message);
            return None;
        }
    };
    ignored_position(scenario, device, &placed, findings);
    if let Some(axis) = placed.axis_outside(position) {
        let [position, low, high] =
            [position, low, high].map(|point| point.map(|part| rounded(part, 2)));
        let why = match position.iter().all(|part| part.is_finite()) {
            true => &format!("outside the constraint area from {low:?} to {high:?}"),
            false => "no place: set its position, or the constraint area on every axis",
        };
        let path = network.short_path(device);
        let message = format!("INET aborts at start-up: {path} is at {position:?}, which is {why}");
        findings.add(FindingKind::Aborts, placed_at[axis % 2], "position", &message);
        return None;
    }
    let antenna = network.find(radio, "antenna")?;
    let is_known = ["IsotropicAntenna", "ConstantGainAntenna"]
        .iter()
        .any(|name| network[antenna].of_type.is_a(name));
    let follows =
        scenario.text(antenna, "mobilityModule").and_then(|path| network.find(antenna, path.value));
    let stands = network.find(antenna, "mobility").or(follows) == Some(mobility)
        && network[mobility].of_type.is_a("StationaryMobility");
    let gain_db = scenario.number(antenna, "gain").map_or(0.0, |gain| gain.value);
    let is_example = matches!(placement, Placement::Disc { .. } | Placement::Anywhere);
    (is_known && stands).then_some(Station { device, position, is_example, placed_at, gain_db })
}

fn ignored_position(scenario: &Scenario, device: Id, placed: &Placed<'_>, findings: &mut Findings) {
    let instead = match placed.placement {
        Placement::Display([x, y, _], _) => format!("stands at its display position, ({x}m, {y}m)"),
        Placement::Anywhere => "is placed at random".to_owned(),
        _ => return,
    };
    let given =
        ["initialX", "initialY"].map(|name| scenario.network[placed.mobility].setting(name));
    let given = given.into_iter().flatten().find(|setting| !setting.assignment.is_default);
    if let Some(at) = scenario.circle(device).or(given.map(|setting| setting.location())) {
        let path = scenario.network.short_path(device);
        let message = format!(
            "this position is ignored, and {path} {instead}: set `initFromDisplayString = false`"
        );
        // One warning speaks for the lines of all the nodes of a vector.
        let vector = &scenario.network[device].name;
        findings.add_once(FindingKind::IgnoredParameter, at, vector, &message);
    }
}
