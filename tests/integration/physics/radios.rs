//! What radios send and receive. The expected outcomes follow from how each case is laid out.

use approx::assert_relative_eq;
use serde_json::json;

use super::play;

/// Expected values: Semtech's formula for 51 bytes, read back from 3.3 V and 44 mA.
#[test]
fn a_frame_lasts_as_long_as_its_data_needs() {
    for (lines, milliseconds) in [
        ("**.initialLoRaSF = 7", 102.656),
        ("**.initialLoRaSF = 9", 328.704),
        ("**.initialLoRaSF = 12", 2465.792),
        ("**.initialLoRaSF = 9\n**.dataSize = 51B\n**.florust-overhead = 0B", 328.704),
        ("**.initialLoRaSF = 9\n**.florust-header = implicit", 308.224),
        ("**.initialLoRaSF = 9\n**.initialUseHeader = false", 308.224),
        ("**.initialLoRaSF = 9\n**.dataSize = 42B\n**.florust-crc = false", 328.704),
        ("**.initialLoRaSF = 9\n**.florust-preamble = 12", 345.088),
        ("**.initialLoRaSF = 12\n**.florust-low-data-rate = false", 2138.112),
    ] {
        let frame = "**.dataSize = 38B\n**.initialLoRaCR = 1\n**.florust-airtime = semtech";
        let joules =
            play(&format!("{lines}\n{frame}\n**.florust-energy = states")).scalar("transmitEnergy");
        assert_relative_eq!(joules / (3.3 * 44e-6), milliseconds, max_relative = 1e-9);
    }
}

/// Expected values by hand: a frame of 78.08 ms, two waits and two windows of a second each, and
/// three start-ups, in 100 s at 3.3 V.
#[test]
fn each_state_takes_its_voltage_current_and_time() {
    let played = play(
        "**.florust-energy = states\n**.florust-idle-current = 1.5mA\n**.florust-sleep-current = 2uA
**.florust-startup-current = 5mA\n**.florust-startup-time = 10ms\n**.florust-battery = 1Ah",
    );
    let states = [
        ("transmit", 44.0, 0.078_08),
        ("receive", 9.7, 2.0),
        ("idle", 1.5, 1.98),
        ("sleep", 0.002, 95.911_92),
        ("startup", 5.0, 0.03),
    ];
    for (state, milliamperes, seconds) in states {
        let joules = 3.3 * milliamperes / 1000.0 * seconds;
        assert_relative_eq!(played.scalar(&format!("{state}Energy")), joules, max_relative = 1e-12);
        assert_relative_eq!(
            played.summary["energy_by_state"][format!("{state}_j")].as_f64().unwrap(),
            joules,
            max_relative = 1e-12
        );
    }
    let mean_ma = states.iter().map(|(_, ma, seconds)| ma * seconds).sum::<f64>() / 100.0;
    assert_relative_eq!(played.scalar("totalEnergyConsumed"), 0.33 * mean_ma, max_relative = 1e-12);
    assert_relative_eq!(played.count("energy_j"), 0.33 * mean_ma, max_relative = 1e-12);
    assert_relative_eq!(
        played.scalar("batteryDays"),
        1000.0 / mean_ma / 24.0,
        max_relative = 1e-12
    );
}

/// Expected values: from 10 s on for ten hours, a frame of 1.712128 s in each 171, 1,712 or 17 s.
/// One of 78.08 ms is held by the 5 s of its receive windows.
#[test]
fn an_eager_node_keeps_to_its_sub_band() {
    for (megahertz, sf, frames) in
        [(868.1, 12, 211), (868.9, 12, 22), (869.525, 12, 2103), (869.525, 7, 7088)]
    {
        let played = play(&format!(
            "**.florust-duty-cycle = etsi\n**.initialLoRaCF = {megahertz}MHz\n**.initialLoRaSF = {sf}
sim-time-limit = 10h\n**.numberOfPacketsToSend = 0\n**.timeToNextPacket = 1s"
        ));
        assert_eq!(
            [played.count("sent"), played.scalar("deferredPackets")],
            [f64::from(frames); 2]
        );
    }
}

/// Each node's twentieth frame is answered by 45.312 ms, which close a band of 1 % for 4.53 s.
#[test]
fn a_gateway_drops_what_its_sub_band_has_no_time_for() {
    for (megahertz, apart_s, dropped) in
        [(868.1, 4.5, 1.0), (868.1, 4.6, 0.0), (869.525, 0.4, 1.0), (869.525, 0.5, 0.0)]
    {
        let played = play(&format!(
            "**.loRaGW[*].florust-duty-cycle = etsi\n**.initialLoRaCF = {megahertz}MHz\n**.numberOfNodes = 2
sim-time-limit = 300s\n**.numberOfPacketsToSend = 20\n**.evaluateADRinServer = true
**.timeToFirstPacket = 10s + parentIndex() * {apart_s}s"
        ));
        assert_eq!(played.scalar("GW_droppedDC"), dropped, "{megahertz} MHz, {apart_s} s");
    }
}

