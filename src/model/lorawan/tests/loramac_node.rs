//! The device beside LoRaMac-node. Each script's inputs are played again, and must give its log.

use std::collections::{BTreeSet, VecDeque};
use std::io::Read;

use super::super::frames::LinkAdrReq;
use super::super::*;
use super::profile;

const SCRIPTS: &[u8] = include_bytes!("../../../../tests/fixtures/lorawan/loramac-node.txt.gz");

/// With its time in milliseconds.
type Line = (Micros, String);

struct Player {
    device: Device,
    /// The log's own, so that each choice among the same candidates falls alike.
    draws: VecDeque<u32>,
    log: Vec<Line>,
    now: Micros,
    is_listening: bool,
}

fn profile_of(header: &str) -> Profile {
    let words = Vec::from_iter(header.split(' '));
    let value = |name: &str| -> u8 {
        words
            .iter()
            .find_map(|word| word.strip_prefix(name)?.strip_prefix(':'))
            .unwrap()
            .parse()
            .unwrap()
    };
    let (usual, rate) = (profile(words[1]), value("rate"));
    let channels_khz = Vec::from_iter(words[2..].iter().filter_map(|word| word.parse().ok()));
    let region = usual.plan.region;
    Profile {
        plan: Plan::new(region, &channels_khz, rate == region.wide_rate()).unwrap(),
        class: if words[2] == "C" { Class::C } else { Class::A },
        is_otaa: words[3] == "otaa",
        has_adr: value("adr") == 1,
        start: Settings { rate, power: value("power"), transmissions: value("nb-trans") },
        antenna_gain_db: f64::from(value("half-db")) / 2.0,
        timing: Timing {
            rx1_delay_s: value("delay"),
            rx1_offset: value("offset"),
            rx2_rate: value("rx2"),
        },
        ..usual
    }
}

fn downlink_of(words: &[&str]) -> Downlink {
    let numbers = |word: &str, name| {
        Some(Vec::from_iter(
            word.strip_prefix(name)?.split(':').map(|own| own.parse::<u16>().unwrap()),
        ))
    };
    let unless_kept = |number: u16| (number != 15).then_some(number as u8);
    let request = |own: Vec<u16>| LinkAdrReq {
        rate: unless_kept(own[0]),
        power: unless_kept(own[1]),
        transmissions: own[2] as u8,
        control: own[3] as u8,
        mask: own[4],
    };
    Downlink {
        is_join_accept: words[0] == "accept",
        has_ack: words.contains(&"ack"),
        is_confirmed: words.contains(&"confirmed"),
        has_more: words.contains(&"pending"),
        dwell: words.iter().find_map(|word| numbers(word, "dwell:")).map(|own| own[0] == 1),
        link_adr: words.iter().filter_map(|word| numbers(word, "link-adr:")).map(request).collect(),
        ..Downlink::default()
    }
}

impl Player {
    fn say(&mut self, text: impl Into<String>) {
        self.log.push((self.now / MILLISECOND, text.into()));
    }

    fn ask<T>(
        &mut self,
        call: impl FnOnce(&mut Device, Micros, &mut dyn FnMut(u32) -> u32) -> T,
    ) -> T {
        let Self { device, draws, log, now, .. } = self;
        call(device, *now, &mut |below| {
            let drawn = draws.pop_front().unwrap_or(0);
            log.push((*now / MILLISECOND, format!("draw {below} {drawn}")));
            drawn
        })
    }

    fn show(&mut self, action: Action) {
        let shown = |Tuning { khz, rate }| format!("{khz} {} {}", rate.sf, rate.bandwidth_khz);
        let was_listening =
            std::mem::replace(&mut self.is_listening, matches!(action, Action::Listen(_)));
        match action {
            Action::Transmit(uplink) => {
                let (tuning, Uplink { power_dbm, bytes, .. }) =
                    (self.device.profile.tuning_of(&uplink), uplink);
                let airtime_ms = (tuning.rate.airtime(bytes, true) + 999) / 1000;
                let flags = [
                    (uplink.kind == UplinkKind::Confirmed, " confirmed"),
                    (uplink.has_adr, " adr"),
                    (uplink.requests_adr_ack, " adr-ack-req"),
                    (uplink.has_ack, " ack"),
                ];
                let flags =
                    String::from_iter(flags.into_iter().filter(|own| own.0).map(|own| own.1));
                let rest = if uplink.kind == UplinkKind::Join {
                    "join".into()
                } else {
                    format!("{}{flags}", uplink.counter)
                };
                self.say(format!("tx {} {power_dbm} {bytes} {airtime_ms} {rest}", shown(tuning)));
            }
            Action::Open(Window { tuning, symbols }) => {
                self.say(format!("window {} {symbols}", shown(tuning)))
            }
            Action::Listen(tuning) if !was_listening => {
                self.say(format!("listen {}", shown(tuning)))
            }
            Action::Listen(_) | Action::Rest => {}
        }
    }

