//! Devices and a server with nothing between them. Expected values: TS001-1.0.4 and RP002, by hand.

use std::sync::Arc;

use super::super::*;
use super::{PLAIN, profile, with_channels};
use crate::model::{Address, Adr, WindowRule, WindowedAdr};

const CONFIRMED: Request = Request { is_confirmed: true, ..PLAIN };

struct Dialogue {
    device: Device,
    server: Server,
    now: Micros,
    snr_db: f64,
    /// Whether the device hears its downlinks.
    hears: bool,
    /// When the latest uplink ended, and the poll that the server then asked for.
    ended: Micros,
    poll: Option<Micros>,
}

fn server(
    profile: &Profile,
    gateways: &[DutyRule],
    algorithm: Option<Algorithm>,
    delay: Micros,
) -> Server {
    let devices = std::iter::repeat_n(Arc::new(profile.clone()), 40);
    Server::new(devices, gateways.iter().copied(), algorithm, delay, false)
}

fn copy(gateway: u32, snr_db: f64) -> Copy {
    Copy { gateway, rssi_dbm: snr_db - 117.0, snr_db }
}

impl Dialogue {
    fn new(profile: Profile, algorithm: Option<Algorithm>) -> Self {
        let server = server(&profile, &[DutyRule::Hourly], algorithm, 10 * MILLISECOND);
        let device = Device::new(profile.into());
        Self { device, server, now: 0, snr_db: 10.0, hears: true, ended: 0, poll: None }
    }

    /// A join request or a frame, ten minutes after the last. Returns its last transmission and
    /// the answer to that.
    fn exchange(&mut self, request: Request) -> (Uplink, Option<Booking>) {
        self.now += 600 * SECOND;
        let (device, draw) = (&mut self.device, &mut |_| 0);
        let first = if device.is_joined() {
            device.send(self.now, request, draw)
        } else {
            device.join(self.now, draw)
        };
        let (mut action, mut last) = (Action::Transmit(first.unwrap()), None);
        while device.is_busy() {
            let input = match (action, &last) {
                (Action::Transmit(uplink), _) => {
                    self.now += device.profile.tuning_of(&uplink).rate.airtime(uplink.bytes, true);
                    let copies = &mut [copy(0, self.snr_db)];
                    let reaction = self
                        .server
                        .take(self.now + 210 * MILLISECOND, 0, (&uplink, self.now), copies)
                        .unwrap();
                    (last, self.ended, self.poll) =
                        (Some((uplink, reaction.downlink)), self.now, reaction.poll);
                    Input::Sent
                }
                (Action::Open(window), Some((_, Some(booking))))
                    if self.hears
                        && window.tuning == booking.tuning
                        && (booking.start - self.now).abs() < SECOND / 10 =>
                {
                    self.now = booking.start + booking.airtime();
                    Input::Downlink(&booking.frame)
                }
                (Action::Open(_), _) => Input::Nothing,
                _ => {
                    self.now = device.timer().unwrap();
                    Input::Timer
                }
            };
            action = device.handle(self.now, input, draw);
        }
        last.unwrap()
    }

    /// The sizes of the uplink and of its answer.
    fn bytes(&mut self, request: Request) -> (u8, Option<u8>) {
        let (uplink, answer) = self.exchange(request);
        (uplink.bytes, answer.map(|own| own.frame.bytes))
    }
}

#[test]
fn a_confirmed_frame_is_acknowledged_in_rx1_or_else_repeated() {
    for (name, khz, sf) in
        [("EU868", 868_100, 7), ("US915", 923_300, 7), ("AU915", 923_300, 7), ("AS923", 923_200, 7)]
    {
        let mut own = profile(name);
        own.start.transmissions = 3;
        let mut dialogue = Dialogue::new(own, None);
        let (uplink, answer) = dialogue.exchange(CONFIRMED);
        let Booking { start, tuning, frame, is_for_window, .. } = answer.unwrap();
        assert_eq!(
            (uplink.attempt, start - dialogue.ended, tuning.khz, tuning.rate.sf),
            (1, SECOND, khz, sf)
        );
        assert!(is_for_window && frame.has_ack && frame.bytes == 12 && frame.counter == 0);
        assert_eq!(dialogue.bytes(PLAIN), (23, None));

        dialogue.hears = false;
        let (uplink, answer) = dialogue.exchange(CONFIRMED);
        assert_eq!((uplink.counter, uplink.attempt, answer.unwrap().frame.counter), (3, 3, 3));
    }
}