#[test]
fn a_gateway_takes_as_many_frames_at_once_as_it_has_demodulators() {
    let ten = "**.numberOfNodes = 10\n**.initialLoRaCF = 865.1MHz + parentIndex() * 0.2MHz";
    let with = |lines| play(&format!("{lines}\n{ten}\n**.florust-demodulators = 8"));
    assert_eq!(with("").losses(), json!({"no demodulator": 2}));
    assert_eq!(with("").scalar("noDemodulator"), 2.0);
    assert_eq!(
        with("**.loRaNodes[0].**.initialX = 9000m\n**.loRaNodes[0].**.timeToFirstPacket = 9.99s")
            .losses(),
        json!({"below sensitivity": 1, "no demodulator": 1})
    );
    assert_eq!(with("**.loRaNodes[8..9].**.timeToFirstPacket = 10.07808s").losses(), json!({}));
}

/// The answer to node 0's twentieth frame goes out at 201.3 s, inside node 1's only one.
#[test]
fn a_half_duplex_gateway_loses_a_frame_that_it_talks_through() {
    let lines = "**.numberOfNodes = 2\nsim-time-limit = 300s\n**.evaluateADRinServer = true
**.loRaNodes[0].**.numberOfPacketsToSend = 20\n**.loRaNodes[1].**.timeToFirstPacket = 201s
**.loRaNodes[1].**.initialLoRaSF = 12";
    assert_eq!(play(lines).losses(), json!({}));
    let played = play(&format!("{lines}\n**.florust-half-duplex = true"));
    assert_eq!(
        (played.losses(), played.scalar("interruptedBySending")),
        (json!({"gateway transmitting": 1}), 1.0)
    );
}

#[test]
fn each_rule_of_capture_settles_its_contest() {
    let same_sf = "**.loRaNodes[1].**.initialLoRaTP = 10dBm";
    // SF7 lies 12 dB below SF8, and FLoRa lets it lie 8 dB below.
    let other_sf = "**.loRaNodes[0].**.initialLoRaTP = 2dBm\n**.loRaNodes[1].**.initialLoRaSF = 8
**.florust-antenna-gain = 5dB";
    // The second begins two and a half of its symbols before the first ends.
    let late = "**.loRaNodes[1].**.timeToFirstPacket = 10.07808s - 2.56ms";
    let lenient = format!("**.florust-capture-matrix = 1 -13 0 0 0 0{}", "; 0 0 0 0 0 0".repeat(5));
    for (layout, rule, lost) in [
        (same_sf, "", 1),
        (same_sf, "**.florust-capture-threshold = 3.9dB", 1),
        (same_sf, "**.florust-capture-threshold = 4.1dB", 2),
        (other_sf, "", 1),
        (other_sf, &lenient, 0),
        (other_sf, "**.florust-orthogonal-sfs = true", 0),
        (other_sf, "**.alohaChannelModel = true", 2),
        (other_sf, "**.alohaChannelModel = true\n**.florust-orthogonal-sfs = true", 0),
        (late, "", 2),
        (late, "**.florust-preamble-window = 5", 1),
    ] {
        let played = play(&format!("**.numberOfNodes = 2\n{layout}\n{rule}"));
        assert_eq!(played.summary["lost"]["collided"], lost, "{layout}\n{rule}");
    }
}

#[test]
fn the_energy_gate_shuts_out_what_is_below_it() {
    let with = |dbm| {
        play(&format!("**.florust-energy-gate = true\n**.energyDetection = {dbm}dBm")).losses()
    };
    assert_eq!([with(-113.5), with(-113.3)], [json!({}), json!({"below sensitivity": 1})]);
}

/// Expected values: LoRaFlexSim's example, in which 5 dB at SF9 make three steps.
#[test]
fn adr_steps_by_the_true_snr_in_every_release() {
    let lines = "**.florust-adr = avg\n**.florust-noise-figure = 4.62dB\n**.adrDeviceMargin = 10
**.evaluateADRin* = true\n**.initialLoRaSF = 9\n**.numberOfPacketsToSend = 20\nsim-time-limit = 1h
**.timeToNextPacket = 30s";
    for release in ["1.2.0", "1.3.1"] {
        let workspace = super::workspace(lines);
        workspace.expect(
            0,
            &format!("run case.ini -c Case --flora {release} --output-scalar-file=run.sca"),
        );
        let scalars = workspace.read("run.sca");
        assert!(scalars.contains(" finalSF 7\n") && scalars.contains(" finalTP 11\n"), "{release}");
    }
}
