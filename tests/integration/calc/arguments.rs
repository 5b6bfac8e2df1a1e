//! Sweeps, the forms of output, and refusals.

use super::{assert_column, calc};
use crate::support::{Workspace, column, texts_in_svg};

#[test]
fn lists_and_ranges_give_their_values() {
    assert_column(
        "link --distance 1km..2km:250m,5km",
        "distance_m",
        &[1e3, 1250.0, 1500.0, 1750.0, 2e3, 5e3],
        0.0,
    );
    assert_column(
        "link --distance 1m --power -0.3dBm..0.1dBm:0.1dB",
        "power_dbm",
        &[-0.3, -0.2, -0.1, 0.0, 0.1],
        0.0,
    );
    let nodes = column(&calc("capacity --nodes 1..502"), "nodes");
    assert_eq!(
        (&nodes[..3], &nodes[nodes.len() - 2..]),
        (&[1.0, 10.0, 20.0][..], &[500.0, 502.0][..])
    );
}

#[test]
fn files_hold_the_same_rows_and_a_plot() {
    let workspace = Workspace::new();
    let call = "calc airtime --sf 7,9 --payload 10B,30B,51B";
    let said = workspace.expect(0, &format!("{call} -o a.csv -o a.json -o plots/a.svg"));
    assert!(said.stdout.ends_with("wrote a.csv\nwrote a.json\nwrote plots/a.svg\n"));
    for format in ["csv", "json"] {
        assert_eq!(
            workspace.read(&format!("a.{format}")),
            workspace.expect(0, &format!("{call} --{format}")).stdout
        );
    }
    insta::assert_snapshot!(workspace.read("a.csv"));
    let texts = texts_in_svg(&workspace.read("plots/a.svg"));
    assert!(
        ["payload (B)", "airtime (ms)", "SF7", "SF9"]
            .iter()
            .all(|own| texts.contains(&own.to_string())),
        "{texts:?}"
    );

    workspace.expect(0, "calc airtime --sf 9 --duty-cycle 0.1%,1%,10% -o c.svg");
    assert!(texts_in_svg(&workspace.read("c.svg")).contains(&"wait (s)".to_owned()));

    workspace.expect(0, &format!("{call} --x sf --y wait -o b.svg"));
    let texts = texts_in_svg(&workspace.read("b.svg"));
    assert!(
        ["SF", "wait (s)", "payload 51B"].iter().all(|own| texts.contains(&own.to_string())),
        "{texts:?}"
    );
}

#[test]
fn a_faulty_call_gets_one_line_and_writes_nothing() {
    let workspace = Workspace::new();
    let before = workspace.list(".");
    let calls = [
        "airtime --payload 51",
        "airtime --payload 51m",
        "airtime --payload 256B",
        "airtime --payload 1.5B",
        "airtime --sf 13",
        "airtime --sf 9dB",
        "airtime --sf 12..7",
        "airtime --sf 7..12:0",
        "airtime --sf 7,,9",
        "airtime --duty-cycle 0.01",
        "airtime --duty-cycle 0%",
        "airtime --coding-rate 4/9",
        "airtime --formula flora --payload 51B",
        "airtime --paylod 51B",
        "airtime --json --csv",
        "airtim",
        "link",
        "link --distance nan",
        "link --distance 1..5km",
        "link --distance -1m",
        "link --distance 1m..100km:1m",
        "link --distance 1m..1km:1m --power 0dBm..20dBm:0.1dB",
        "link --distance 1km --path-loss hata",
        "link --distance 1km --gateway-height 50m",
        "range --noise -120dBm --bandwidth 500kHz",
        "coverage --side 1km --at 5m",
        "coverage --side 1km --sf 7 --at 5m,5m --gateways 2",
        "capacity --interval 10ms",
        "symbol-errors --snr 0dB --nakagami 0.4",
        "symbol-errors --snr 0dB --nakagami 1 --rice 4",
        "battery --interval 2s",
        "airtime --sf 9 -o a.svg",
        "airtime -o base.ini",
        "airtime --y wait",
        "airtime -o a.csv -o a.svg --y speed",
        "airtime -o a.svg --y wait,airtime",
        "symbol-errors --snr 0dB,1dB --y asymptote -o a.csv -o a.svg",
    ];
    let said = calls
        .map(|call| format!("{call}\n  {}", workspace.florust(&format!("calc {call}")).refusal()));
    insta::assert_snapshot!(said.join("\n"));
    assert_eq!(workspace.list("."), before);
}
