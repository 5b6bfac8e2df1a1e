//! A device on settings that are chosen for it. Expected values: RP002's tables, by hand.

use super::super::*;
use super::{PLAIN, profile, with_channels};
use crate::model::Choice;

fn device(name: &str) -> Device {
    Device::new(profile(name).into())
}

fn on_sf(sf: u8) -> Choice {
    Choice { sf: Some(sf), ..Choice::default() }
}

fn with_power(dbm: f64) -> Choice {
    Choice { power_dbm: Some(dbm), ..Choice::default() }
}

fn send(device: &mut Device, choice: Choice) -> Uplink {
    let wish = device.wish(&choice, PLAIN.payload_bytes).unwrap();
    device.send_as(0, PLAIN, wish, &mut |_| 0).unwrap()
}

/// No downlink comes.
fn close_windows(device: &mut Device) {
    for input in [Input::Sent, Input::Timer, Input::Nothing, Input::Timer, Input::Nothing] {
        device.handle(0, input, &mut |_| 0);
    }
}

#[test]
fn a_choice_holds_for_one_frame_and_takes_the_step_of_power_below() {
    let mut device = device("EU868");
    let choice = Choice { power_dbm: Some(9.5), frequency_hz: Some(868.5e6), ..on_sf(10) };
    let [chosen, own] = [choice, Choice::default()].map(|choice| {
        let uplink = send(&mut device, choice);
        close_windows(&mut device);
        let Tuning { khz, rate } = device.profile.tuning_of(&uplink);
        (rate.sf, uplink.power_dbm, khz)
    });
    assert_eq!([chosen, own], [(10, 8, 868_500), (7, 14, 868_100)]);
}

#[test]
fn a_frame_with_a_rate_or_a_power_of_its_own_does_not_ask_for_adr() {
    let on_channel = Choice { frequency_hz: Some(868.3e6), ..Choice::default() };
    let asks = [on_sf(9), with_power(2.0), on_channel].map(|choice| {
        let mut device = Device::new(Profile { has_adr: true, ..profile("EU868") }.into());
        let uplink = send(&mut device, choice);
        (uplink.has_adr, uplink.requests_adr_ack)
    });
    assert_eq!(asks, [(false, false), (false, false), (true, false)]);
}

#[test]
fn a_steered_repetition_waits_for_its_own_choice_or_is_given_up() {
    let mut own = profile("EU868");
    own.start.transmissions = 3;
    let mut device = Device::new(own.into());
    device.steer();
    let first = send(&mut device, Choice::default());
    assert_eq!(device.repetition(), None);
    close_windows(&mut device);
    assert_eq!(device.repetition(), Some(&first));

    let wish = device.wish(&on_sf(12), 10).ok();
    let second = Uplink { attempt: 2, rate: 0, ..first };
    assert_eq!(device.repeat_as(0, wish, &mut |_| 0), Action::Transmit(second));
    close_windows(&mut device);
    assert_eq!((device.repeat_as(0, None, &mut |_| 0), device.is_busy()), (Action::Rest, false));
}

#[test]
fn it_offers_the_rates_that_hold_the_payload_and_its_channels() {
    let rates = |name, bytes, like| Vec::from_iter(device(name).rates_for(bytes, like));
    assert_eq!(rates("EU868", 51, 5), [5, 4, 3, 2, 1, 0]);
    assert_eq!(rates("EU868", 52, 5), [5, 4, 3]);
    assert_eq!(rates("US915", 10, 4), [4]);
    assert_eq!(rates("AS923", 0, 5), [5, 4, 3, 2]);
    assert_eq!(Vec::from_iter(device("AS923").channels_khz(5)), [923_200, 923_400]);
    assert_eq!(device("EU868").bytes_with(10), 23);
}

#[test]
fn a_choice_is_taken_up_to_each_limit_and_refused_beyond_it() {
    let wide = |sf| Choice { bandwidth_hz: Some(500e3), ..on_sf(sf) };
    let off_plan = Choice { frequency_hz: Some(900.1e6), ..Choice::default() };
    let only_wide = Choice { bandwidth_hz: Some(250e3), ..Choice::default() };
    for (name, choice, bytes, rule) in [
        ("EU868", on_sf(12), 51, ""),
        ("EU868", on_sf(12), 52, "payload limit allows 51B on SF12"),
        ("US915", on_sf(10), 12, "dwell time of 400 ms allows 11B"),
        ("AU915", on_sf(10), 51, "dwell time of 400 ms allows 11B"),
        ("AU915", on_sf(10), 52, "payload limit allows 11B"),
        ("AS923", on_sf(11), 0, "dwell time of 400 ms allows 0B"),
        ("US915", wide(8), 10, ""),
        ("US915", wide(7), 10, "SF8/500 kHz, and not SF7/500"),
        ("EU868", only_wide, 10, "no channel of 250 kHz"),
        ("EU868", with_power(16.0), 10, ""),
        ("EU868", with_power(16.5), 10, "2dBm to 16dBm, and not 16.5dBm"),
        ("EU868", with_power(2.0), 10, ""),
        ("EU868", with_power(1.5), 10, "2dBm to 16dBm"),
        ("US915", Choice { power_dbm: Some(28.0), ..wide(8) }, 10, "2dBm to 26dBm"),
        ("EU868", off_plan, 10, "has 868.1, 868.3, 868.5 MHz, and not 900.1 MHz"),
        ("US915", off_plan, 10, "has 64 from 902.3 to 914.9 MHz"),
    ] {
        let found = device(name).wish(&choice, bytes).err().unwrap_or_default();
        assert!(found.contains(rule) && found.is_empty() == rule.is_empty(), "{choice:?}: {found}");
    }
}

/// With eight channels, the FCC leaves a device 21 dBm.
#[test]
fn the_settings_under_a_wish_keep_the_power_limit() {
    let channels = Vec::from_iter((0..8).map(|own| 902_300 + 200 * own));
    let device = Device::new(with_channels("US915", &channels).into());
    let settings = device.settings_under(device.wish(&on_sf(9), 10).unwrap());
    assert_eq!((settings.rate, device.profile.power_dbm(settings.power)), (1, 20.0));
}
