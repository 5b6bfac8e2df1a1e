//! Tables of sites.

use florust::deployment::{Deployment, Traffic};
use serde_json::{Value, json};

use crate::support::{Workspace, assert_near, texts_in_svg, without_dates};

const CLEAN: &str = include_str!("../fixtures/sites/clean.csv");
const STUDY: &str = "base.ini --florust-sites=\"sites.csv\" --**.florust-airtime=semtech";

fn with_sites(text: impl AsRef<[u8]>) -> Workspace {
    let workspace = Workspace::new();
    workspace.write("sites.csv", text);
    workspace
}

fn parse(text: &str) -> Deployment {
    Deployment::parse("sites.csv", text.as_bytes()).unwrap().0
}

fn results_of(workspace: &Workspace, study: &str) -> [String; 2] {
    workspace
        .expect(0, &format!("run {study} --florust-tables=nodes --output-scalar-file=run.sca"));
    let scalars = workspace.read("run.sca");
    let scalars = without_dates(&scalars).into_iter().filter(|own| own.starts_with("scalar"));
    [scalars.collect(), workspace.read("run.nodes.csv")]
}

#[test]
fn a_spreadsheets_file_and_geojson_play_as_the_clean_one() {
    let expected = results_of(&with_sites(CLEAN), STUDY);
    assert!(expected[1].contains("\n\"Müller, well\",0,"), "{}", expected[1]);
    let tabbed =
        CLEAN.replace("\"Müller, well\"", "?").replace(',', "\t").replace('?', "Müller, well");
    let utf16 = "\u{feff}".encode_utf16().chain(tabbed.encode_utf16()).flat_map(u16::to_le_bytes);
    let windows_1252 = CLEAN.chars().map(|own| own as u8);
    for file in [
        include_bytes!("../fixtures/sites/spreadsheet.csv").to_vec(),
        include_bytes!("../fixtures/sites/points.geojson").to_vec(),
        utf16.collect(),
        windows_1252.collect(),
        CLEAN.replace('\n', "\r").into_bytes(),
    ] {
        assert_eq!(results_of(&with_sites(file), STUDY), expected);
    }
}

/// Expected values: the same network as lines of an ini file, which the parity tests hold to FLoRa.
#[test]
fn a_table_plays_as_the_lines_that_it_stands_for() {
    let workspace =
        with_sites("role,x,y,sf,power,mean interval\ngateway,9,7\nnode,99,0,8,5,60\nnode,0,70");
    let lines =
        "base.ini --**.numberOfNodes=2 --**.loRaGW[0].**.initialX=9m --**.loRaGW[0].**.initialY=7m
        --**.loRaNodes[0].**.initialX=99m --**.loRaNodes[0].**.initialY=0m
        --**.loRaNodes[1].**.initialX=0m --**.loRaNodes[1].**.initialY=70m
        --**.loRaNodes[0].**.initialLoRaSF=8 --**.loRaNodes[0].**.initialLoRaTP=5dBm
        --**.loRaNodes[0].**.timeToNextPacket=exponential(60s)";
    let by_table = results_of(&workspace, "base.ini --florust-sites=\"sites.csv\"");
    assert_eq!(by_table[0], results_of(&workspace, lines)[0]);
}

/// Expected values: Flinders Peak to Buninyong is 54,972.271 m on GRS 80, in Geoscience Australia's
/// example of Vincenty's formula. Along the equator, 0.02° is 2,226.39 m.
#[test]
fn degrees_become_the_metres_between_them() {
    for (rows, metres) in [
        ("gateway,-37.951033417,144.424867889\nnode,-37.652821139,143.926495528", 54_972.271),
        ("gateway,0,179.99\nnode,0,-179.99", 2_226.39),
    ] {
        // The repeated gateway becomes the middle, from which distances are true.
        let sites = parse(&format!("role,lat,lon\n{rows}\n{}", rows.lines().next().unwrap()));
        let ([x, y], [east, north]) =
            (sites.gateways[0].position_m, sites.nodes[0].place.position_m);
        assert_near(&[(east - x).hypot(north - y)], &[metres], 1e-3);
    }
    let sites = parse(CLEAN);
    let (mast, well) = (sites.gateways[0].position_m, sites.nodes[0].place.position_m);
    assert!(well[0] > mast[0] && well[1] > mast[1], "the well is to the north-east");
}

#[test]
fn units_and_thousands_are_read() {
    let sites = parse("role;x (km);y;interval\nnode;1,5;2.000,25;2 h\nnode;-0,25;1.200;90");
    let places = Vec::from_iter(sites.nodes.iter().map(|node| node.place.position_m));
    assert_eq!(places, [[1500.0, 2000.25], [-250.0, 1200.0]]);
    assert_eq!(sites.nodes[0].traffic, Some(Traffic::Periodic { interval_s: 7200.0 }));
}