    fn drive(&mut self, input: Input<'_>) {
        let was_busy = self.device.is_busy();
        self.is_listening &= matches!(input, Input::Timer);
        if matches!(input, Input::Downlink(downlink) if self.device.invites_uplink(downlink)) {
            self.say("wants-uplink");
        }
        let action = self.ask(|device, now, draw| device.handle(now, input, draw));
        self.show(action);
        if was_busy && !self.device.is_busy() {
            self.say("idle");
        }
    }

    fn run_timers(&mut self, until: Micros) {
        while let Some(time) = self.device.timer().filter(|&time| time <= until) {
            self.now = time;
            self.drive(Input::Timer);
        }
    }

    fn take(&mut self, (time_ms, line): &Line) {
        self.run_timers(time_ms * MILLISECOND);
        self.now = time_ms * MILLISECOND;
        self.say(line);
        let words = Vec::from_iter(line.split(' ').skip(1));
        let sent = match words[0] {
            "sent" => return self.drive(Input::Sent),
            "nothing" => return self.drive(Input::Nothing),
            "foreign" => return self.drive(Input::Foreign),
            "down" | "accept" => return self.drive(Input::Downlink(&downlink_of(&words))),
            "join" => self.ask(|device, now, draw| device.join(now, draw)),
            _ => {
                let request = Request {
                    payload_bytes: words[1].parse().unwrap(),
                    is_confirmed: words.len() > 2,
                };
                self.ask(|device, now, draw| device.send(now, request, draw))
            }
        };
        match sent {
            Ok(uplink) => self.show(Action::Transmit(uplink)),
            Err(Refusal::Busy) => self.say("refused busy"),
            Err(Refusal::NoChannel) => self.say("refused no-channel"),
            Err(Refusal::Until(time)) => {
                self.say(format!("refused for {}", (time - self.now) / MILLISECOND))
            }
        }
    }
}

/// LoRaMac-node tells its application of a downlink after it has acted on it.
fn in_our_order(mut log: Vec<Line>) -> Vec<Line> {
    for place in 0..log.len() {
        if log[place].1 == "wants-uplink" {
            let input = log[..place].iter().rposition(|(_, text)| text.starts_with('>')).unwrap();
            log[input + 1..=place].rotate_right(1);
        }
    }
    log
}

#[test]
fn the_device_equals_loramac_node() {
    let mut text = String::new();
    flate2::read::GzDecoder::new(SCRIPTS).read_to_string(&mut text).unwrap();
    let (mut kinds, mut count, mut unequal) = (BTreeSet::new(), 0, Vec::new());
    for script in text.split("script ").skip(1) {
        let (header, body) = script.split_once('\n').unwrap();
        let (mut time_ms, mut expected) = (0, Vec::new());
        for line in body.lines() {
            match line.strip_prefix('+') {
                Some(later) => time_ms += later.parse::<Micros>().unwrap(),
                None => expected.push((time_ms, line.to_owned())),
            }
        }
        let draws =
            expected.iter().filter_map(|(_, line)| line.strip_prefix("draw ")?.split(' ').nth(1));
        let (device, draws) =
            (Device::new(profile_of(header).into()), draws.map(|own| own.parse().unwrap()));
        let mut player =
            Player { device, draws: draws.collect(), log: Vec::new(), now: 0, is_listening: false };
        player.show(player.device.between_windows());
        expected
            .iter()
            .filter(|(_, line)| line.starts_with('>'))
            .for_each(|line| player.take(line));
        player.run_timers(Micros::MAX);

        let (found, expected) = (player.log, in_our_order(expected));
        if let Some(at) =
            (0..found.len().max(expected.len())).find(|&at| found.get(at) != expected.get(at))
        {
            let (before, found) = (&expected[at.saturating_sub(12)..at], found.get(at));
            let name = Vec::from_iter(header.split(' ').take(8)).join(" ");
            unequal.push(format!("{name}: after {before:?}, {found:?} for {:?}", expected.get(at)));
        }
        kinds.insert(Vec::from_iter(header.split(' ').skip(1).take(3)));
        count += 1;
    }
    assert!(unequal.is_empty(), "{} scripts differ:\n{}", unequal.len(), unequal.join("\n"));
    assert!(count >= 500 && kinds.len() == 4 * 2 * 2, "{count} scripts of {kinds:?}");
}
