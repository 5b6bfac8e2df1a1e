//! The power of a frame, and the noise around it.

use approx::assert_abs_diff_eq;
use serde_json::json;

use super::{Played, play, play_in, workspace};

fn rssi_dbm(played: &Played) -> f64 {
    played.field("receivedRSSI", "mean")
}

/// Expected values: LoRaFlexSim's for the presets, Friis's 97.24 dB at 2 km and 868 MHz, and Hata's
/// A = 126.009 dB and B = 35.225 dB. At 100 m and 5 m, Hata's are 113.74 dB and 31.8 dB by hand.
/// By hand too, his suburbs lose 116.145 dB at 1 km and his open country 97.642 dB.
/// The -126.4 dBm that is published for 12 km is -126.346 dBm, rounded twice.
#[test]
fn each_path_loss_gives_its_published_power() {
    let heights =
        "hata_urban\n**.loRaGW[*].florust-antenna-height = 100m\n**.florust-antenna-height = 5m";
    let own = "log_distance\n**.florust-reference-distance = 10m\n**.florust-reference-loss = 60dB
**.florust-exponent = 3.5";
    for (model, metres, dbm) in [
        ("flora", 400, 14.0 - 148.21),
        ("flora_hata", 2000, 14.0 - 138.1),
        ("flora_oulu", 2000, 14.0 - 135.9),
        ("rural_long_range", 1000, -108.0),
        ("rural_long_range", 5000, -119.9),
        ("rural_long_range", 10_000, -125.0),
        ("rural_long_range", 12_000, -126.35),
        ("rural_long_range", 15_000, -128.0),
        ("very_long_range", 4000, 27.0 + 38.0 - 0.5 - 169.01),
        ("free_space", 2000, 14.0 - 97.24),
        ("free_space\n**.initialLoRaCF = 434MHz", 2000, 14.0 - 91.22),
        ("hata_urban", 1000, 14.0 - 126.009),
        ("hata_suburban", 1000, 14.0 - 116.145),
        ("hata_open", 10_000, 14.0 - 97.642 - 35.225),
        (own, 1000, 14.0 - 60.0 - 70.0),
        (heights, 10_000, 14.0 - 113.74 - 31.8),
    ] {
        let played = play(&format!(
            "**.florust-path-loss = {model}\n**.florust-shadowing = 0dB\n**.initialLoRaSF = 12
**.loRaNodes[*].**.initialX = 500m + {metres}m"
        ));
        assert!(
            (rssi_dbm(&played) - dbm).abs() < 0.05,
            "{model}, {metres} m: {}",
            rssi_dbm(&played)
        );
    }
}

/// Expected values by hand, from -113.41 dBm and FLoRa's sensitivities of -124, -127, -130, -133,
/// -135 and -137 dBm. The second gateway, at 20 m, hears 6.26 dB more.
#[test]
fn a_node_starts_on_the_lowest_sf_that_keeps_its_margin() {
    let nearer = "**.numberOfGateways = 2\n**.loRaGW[1].**.initialX = 560m";
    for (margin_db, lines, sf) in [
        (10, "", 7.0),
        (11, "", 8.0),
        (17, "", 10.0),
        (21, "", 11.0),
        (40, "", 12.0),
        (17, nearer, 8.0),
        (17, "**.loRaGW[0].florust-antenna-gain = 3dBi", 9.0),
        (11, "**.initialLoRaTP = 8dBm", 10.0),
    ] {
        let lowest =
            format!("**.florust-initial-sf = lowest\n**.florust-sf-margin = {margin_db}dB");
        assert_eq!(
            play(&format!("{lowest}\n{lines}")).scalar("finalSF"),
            sf,
            "{margin_db} {lines}"
        );
    }
}

/// Expected values by hand, over FLoRa's -113.41 dBm.
#[test]
fn each_end_has_its_own_gains_and_losses() {
    for (lines, gain_db) in [
        ("**.florust-antenna-gain = 3dBi", 6.0),
        ("**.loRaGW[0].florust-antenna-gain = 8dB\n**.radio.florust-antenna-gain = 1dB", 9.0),
        ("**.loRaGW[*].**.florust-cable-loss = 2dB", -2.0),
        ("**.app[0].florust-amplifier-gain = 10dB\n**.florust-max-power = 100mW", 6.0),
    ] {
        assert_abs_diff_eq!(rssi_dbm(&play(lines)), gain_db - 113.41, epsilon = 1e-9);
    }
}