#[test]
fn a_join_accept_comes_after_five_seconds_and_lists_further_channels() {
    for (channels_khz, bytes) in [(&[][..], 17), (&[868_100, 867_100], 33)] {
        let mut dialogue =
            Dialogue::new(Profile { is_otaa: true, ..with_channels("EU868", channels_khz) }, None);
        let (request, accept) = dialogue.exchange(PLAIN);
        let accept = accept.unwrap();
        assert_eq!(
            (request.bytes, accept.frame.bytes, accept.start - dialogue.ended),
            (23, bytes, 5 * SECOND)
        );
        assert_eq!(dialogue.exchange(CONFIRMED).1.unwrap().frame.counter, 0);
    }
}

#[test]
fn without_a_wide_channel_every_join_request_is_narrow() {
    let mut dialogue = Dialogue::new(
        Profile { is_otaa: true, ..with_channels("US915", &[902_300, 902_500]) },
        None,
    );
    dialogue.hears = false;
    assert!((0..20).all(|_| dialogue.exchange(PLAIN).0.rate == 0));
}

/// 10 dB over the -20 dB of SF12 and a margin of 10 dB make six steps.
#[test]
fn a_command_takes_its_bytes_and_is_sent_until_it_is_answered() {
    let start = Settings { rate: 0, power: 1, transmissions: 1 };
    let mut dialogue = Dialogue::new(
        Profile { has_adr: true, start, ..profile("EU868") },
        Some(Algorithm::chirpstack(None)),
    );
    dialogue.hears = false;
    assert_eq!(dialogue.bytes(PLAIN), (23, Some(17)));
    dialogue.hears = true;
    assert_eq!(dialogue.bytes(PLAIN), (23, Some(17)));
    assert_eq!(dialogue.device.settings(), Settings { rate: 5, power: 2, transmissions: 1 });
    dialogue.snr_db = 3.0;
    assert_eq!([(); 2].map(|()| dialogue.bytes(PLAIN)), [(25, None), (23, None)]);

    // The last good frame leaves the history after twenty, and then 4 dB are lacking.
    dialogue.snr_db = -1.5;
    assert_eq!((1..30).find(|_| dialogue.bytes(PLAIN).1.is_some()), Some(20));
    assert_eq!(dialogue.device.power_dbm(), 14.0);
}

#[test]
fn a_fixed_layout_needs_a_request_for_each_part_of_its_channels() {
    let spread = [902_300, 905_500, 908_700, 911_900];
    for (channels_khz, sizes) in
        [(&[][..], [17, 25]), (&spread[..2], [27, 29]), (&spread, [38, 33])]
    {
        let own = Profile { has_adr: true, ..with_channels("US915", channels_khz) };
        let mut dialogue = Dialogue::new(own, Some(Algorithm::things_stack(None)));
        assert_eq!([dialogue.bytes(PLAIN).1.unwrap(), dialogue.bytes(PLAIN).0], sizes);
        let used = Vec::from_iter((0..8).map(|_| dialogue.exchange(PLAIN).0));
        let is_chosen = |own| channels_khz.contains(&dialogue.device.profile.tuning_of(own).khz);
        assert!(
            used.iter().all(|own| own.rate == 3 && (channels_khz.is_empty() || is_chosen(own)))
        );
    }
}

/// 16 dB over the -20 dB of SF12 and FLoRa's margin of 15 dB make seven steps: five of the rate, and
/// 6 dB.
#[test]
fn a_released_rule_is_due_at_the_twentieth_frame() {
    let rule = WindowedAdr::built_in(WindowRule::Max);
    let algorithm = Algorithm::windowed(rule, Adr::default(), vec![Address::BROADCAST]);
    let mut dialogue =
        Dialogue::new(Profile { has_adr: true, ..profile("EU868") }, Some(algorithm));
    dialogue.snr_db = 16.0;
    assert_eq!((1..30).find(|_| dialogue.bytes(PLAIN).1.is_some()), Some(20));
    assert_eq!((dialogue.device.settings().rate, dialogue.device.power_dbm()), (5, 8.0));

    // One step of 3 dB asks for 5 dBm, and the region has 6.
    dialogue.snr_db = 10.5;
    assert_eq!((1..30).find(|_| dialogue.bytes(PLAIN).1.is_some()), Some(20));
    assert_eq!(dialogue.device.power_dbm(), 6.0);
}

#[test]
fn a_device_that_asks_gets_a_downlink_and_one_that_has_backed_off_its_full_power() {
    let mut dialogue = Dialogue::new(Profile { has_adr: true, ..profile("EU868") }, None);
    assert_eq!((1..99).find(|_| dialogue.bytes(PLAIN).1 == Some(12)), Some(65));

    let mut dialogue = Dialogue::new(
        Profile { has_adr: true, ..profile("EU868") },
        Some(Algorithm::chirpstack(None)),
    );
    dialogue.exchange(PLAIN);
    (dialogue.hears, dialogue.snr_db) = (false, 2.5);
    while dialogue.exchange(PLAIN).0.rate == 5 {}
    // 2.5 dB are one step on SF9, taken from the full power.
    (dialogue.hears, dialogue.snr_db) = (true, 3.0);
    dialogue.exchange(PLAIN);
    assert_eq!(dialogue.device.settings(), Settings { rate: 5, power: 0, transmissions: 1 });
}

