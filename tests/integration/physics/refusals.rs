//! What is refused, and what is only warned of.

use super::workspace;

/// All that `florust run` says on standard error, for each case.
fn complaints(status: i32, cases: &[&str]) -> String {
    let said = |lines: &&str| workspace(lines).expect(status, "run case.ini -c Case").stderr;
    cases.iter().map(said).collect()
}

const FAULTY: [&str; 27] = [
    "**.florust-fading = nakagami\n**.florust-nakagami-m = 0.49",
    "**.florust-rice-k = -1",
    "**.florust-path-loss = rural_longrange",
    "florust-profile = real",
    "**.florust-capture-matrix = 1 2 3 4 5 6",
    "**.florust-capture-matrix = [[1,2,3,4,5,6],[1,2,3,4,5],[1],[1],[1],[1]]",
    "**.florust-antenna-height = 0m",
    "**.florust-antenna-gain = 3",
    "**.florust-demodulators = 2.5",
    "**.florust-half-duplex = yes",
    "**.florust-noise-figure = uniform(1dB, 2dB)",
    "**.florust-fadeing = rice",
    "florust-fading = rice",
    "**.loRaGW[0].florust-fading = rice",
    "**.florust-noise = table",
    "**.florust-noise = table\n**.florust-noise-levels = 7 125kHz -120dBm; 13 125kHz -120dBm",
    "**.florust-noise = table\n**.florust-noise-levels = 7 125 -120",
    "**.loRaGW[*].florust-duty-cycle = etsi\n**.initialLoRaCF = 915MHz\n**.evaluateADRinServer = true",
    "florust-profile = realistic\n**.networkServer.**.headerLength = 250B\n**.evaluateADRinServer = true",
    "**.florust-sensitivity = none",
    "**.florust-preamble-window = 9",
    "**.florust-obstacles = \"lost.xml\"",
    "**.florust-obstacles = \"walls.xml\"",
    "**.florust-duty-cycle = etsi\n**.initialLoRaCF = 915MHz",
    "**.florust-airtime = semtech\n**.dataSize = 243B",
    "**.florust-airtime = semtech\n**.initialLoRaCR = 5",
    "**.florust-path-loss = free_space\n**.loRaNodes[0].**.initialX = 500m",
];

#[test]
fn a_faulty_option_is_refused_at_its_line() {
    insta::assert_snapshot!(complaints(2, &FAULTY).replace("(os error 2)", ""));
}

#[test]
fn check_refuses_the_same() {
    for lines in FAULTY {
        let workspace = workspace(lines);
        let [run, check] = ["run", "check"]
            .map(|command| workspace.expect(2, &format!("{command} case.ini -c Case")).stderr);
        let cause = run.lines().next().unwrap().replace("Case #0: ", "");
        assert!(check.contains(&cause), "{run}\n{check}");
    }
}

#[test]
fn a_faulty_obstacle_is_refused_at_its_line() {
    let wall = |rest| format!("<wall x1='0' y1='0' {rest}/>");
    let said = String::from_iter(
        [
            wall("x2='9' y2='9' material='concret'"),
            wall("x2='9' y2='9' material='cheese'"),
            wall("x2='0' y2='0' material='wood'"),
            wall("x2='9' y2='9' material='wood' thickness='-1'"),
            wall("x2='9' y2='9' material='wood' thicknes='1'"),
            wall("x2='9' y2='1,5' material='wood'"),
            wall("x2='9' y2='nan' material='wood'"),
            wall("x2='9' material='wood'"),
            "<disc x='1' y='1' radius='0' material='wood'/>".into(),
            "<box/>".into(),
            "<material name='a' loss='-1dB' thickness='1'/>".into(),
            "<material name='a' loss='1' thickness='1'/><material name='a' loss='2' thickness='1'/>".into(),
        ]
        .map(|element| {
            let workspace = workspace("**.florust-obstacles = own.xml");
            workspace.write("own.xml", format!("<obstacles>\n{element}\n</obstacles>"));
            workspace.expect(2, "run case.ini -c Case").stderr
        }),
    );
    insta::assert_snapshot!(said);
}

#[test]
fn an_idle_line_and_an_invalid_model_are_warned_of_once_in_a_sweep() {
    let cases = [
        "**.florust-path-loss = free_space\n**.initialLoRaCF = 27MHz",
        "**.florust-path-loss = free_space\n**.loRaGW[0].florust-antenna-size = 3m",
        "**.florust-path-loss = hata_urban\n**.initialLoRaCF = 2.4GHz\n**.florust-antenna-height = 15m",
        "**.florust-path-loss = hata_urban\n**.loRaNodes[*].**.initialX = 2000m",
        "**.florust-nakagami-m = 2",
        "**.florust-adr = avg",
        "**.florust-antenna-gain = 1dB\n**.loRaGW[0].florust-antenna-gain = 9dB",
        "florust-profile = realistic\n**.adrMethod = \"max\"\n**.evaluateADRinServer = true",
        "**.florust-path-loss = flora\n**.gamma = 3",
        "**.florust-processing-gain = true\n**.florust-noise = thermal",
        "**.loRaGW[5].florust-antenna-gain = 3dB",
        "**.loRaNodes[*].florust-demodulators = 3",
    ];
    let sweeps =
        cases.map(|lines| format!("{lines}\n**.sigma = default\nrepeat = 3\n**.numberOfNodes = 4"));
    insta::assert_snapshot!(complaints(0, &sweeps.each_ref().map(String::as_str)));
}

#[test]
fn check_warns_of_each_idle_override() {
    let said = workspace("")
        .expect(0, "check case.ini -c Case --florust-capture-width=3dB --florust-rice-k=2");
    assert_eq!(said.stderr.matches("has no effect without").count(), 2, "{}", said.stderr);
}