#[test]
fn files_from_r_and_gis_programs_read_as_plain_ones() {
    let plain = parse("role,lat,lon,height\nnode,48.15,11.58,2\nnode,48.16,11.59,");
    let titles = "name,role,Latitude (decimal degrees),Longitude (WGS 84),Height (m AGL)";
    let from_r = format!("{titles}\nNA,end-device,48.15,11.58,2\nNA,End_Node,48.16,11.59,NA");
    let from_gis = r#"{"features": [
        {"geometry": {"type": "MultiPoint", "coordinates": [[11.58, 48.15]]}, "properties": {"role": "node", "height": 2}},
        {"geometry": {"type": "Point", "coordinates": [11.59, 48.16]}, "properties": {"role": "node", "Easting": 7, "Lat (deg)": 48}}
    ]}"#;
    assert_eq!(parse(&from_r), plain);
    assert_eq!(parse(from_gis), plain);
    let doubtful = from_gis.replace(r#""height": 2"#, r#""height": "1,500""#);
    assert!(Deployment::parse("sites.geojson", doubtful.as_bytes()).is_err());
    assert_eq!(parse("role,POINT_X,POINT_Y\nnode,5,6"), parse("role,x,y\nnode,5,6"));
}

#[test]
fn a_region_in_degrees_is_not_taken_for_a_room_in_metres() {
    let region = b"role,X,Y\ngateway,11.5801,48.1512\nnode,12.6812,48.1521";
    let error = Deployment::parse("sites.csv", region).unwrap_err().to_string();
    assert!(error.contains("look like degrees"), "{error}");
    parse("role,x,y\ngateway,11.58,48.15\nnode,12.68,48.15");
    parse("role,x,y\ngateway,0,0\nnode,1.23456,2.34567");
}

#[test]
fn each_doubtful_table_is_refused_at_its_line() {
    let tables = [
        "",
        "name,role,x,y",
        "name,x,y\na,1,2",
        "role,x,latitude,y\nnode,1,2,3",
        "role,x,X,y\nnode,1,2,3",
        "role,x (miles),y\nnode,1,2",
        "role,x,y\nrelay,1,2",
        "role,x,y\nnode,1,",
        "role,x,y\nnode,1,5,2,5",
        "role,x,y\nnode,one,2",
        "role;x;y\nnode;1.200;2",
        "name,role,x,y\n\"a,node,1,2\nb,node,3,4\n",
        "name,role,x,y\na,node,1,2\n\na,node,3,4",
        "role,x,y,sf\nnode,1,2,13",
        "role,x,y,payload\nnode,1,2,2.5",
        "role,x,y\ngateway,11.5801,48.1512\nnode,11.5812,48.1521",
        "role,lat,lon\nnode,151.2,-33.9",
        "role,lat,lon\nnode,5330000,691000",
        "role,lat,lon\ngateway,48.15,11.58\nnode,48.16,11.57\nnode,11.56,48.14",
        "role,lat,lon\ngateway,48.15,11.58\nnode,48.16,11.57\nnode,0,0",
        "{\"features\": [\n{\"geometry\": {\"type\": \"Polygon\"}}]}",
        "{\"features\": [\n{\"geometry\"",
        "PK\x03\x04\x14\0",
    ];
    let errors = tables.map(|text| Deployment::parse("sites.csv", text.as_bytes()).unwrap_err());
    insta::assert_snapshot!(errors.map(|error| error.to_string()).join("\n"));
}

#[test]
fn check_map_and_report_show_the_names_as_text() {
    let workspace = with_sites(CLEAN.replace("Mast", "<b>Mast</b>").replace("Bin 2", "=1+1"));
    assert!(workspace.florust(&format!("check {STUDY}")).stdout.contains("Müller, well"));

    workspace.expect(0, &format!("map {STUDY} --grid 8 -o map.svg -o map.geojson"));
    assert!(texts_in_svg(&workspace.read("map.svg")).iter().any(|own| own.contains("<b>Mast</b>")));
    let map: Value = serde_json::from_str(&workspace.read("map.geojson")).unwrap();
    let mut features = map["features"].as_array().unwrap().iter();
    let mast = features.find(|own| own["properties"]["name"] == "<b>Mast</b>").unwrap();
    assert_eq!(mast["geometry"], json!({"type": "Point", "coordinates": [11.5801, 48.1512]}));

    let [_, nodes] = results_of(&workspace, STUDY);
    assert!(nodes.contains("\n'=1+1,1,"), "{nodes}");
    workspace.expect(0, "report run.sca -o report.html");
    let page = workspace.read("report.html");
    assert!(page.contains("&lt;b&gt;Mast") && !page.contains("<b>Mast"));
}

#[test]
fn a_payload_without_effect_is_warned_of_once() {
    let workspace = with_sites(CLEAN);
    for command in ["run", "check"] {
        let said = workspace.florust(&format!("{command} base.ini --florust-sites=\"sites.csv\""));
        let said = said.stdout + &said.stderr;
        assert_eq!(said.matches("does not change the airtime").count(), 1, "{said}");
        assert!(said.contains("sites.csv:3"), "{said}");
    }
}

#[test]
fn an_edited_table_is_played_again_on_resuming() {
    let workspace = with_sites(CLEAN);
    let before = results_of(&workspace, STUDY);
    workspace.write("sites.csv", CLEAN.replace("1800", "900"));
    assert_ne!(results_of(&workspace, &format!("{STUDY} --resume")), before);
}