#[test]
fn the_dwell_time_is_lifted_by_a_command_whose_answer_is_answered() {
    let mut own = profile("AS923");
    own.start.rate = 0;
    let mut dialogue = Dialogue::new(own.clone(), None);
    dialogue.server =
        Server::new([own.into()].into_iter(), [DutyRule::Hourly].into_iter(), None, 0, true);
    let found = [(); 3]
        .map(|()| dialogue.exchange(PLAIN))
        .map(|(up, down)| (up.rate, up.bytes, down.map(|own| own.frame.bytes)));
    assert_eq!(found, [(2, 23, Some(14)), (0, 24, Some(12)), (0, 23, None)]);
}

#[test]
fn messages_wait_for_windows_and_a_confirmed_one_for_its_acknowledgement() {
    let sent = |dialogue: &mut Dialogue| {
        dialogue
            .exchange(PLAIN)
            .1
            .map(|own| (own.frame.message, own.frame.has_more, own.frame.bytes))
    };
    let mut dialogue = Dialogue::new(profile("EU868"), None);
    (0..150).for_each(|_| assert_eq!(dialogue.server.queue(0), Reaction::default()));
    let all = Vec::from_iter(std::iter::from_fn(|| sent(&mut dialogue)));
    assert_eq!((all.len(), all[0], all[99]), (100, (Some(0), true, 23), (Some(99), false, 23)));

    let messages = Messages { payload_bytes: 51, are_confirmed: true };
    for (hears, downlinks) in [(true, 1), (false, 8)] {
        let mut dialogue =
            Dialogue { hears, ..Dialogue::new(Profile { messages, ..profile("EU868") }, None) };
        dialogue.server.queue(0);
        assert_eq!(
            Vec::from_iter(std::iter::from_fn(|| sent(&mut dialogue))),
            vec![(Some(0), false, 64); downlinks]
        );
    }
}

#[test]
fn a_message_gives_way_to_commands_and_takes_the_window_that_holds_it() {
    let slow = Profile {
        has_adr: true,
        messages: Messages { payload_bytes: 47, are_confirmed: false },
        ..profile("EU868")
    };
    for (payload_bytes, rx2_rate, expected) in [
        (46, 0, (1, 64, false)),
        (47, 0, (1, 17, true)),
        (51, 3, (1, 17, true)),
        (52, 3, (2, 70, false)),
    ] {
        let mut own = slow.clone();
        (own.messages.payload_bytes, own.timing.rx2_rate) = (payload_bytes, rx2_rate);
        let mut dialogue = Dialogue::new(own, Some(Algorithm::chirpstack(None)));
        dialogue.server.queue(0);
        let Booking { start, frame, .. } = dialogue.exchange(PLAIN).1.unwrap();
        assert_eq!(((start - dialogue.ended) / SECOND, frame.bytes, frame.has_more), expected);
    }
}

#[test]
fn class_c_gets_a_message_at_once_but_not_in_its_windows() {
    for (are_confirmed, patience) in [(false, 0), (true, 11 * SECOND)] {
        let messages = Messages { payload_bytes: 10, are_confirmed };
        let mut dialogue =
            Dialogue::new(Profile { class: Class::C, messages, ..profile("EU868") }, None);
        assert_eq!(dialogue.exchange(PLAIN).1, None);
        let (server, free) = (&mut dialogue.server, dialogue.ended + 5 * SECOND);
        assert_eq!(
            [server.queue(1).poll, server.queue(0).poll, server.queue(0).poll],
            [None, Some(free), None]
        );
        assert_eq!(server.poll(free - 1, 0), Reaction { downlink: None, poll: Some(free) });

        let Reaction { downlink: Some(booking), poll } = server.poll(free, 0) else { panic!() };
        assert_eq!(
            (booking.start - free, booking.frame.bytes, booking.is_for_window),
            (300 * MILLISECOND, 23, false)
        );
        assert_eq!(Action::Listen(booking.tuning), dialogue.device.between_windows());
        // 23 bytes without a CRC take 45.25 symbols on SF12.
        assert_eq!(poll, Some(booking.start + 1_482_752 + patience));
        assert_eq!(server.poll(poll.unwrap(), 0).downlink.unwrap().frame.counter, 1);
    }
}