/// Expected values: LoRaFlexSim's loss for each material, and the path's length inside by hand.
#[test]
fn obstacles_add_to_any_path_loss() {
    let across = |more: &str| format!("<wall x1='520' y1='0' x2='520' y2='900' {more}/>");
    let materials = [
        ("concrete", 15),
        ("brick", 10),
        ("steel", 20),
        ("glass", 6),
        ("wood", 5),
        ("vegetation", 3),
    ];
    let usual = materials.map(|(name, db)| (across(&format!("material='{name}'")), f64::from(db)));
    let others = [
        (across("material='brick' thickness='30cm'"), 15.0),
        (across("material='foam'") + "<material name='foam' loss='1.5dB' thickness='1m'/>", 1.5),
        ("<wall x1='510' y1='490' x2='530' y2='510' material='glass'/>".into(), 6.0 * 2_f64.sqrt()),
        (
            "<disc x='520' y='503' radius='5' material='vegetation'/>".to_owned()
                + &across("material='wood'"),
            7.4,
        ),
        ("<wall x1='550' y1='0' x2='550' y2='900' material='steel'/>".into(), 0.0),
    ];
    let models =
        ["", "**.florust-path-loss = free_space", "**.pathLoss.typename = \"LoRaHataOkumura\""];
    for ((shapes, loss_db), model) in
        usual.into_iter().chain(others).zip(models.into_iter().cycle())
    {
        let clear = format!("**.initialLoRaSF = 12\n{model}");
        let workspace = workspace(&format!("**.florust-obstacles = \"own.xml\"\n{clear}"));
        workspace.write("own.xml", format!("<obstacles>{shapes}</obstacles>"));
        assert_abs_diff_eq!(
            rssi_dbm(&play(&clear)) - rssi_dbm(&play_in(&workspace)),
            loss_db,
            epsilon = 1e-8
        );
    }
}

/// Expected values by hand: -113.41 dBm over FLoRa's -124 dBm, or over -174 dBm in each of 125 kHz.
#[test]
fn the_gateway_reports_its_signal_over_the_chosen_noise() {
    let table = "**.florust-noise = table\n**.florust-noise-levels = ";
    for (lines, snr_db) in [
        ("**.florust-noise = thermal".to_owned(), 3.621),
        ("**.florust-noise = thermal\n**.florust-noise-figure = 2dB".into(), 7.621),
        (format!("{table}\"7 125kHz -120dBm\""), 6.59),
        (format!("{table}8 125kHz -120dBm\n**.florust-noise-fallback = -110dBm"), -3.41),
        ("**.florust-snr-offset = -3dB".into(), 7.59),
        ("**.florust-processing-gain = true".into(), 10.59 + 21.072),
        // The windows of ADR take the true SNR, and FLoRa's table is no noise.
        ("**.florust-adr = max\n**.evaluateADRinServer = true".into(), 3.621),
    ] {
        assert_abs_diff_eq!(play(&lines).snir_db("mean"), snr_db, epsilon = 1e-3);
    }
}

/// Expected values: SF7 needs -7.5 dB, and the frame has 9.62 dB less the noise figure.
#[test]
fn true_noise_moves_the_sensitivity() {
    let with = |lines| {
        play(&format!("**.florust-noise = thermal\n**.energyDetection = -90dBm\n{lines}")).losses()
    };
    assert_eq!(with("**.florust-noise-figure = 17.1dB"), json!({}));
    assert_eq!(with("**.florust-noise-figure = 17.2dB"), json!({"below sensitivity": 1}));
    assert_eq!(with("**.florust-noise-figure = 17.2dB\n**.florust-sensitivity = table"), json!({}));
}

/// Expected value: 40 m * 10^((27 + 38 + 137 + 1 + 3 * 3.57 - 127.41) / 20.8).
#[test]
fn independent_draws_reach_as_far_as_the_physics_does() {
    let played = play("florust-draws = independent\n**.florust-path-loss = very_long_range");
    assert_abs_diff_eq!(played.count("reach_m"), 563_700.0, epsilon = 500.0);
}
