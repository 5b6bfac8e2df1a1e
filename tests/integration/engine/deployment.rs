//! Networks built as plain data, and runs read from memory.

use florust::deployment::{Deployment, Node, Place, Traffic};
use florust::engine::{Batch, Keep, Options, Played};
use florust::formats::InputError;
use florust::formats::result_file::{Entry, Reader};
use florust::model::SpreadingFactor;
use florust::scenario::Study;

fn in_memory(study: &Study) -> Result<Played, InputError> {
    let batch = Batch::new(study, &Options::default())?;
    let mut keep = Keep::default();
    (keep.totals, keep.vectors) = (true, true);
    batch.play_in_memory(&batch.runs()[0], keep)
}

/// The town's file, with these lines on the command line.
fn town(lines: &str) -> Study {
    let pairs = lines.split_whitespace().filter_map(|line| line.split_once('='));
    let pairs = Vec::from_iter(pairs.map(|(key, value)| (key.to_owned(), value.to_owned())));
    Study::read(&["examples/town/omnetpp.ini".into()], &pairs).unwrap()
}

/// To nine digits. Those that are not a number stay equal.
fn numbers(entries: &[Entry]) -> Vec<String> {
    let mut numbers = Vec::new();
    for entry in entries {
        match entry {
            Entry::Scalar(label, value) => {
                numbers.push(format!("{} {} {value:.9e}", label.module, label.name))
            }
            Entry::Samples(vector, samples) => numbers.extend(
                samples.iter().map(|own| format!("{vector} {} {:.9e}", own.time, own.value)),
            ),
            _ => {}
        }
    }
    numbers.sort();
    numbers
}

/// Expected values: the same network as lines of an ini file, which the parity tests hold to FLoRa.
#[test]
fn a_deployment_plays_as_the_lines_that_it_stands_for() {
    let mut near = Node::new(Place::new("near", [20.5, 0.1]));
    (near.sf, near.power_dbm) = (SpreadingFactor::new(8).ok(), Some(5.0));
    near.traffic = Some(Traffic::Poisson { mean_interval_s: 60.0 });
    let mut far = Node::new(Place::new("far", [300.0, 200.0]));
    (far.payload_bytes, far.traffic) = (Some(30), Some(Traffic::Periodic { interval_s: 300.0 }));
    let mut mast = Place::new("mast", [0.0, 150.0]);
    mast.height_m = Some(25.0);
    let deployment = Deployment::new(vec![near, far], vec![mast]);
    let study =
        Study::of_deployment(deployment, "**.sigma = 3.57\n**.initialLoRaSF = 11", &[]).unwrap();

    let (played, expected) = (
        in_memory(&study).unwrap(),
        in_memory(&town(
            "**.numberOfNodes=2 **.numberOfGateways=1 **.loRaGW[0].**.constraintAreaMaxZ=30m
         **.loRaGW[0].**.initialX=0m **.loRaGW[0].**.initialZ=25m
         **.loRaNodes[0].**.initialX=20.5m **.loRaNodes[0].**.initialY=0.1m
         **.loRaNodes[0].**.initialLoRaSF=8 **.loRaNodes[0].**.initialLoRaTP=5dBm
         **.loRaNodes[0].**.timeToNextPacket=exponential(60s)
         **.loRaNodes[1].**.initialX=300m **.loRaNodes[1].**.initialY=200m
         **.loRaNodes[1].**.initialLoRaSF=11 **.loRaNodes[1].**.dataSize=30B
         **.loRaNodes[1].**.timeToNextPacket=300s",
        ))
        .unwrap(),
    );
    assert!(played.summary.delivered > 200);
    assert_eq!((&played.summary, &played.files), (&expected.summary, &Vec::new()));
    assert_eq!(numbers(&played.entries), numbers(&expected.entries));
}

#[test]
fn memory_holds_what_the_files_do() {
    let folder = tempfile::tempdir().unwrap();
    let study = town(&format!("sim-time-limit=1h result-dir={}", folder.path().display()));
    let batch = Batch::new(&study, &Options::default()).unwrap();
    let files = batch.play(&batch.runs()[0]).unwrap().files;
    let read = files[..2].iter().flat_map(|file| Reader::open(file).unwrap().map(Result::unwrap));
    let (read, kept) =
        (numbers(&Vec::from_iter(read)), numbers(&in_memory(&study).unwrap().entries));
    assert!(read.len() > 5000);
    assert_eq!(kept, read);
}

#[test]
fn a_place_that_is_no_number_is_refused() {
    let deployment = Deployment::new(vec![Node::new(Place::new("lost", [f64::NAN, 0.0]))], vec![]);
    let error = in_memory(&Study::of_deployment(deployment, "", &[]).unwrap()).unwrap_err();
    assert!(error.to_string().starts_with("the sites: "), "{error}");
}