#[test]
fn a_message_of_class_c_waits_for_its_gateway() {
    let mut dialogue = Dialogue::new(Profile { class: Class::C, ..profile("EU868") }, None);
    dialogue.exchange(PLAIN);
    let (server, now) = (&mut dialogue.server, dialogue.ended + 60 * SECOND);
    server
        .take(now - 60 * SECOND, 1, (&on_sf12(UplinkKind::Unconfirmed, 1), 0), &mut [copy(0, 0.0)])
        .unwrap();
    let [first, second] = [0, 1].map(|device| {
        server.queue(device);
        server.poll(now, device)
    });
    assert!(first.downlink.is_some());
    assert_eq!(second, Reaction { downlink: None, poll: Some(now + 5 * SECOND) });
}

fn on_sf12(kind: UplinkKind, counter: u32) -> Uplink {
    Uplink { kind, counter, ..Uplink::default() }
}

/// Its gateway, its window, and why it is missed.
fn ack(
    server: &mut Server,
    device: usize,
    ended: Micros,
    delay: Micros,
    copies: &mut [Copy],
) -> (u32, Micros, Option<Missed>) {
    let uplink = on_sf12(UplinkKind::Confirmed, 1);
    let booking = server
        .take(ended + delay + Server::GATHERING, device, (&uplink, ended), copies)
        .unwrap()
        .downlink
        .unwrap();
    (booking.gateway, (booking.start - ended) / SECOND, booking.missed)
}

/// An acknowledgement on SF12 takes 991.232 ms.
#[test]
fn the_best_free_gateway_answers_in_the_first_free_window() {
    let mut server = server(&profile("EU868"), &[DutyRule::None; 2], None, 0);
    let found = [0, 1, 2, 3, 4]
        .map(|device| ack(&mut server, device, 0, 0, &mut [copy(0, 1.0), copy(1, 2.0)]));
    assert_eq!(
        found,
        [(1, 1, None), (0, 1, None), (1, 2, None), (0, 2, None), (0, 2, Some(Missed::GatewayBusy))]
    );
    for (ended, window) in [(1_991_231, 2), (1_991_232, 1)] {
        assert_eq!(ack(&mut server, 5, ended, 0, &mut [copy(window as u32 - 1, 0.0)]).1, window);
    }
    assert_eq!(
        [9, 8].map(|seconds| ack(
            &mut server,
            6,
            seconds * SECOND + 8768 * (9 - seconds),
            0,
            &mut [copy(0, 0.0)]
        )
        .1),
        [1; 2]
    );
}

#[test]
fn a_slow_backhaul_misses_the_windows() {
    for (delay, expected) in
        [(400_000, (0, 1, None)), (400_001, (0, 2, None)), (900_001, (0, 2, Some(Missed::TooLate)))]
    {
        let mut server = server(&profile("EU868"), &[DutyRule::Hourly], None, delay);
        assert_eq!(ack(&mut server, 0, 0, delay, &mut [copy(0, 0.0)]), expected);
    }
}

/// An hour has 36 s for RX1 and 360 s for RX2, and so 36 and 363 acknowledgements on SF12. A pause
/// after one lasts 99.1 s in RX1's sub-band and 9.9 s in RX2's: of 25 uplinks, 4 s apart, one and 8.
#[test]
fn a_gateway_keeps_its_duty_cycle() {
    for (name, rule, expected) in [
        ("EU868", DutyRule::Hourly, [36, 363, 501]),
        ("EU868", DutyRule::Pauses, [36, 288, 576]),
        ("EU868", DutyRule::None, [900, 0, 0]),
        ("AS923", DutyRule::Hourly, [900, 0, 0]),
    ] {
        let (mut server, mut found) = (server(&profile(name), &[rule], None, 0), [0; 3]);
        for step in 0..900 {
            let (_, window, missed) =
                ack(&mut server, 0, 4 * step * SECOND, 0, &mut [copy(0, 0.0)]);
            found[if missed == Some(Missed::DutyCycle) { 2 } else { window as usize - 1 }] += 1;
        }
        assert_eq!(found, expected, "{name} {rule:?}");
        assert_eq!(ack(&mut server, 0, 3602 * SECOND, 0, &mut [copy(0, 0.0)]), (0, 1, None));
    }
}

/// 23 bytes on SF7 take 61.696 ms.
#[test]
fn a_device_may_pause_after_each_frame_or_keep_no_duty_cycle() {
    for (duty_rule, expected) in
        [(DutyRule::Pauses, Some(Refusal::Until(600 * SECOND + 6_169_600))), (DutyRule::None, None)]
    {
        let mut dialogue = Dialogue::new(Profile { duty_rule, ..profile("EU868") }, None);
        dialogue.exchange(PLAIN);
        assert_eq!(dialogue.device.send(dialogue.now, PLAIN, &mut |_| 0).err(), expected);
    }
}
