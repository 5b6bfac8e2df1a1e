//! Expected values are worked out by hand from the rules of FLoRa 1.3.0's `NetworkServerApp`.

use super::super::Watts;
use super::super::fixtures::{channel, microseconds, sf};
use super::*;
use crate::model::GatewayId;

const NODE: Address = Address::from_bits(0x0AAA_0000_0003);

fn server(release: Release, warm_up: i64) -> Server {
    Server::new(ServerSettings {
        adr: Some(Adr::default()),
        warm_up: Instant::from_ticks(warm_up),
        ..ServerSettings::new(release, microseconds())
    })
}

fn copy(sequence: i32, gateway: u32, snir: f64) -> Uplink {
    Uplink {
        frame: FrameId { node: NODE, sequence },
        gateway: GatewayId(gateway),
        channel: channel(12),
        transmitted: Watts::from_dbm(14.0),
        snir,
        rssi_dbm: -100.0 - f64::from(gateway),
        requests_adr: true,
    }
}

/// Hands the server copies at `now` and wakes it as it asks.
fn collect(server: &mut Server, now: i64, copies: &[Uplink]) -> Vec<Effect> {
    let mut effects = Vec::new();
    for uplink in copies {
        server.handle_uplink(Instant::from_ticks(now), uplink, &mut effects).unwrap();
    }
    for effect in effects.clone() {
        if let Effect::Wake { at, frame } = effect {
            assert_eq!(at.ticks(), now + 1_200_000);
            server.handle_deadline(at, frame, &mut effects).unwrap();
        }
    }
    effects
}

fn downlink(effects: &[Effect]) -> Downlink {
    let Some(&Effect::Downlink(downlink)) = effects.last() else { panic!("none in {effects:?}") };
    downlink
}

fn scalar(server: &Server, wanted: &str) -> f64 {
    let mut effects = Vec::new();
    server.handle_finish(&mut effects);
    let value = effects.into_iter().find_map(|effect| match effect {
        Effect::Scalar { name, value } if name == wanted => Some(value),
        _ => None,
    });
    value.unwrap()
}

#[test]
fn the_first_of_the_best_gateways_answers_and_the_first_copy_gives_the_rssi() {
    let copies = [copy(0, 1, 2.0), copy(0, 2, 5.0), copy(0, 3, 5.0), copy(0, 4, 3.0)];
    let effects = collect(&mut server(Release::V1_3_0, 0), 0, &copies);
    assert_eq!(downlink(&effects).gateway, GatewayId(2));
    assert!(effects.contains(&Effect::Rssi { dbm: -101.0 }));
}

#[test]
fn adr_takes_the_linear_snir_for_decibels_before_1_3_1() {
    let margin = |release| {
        downlink(&collect(&mut server(release, 0), 0, &[copy(0, 1, 1000.0)])).command.margin_db
    };
    assert_eq!(margin(Release::V1_2_0), 1005.0);
    assert_eq!(margin(Release::V1_3_0), 1005.0);
    assert_eq!(margin(Release::V1_3_1), 35.0);
}

#[test]
fn a_late_copy_counts_again_until_a_newer_frame_has_come() {
    let mut server = server(Release::V1_3_0, 0);
    for (now, sequence) in [(0, 5), (2_000_000, 5), (4_000_000, 6), (6_000_000, 5)] {
        collect(&mut server, now, &[copy(sequence, 1, 2.0)]);
    }
    assert_eq!(scalar(&server, "totalReceivedPackets"), 4.0);
    assert_eq!(scalar(&server, "numReceivedFromNode 2"), 3.0);
}

#[test]
fn counting_starts_at_the_very_end_of_the_warm_up_except_by_node() {
    let mut server = server(Release::V1_3_0, 5_000_000);
    for (now, sequence) in [(0, 0), (3_800_000, 1), (5_000_000, 2)] {
        server.handle_sent(Instant::from_ticks(now), sf(12)).unwrap();
        collect(&mut server, now, &[copy(sequence, 1, 2.0)]);
    }
    assert_eq!(scalar(&server, "totalReceivedPackets"), 1.0);
    assert_eq!(scalar(&server, "LoRa_NS_DER"), 2.0);
    assert_eq!(scalar(&server, "Send ADR for node"), 2.0);
    assert_eq!(scalar(&server, "numReceivedFromNode 2"), 3.0);
}

#[test]
fn inputs_without_a_defined_result_are_errors() {
    let mut server = server(Release::V1_3_1, 0);
    let (now, effects) = (Instant::ZERO, &mut Vec::new());
    assert!(matches!(server.handle_sent(now, sf(6)), Err(Error::OutsideArray { .. })));
    for snir in [0.0, f64::INFINITY] {
        let refusal = server.handle_uplink(now, &copy(0, 1, snir), effects);
        assert_eq!(refusal, Err(Error::Uplink { field: "SNIR", value: snir }));
    }
    let refusal = server.handle_deadline(now, FrameId { node: NODE, sequence: 0 }, effects);
    assert_eq!(refusal, Err(Error::NotCollecting { node: NODE, sequence: 0 }));
    assert_eq!(effects, &[]);
}

#[test]
fn an_address_whose_number_overflows_an_int_is_an_error() {
    let mut server = server(Release::V1_3_0, 0);
    let frame = FrameId { node: Address::from_bits(0x0AAA_8000_0000), sequence: 0 };
    let (now, effects) = (Instant::ZERO, &mut Vec::new());
    server.handle_uplink(now, &Uplink { frame, ..copy(0, 1, 2.0) }, effects).unwrap();
    assert_eq!(server.handle_deadline(now, frame, effects), Err(Error::NodeNumber(frame.node)));
}
