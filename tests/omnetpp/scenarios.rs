//! Scenarios from a seed, which together vary every parameter that the engine reads.

use std::fmt::Write;
use std::path::Path;

use crate::dice::Dice;

/// What a scenario stresses. The seeds take these in turn.
pub(crate) const KINDS: [&str; 8] = [
    "mixed",
    "dense cell",
    "many downlinks",
    "several gateways",
    "equal distances",
    "equal send times",
    "many days",
    "own network",
];

/// Lines that any scenario may get: one in how many does, the key, and its possible values.
#[rustfmt::skip]
const EXTRAS: &[(usize, &str, &str)] = &[
    (2, "seed-set", "1 | 7 | 41 | 1000 | 123456"),
    (10, "seed-0-mt", "5 | 987654321"),
    (3, "warmup-period", "60s | 333.3s | 10min"),
    (4, "**.alohaChannelModel", "true | ancestorIndex(3) % 2 == 0"),
    (2, "**.energyDetection", "-120dBm | -110dBm | -123.5dBm | dBm(uniform(-125, -100))"),
    (6, "**.separateReceptionParts", "true | ancestorIndex(2) % 2 == 0"),
    (6, "**.LoRaNic.radio.separateTransmissionParts", "true | ancestorIndex(2) % 3 == 0"),
    (4, "**.minInterferenceTime", "0s | 1ps | 1us | 20ms"),
    (8, "**.propagationSpeed", "2e8mps | 1e6mps | 3000mps"),
    (6, "**.LoRaMedium.rangeFilter", "\"communicationRange\" | \"interferenceRange\""),
    (6, "**.maxCommunicationRange", "150m | 400m"),
    (6, "**.maxInterferenceRange", "200m | 450m"),
    (3, "**.initialLoRaCR", "1 | 2 | 3 | intuniform(1, 4)"),
    (3, "**.dataSize", "1B | 51B | 1400B | intuniform(1B, 200B)"),
    (8, "**.LoRaNic.mac.headerLength", "8B | 13B"),
    (8, "**.loRaNodes[0].LoRaNic.mac.address", "\"0A-AA-00-00-10-00\" | \"12:34:56:78:9a:bc\""),
    (10, "**.LoRaNic.queue.packetCapacity", "1 | 5"),
    (5, "**.numberOfPacketsToSend", "25 | 70 | intuniform(0, 40)"),
    (6, "**.networkServer.app[0].headerLength", "4B | 60B"),
    (2, "**.adrMethod", "\"max\" | \"avg\""),
    (2, "**.adrDeviceMargin", "0 | 5 | 10 | 22.5"),
    (6, "**.offPowerConsumption", "1mW | 0.3W"),
    (4, "**.cacheTimeout", "0s | 1.2s | 15s | 1d"),
    (10, "**.retryTimeout", "100ms | 3s"),
    (8, "**.arp.typename", "\"GlobalArp\""),
    (6, "**.gwRouter[0].pppg$o[0].channel.datarate", "9600bps | 1Mbps"),
    (6, "**.ethg$o[*].channel.length", "0m | 100km"),
    (8, "**.ethg$o[*].channel.datarate", "10Mbps | 100Mbps | 10Gbps"),
    (8, "**.internetCloud.pppg$o[*].channel.delay", "3ms | uniform(0ms, 50ms)"),
    (10, "**.ppp[*].queue.packetCapacity", "1 | 2"),
    (6, "**.initialZ", "uniform(0m, 30m) | 2m"),
    (10, "**.app[0].*.result-recording-modes", "+vector | +sum,+mean,+min,+max,+last | stats,histogram | -"),
    (10, "**.radio.*.result-recording-modes", "all | -vector | +histogram"),
    (12, "**.receiver.*.statistic-recording", "false"),
    (12, "**.loRaNodes[0].**.scalar-recording", "false"),
    (12, "**.bin-recording", "false"),
    (8, "**.vector-recording-intervals", "..100s, 200s..400s | 5min.."),
    (10, "**.vector-record-eventnumbers", "false"),
    (12, "**.app[0].initialLoRa*.param-record-as-scalar", "true"),
    (10, "output-scalar-precision", "8 | 17"),
    (10, "output-vector-precision", "6 | 17"),
];

/// What holds unless an earlier line says otherwise.
const BASE: &str = r#"network = flora.simulations.LoRaNetworkTest
simtime-resolution = -11
**.param-recording = false
# INET spends most of a long run on these modules' data rates.
**.queue.**.statistic-recording = false
**.eth[*].**.statistic-recording = false
**.ppp[*].**.statistic-recording = false
**.app[0].*.vector-recording = true
**.loRaNodes[0..2].LoRaNic.radio.**.vector-recording = true
**.loRaGW[*].LoRaGWNic.radio.*.vector-recording = true
**.vector-recording = false
**.constraintAreaMin* = 0m
**.constraintAreaMaxZ = 30m
**.constraintAreaMax* = 1000m
**.initFromDisplayString = false
**.initialZ = 0m
**.radio.radioMediumModule = "LoRaMedium"
**.maxTransmissionDuration = 4s
**.loRaNodes[*].numApps = 1
**.loRaNodes[*].app[0].typename = "SimpleLoRaApp"
**.numberOfPacketsToSend = 0
**.loRaNodes[*].LoRaNic.radio.energyConsumer.typename = "LoRaEnergyConsumer"
**.energyConsumer.configFile = xmldoc("energy.xml")
**.loRaNodes[*].**.energySourceModule = "^.IdealEpEnergyStorage"
**.packetForwarder.localPort = 2000
**.packetForwarder.destPort = 1000
**.packetForwarder.destAddresses = "networkServer"
**.ipv4Delayer.config = xmldoc("cloud.xml")
**.*Server.numApps = 1
**.*Server.app[0].typename = "NetworkServerApp"
**.*Server.app[0].localPort = 1000
**.*Server.app[0].destPort = 2000
"#;

/// Gateways come first here, share a router, and may have a second server.
const OWN_NETWORK: &str = "import flora.LoRaPhy.LoRaMedium;
import flora.LoraNode.*;
import inet.networklayer.configurator.ipv4.Ipv4NetworkConfigurator;
import inet.node.ethernet.*;
import inet.node.inet.*;
import inet.node.internetcloud.InternetCloud;

module Sensor extends LoRaNode { double spare = uniform(0, 1); }

network Campus {
    parameters:
        int numberOfNodes;
        int numberOfGateways;
    submodules:
        LoRaMedium: LoRaMedium;
        loRaGW[numberOfGateways]: LoRaGW;
        networkServer: StandardHost;
        localServer: StandardHost;
        loRaNodes[numberOfNodes]: Sensor;
        configurator: Ipv4NetworkConfigurator;
        internetCloud: InternetCloud;
        router: Router;
    connections:
        networkServer.pppg++ <--> Eth100M <--> internetCloud.pppg++;
        internetCloud.pppg++ <--> { datarate = 2Mbps; delay = 1ms; } <--> router.pppg++;
        router.ethg++ <--> Eth1G <--> localServer.ethg++;
        for i = 0..numberOfGateways - 1 {
            router.ethg++ <--> Eth10M <--> loRaGW[i].ethg++;
        }
}
";

struct Scenario {
    dice: Dice,
    ini: String,
    nodes: usize,
}

/// Writes `omnetpp.ini` and the files that it names.
pub(crate) fn write(seed: u32, folder: &Path) {
    let kind = KINDS[seed as usize % KINDS.len()];
    let ini = format!("# Generated from seed {seed}: {kind}\n[General]\n");
    let mut scenario = Scenario { dice: Dice::new(seed), ini, nodes: 0 };
    scenario.stress(kind);
    scenario.place();
    scenario.tune();
    scenario.vary_medium();
    scenario.vary_streams();
    for &(rarity, key, values) in EXTRAS {
        if scenario.dice.one_in(rarity) {
            scenario.choose(key, values);
        }
    }
    let mut files = vec![("energy.xml", scenario.energy()), ("cloud.xml", scenario.cloud(kind))];
    files.extend((kind == "own network").then(|| ("campus.ned", OWN_NETWORK.to_owned())));
    files.push(("omnetpp.ini", scenario.ini + BASE));
    files.iter().for_each(|(name, text)| std::fs::write(folder.join(name), text).unwrap());
}

impl Scenario {
    /// The first line for a key wins, so a kind's own lines come before all others.
    fn set(&mut self, key: &str, value: impl std::fmt::Display) {
        if !self.ini.contains(&format!("\n{key} = ")) {
            writeln!(self.ini, "{key} = {value}").unwrap();
        }
    }

    fn choose(&mut self, key: &str, values: &str) {
        let value = self.dice.among(values);
        self.set(key, value);
    }

    fn between(&mut self, low: usize, high: usize) -> usize {
        low + self.dice.below(high - low + 1)
    }

    /// Ranges of nodes and gateways, and the length of the run.
    fn size(&mut self, nodes: [usize; 2], gateways: [usize; 2], lengths: &str) {
        self.nodes = self.between(nodes[0], nodes[1]);
        let gateways = self.between(gateways[0], gateways[1]);
        self.set("**.numberOfNodes", self.nodes);
        self.set("**.numberOfGateways", gateways);
        self.choose("sim-time-limit", lengths);
    }

    fn stress(&mut self, kind: &str) {
        // One draw in fifty is long enough for any spreading factor.
        const HASTY: &str = "uniform(0, 1) < 0.02 ? 180s : exponential(12s) \
            | uniform(0, 1) < 0.02 ? 200s : uniform(5s, 30s)";
        match kind {
            "dense cell" => {
                self.size([50, 90], [1, 2], "6min | 10min");
                self.choose("**.initialLoRaSF", "intuniform(7, 9) | intuniform(7, 12) | 7");
                self.choose("**.timeToNextPacket", HASTY);
                self.choose("**.timeToFirstPacket", "exponential(10s) | uniform(5s, 9s)");
            }
            "many downlinks" => {
                self.size([8, 24], [1, 3], "30min | 50min");
                self.set("**.evaluateADRinServer", true);
                self.choose("**.initialLoRaSF", "7 | intuniform(7, 8) | intuniform(7, 10)");
                self.choose("**.timeToNextPacket", HASTY);
            }
            "several gateways" => self.size([5, 20], [3, 9], "1h | 90min"),
            "equal distances" => {
                self.size([8, 20], [2, 4], "40min | 1h");
                let angle = "(parentIndex() % 4) * 3.141592653589793 / 2";
                let (ring_x, ring_y) =
                    (format!("500m + 100m * cos({angle})"), format!("500m + 100m * sin({angle})"));
                let grid = (
                    "400m + (parentIndex() % 3) * 100m",
                    "410m + (int(parentIndex() / 3) % 3) * 90m",
                );
                let (x, y) = self.dice.pick(&[(&*ring_x, &*ring_y), grid, ("500m", "540m")]);
                self.set("**.loRaNodes[*].**.initialX", x);
                self.set("**.loRaNodes[*].**.initialY", y);
                self.choose("**.loRaGW[*].**.initialX", "450m + (parentIndex() % 2) * 100m | 530m");
                self.set("**.loRaGW[*].**.initialY", "500m");
                self.choose("**.sigma", "0 | 0 | 3.57");
                self.choose(
                    "**.timeToFirstPacket",
                    "10s + intuniform(0, 3) * 1s | exponential(20s)",
                );
                self.choose("**.timeToNextPacket", "intuniform(1, 20) * 10s | exponential(100s)");
            }
            "equal send times" => {
                self.size([6, 30], [1, 3], "4010s | 2h");
                self.choose(
                    "**.timeToFirstPacket",
                    "10s | 10s + (parentIndex() % 3) * 1s | 10s + parentIndex() * 1us",
                );
                self.choose(
                    "**.timeToNextPacket",
                    "200s | 172s | intuniform(1, 4) * 50s | intuniform(1, 90) * 2s",
                );
            }
            "many days" => {
                self.size([2, 8], [1, 3], "5d | 12d | 30d");
                self.choose("**.timeToNextPacket", "exponential(3000s) | 1h | uniform(0s, 2h)");
            }
            "own network" => {
                self.size([3, 15], [1, 4], "1h | 2h");
                self.set("network", "Campus");
                self.choose(
                    "**.loRaGW[0].packetForwarder.destAddresses",
                    "\"localServer\" | \"networkServer localServer\"",
                );
            }
            _ => {
                self.size([1, 25], [0, 3], "30min | 2h | 4h");
                self.choose("simtime-resolution", "-12 | -12 | ns | -9 | us | -13");
                if self.ini.contains("Gateways = 0") && self.dice.one_in(2) {
                    self.set("**.LoRaMedium.listeningFilter", true);
                }
            }
        }
    }

    fn place(&mut self) {
        match self.dice.below(8) {
            0 | 1 if !self.ini.contains("initialX") => {
                self.set("parameter-mutability-check", false);
                self.set("**.deploymentType", "\"circle\"");
                self.choose("**.maxGatewayDistance", "120 | 400 | uniform(50, 300)");
                self.choose("**.gatewayX", "500 | 420.5");
                self.choose("**.gatewayY", "500 | 555");
            }
            2 => {
                self.set("**.loRaNodes[0..2].**.initFromDisplayString", true);
                self.choose("**.loRaNodes[1].display-string", "\"p=480,520\" | \"p=-,-\"");
            }
            3 => self.choose(
                "**.loRaNodes[*].**.initialX",
                "truncnormal(500m, 90m) | 100m + parentIndex() * 7.5m",
            ),
            4 => {}
            _ => {
                self.choose(
                    "**.loRaNodes[*].**.initialX",
                    "uniform(400m, 600m) | uniform(200m, 800m)",
                );
                self.choose(
                    "**.loRaNodes[*].**.initialY",
                    "uniform(400m, 600m) | triang(200m, 500m, 800m)",
                );
            }
        }
        self.choose("**.loRaGW[*].**.initialX", "uniform(350m, 650m) | 450m + parentIndex() * 40m");
        self.choose("**.loRaGW[*].**.initialY", "uniform(350m, 650m) | 501m");
    }

    fn tune(&mut self) {
        self.choose("**.evaluateADRinServer", "true | true | false");
        self.choose("**.evaluateADRinNode", "true | true | false | parentIndex() % 2 == 0");
        self.choose("**.initialLoRaSF", "7 | 9 | 12 | intuniform(7, 12) | intuniform(7, 9)");
        self.choose(
            "**.initialLoRaTP",
            "14dBm | 14dBm | 2dBm | 7dBm | 20dBm | dBm(intuniform(2, 14))",
        );
        self.choose(
            "**.timeToFirstPacket",
            "exponential(100s) | uniform(0s, 60s) | normal(30s, 20s)",
        );
        self.choose(
            "**.timeToNextPacket",
            "exponential(100s) | exponential(60s) + 8s | uniform(0s, 300s) | 180s + simTime() / 100 | \
             weibull(120s, 1.5s) | lognormal(4.5, 0.8) * 1s",
        );
        match self.dice.below(5) {
            0 => self.choose("**.initialLoRaBW", "250kHz | 500kHz | 134kHz"),
            1 => self.set("**.initialLoRaCF", "868.1MHz + intuniform(0, 2) * 0.2MHz"),
            2 => {
                self.set("**.initialLoRaCF", "867MHz + (parentIndex() % 3) * 1MHz");
                self.set("**.initialLoRaBW", "select(parentIndex() % 3, 125kHz, 250kHz, 62.5kHz)");
                self.choose("**.maxTransmissionDuration", "3.5s | 30s");
            }
            _ => {}
        }
        if self.dice.one_in(10) {
            let silent = self.dice.below(self.nodes);
            self.set(&format!("**.loRaNodes[{silent}].numApps"), 0);
        } else if self.dice.one_in(10) {
            self.set("**.loRaNodes[*].LoRaNic.radio.energyConsumer.typename", "\"\"");
        }
    }

    fn vary_medium(&mut self) {
        let (name, parameters): (_, &[_]) = match self.dice.below(6) {
            0 => ("LoRaHataOkumura", &[("K1", "127.5 | 160"), ("K2", "35.2 | 22")]),
            1 => (
                "LoRaPathLossOulu",
                &[
                    ("d0", "1km | 150m"),
                    ("n", "2.32 | 3"),
                    ("B", "128.95 | 140"),
                    ("antennaGain", "0 | 2"),
                    ("sigma", "7.8 | 2"),
                ],
            ),
            _ => (
                "LoRaLogNormalShadowing",
                &[("d0", "40m | 100m"), ("gamma", "2.08 | 2.7"), ("sigma", "0 | 3.57 | 7")],
            ),
        };
        self.set("**.pathLoss.typename", format!("\"{name}\""));
        for (parameter, values) in parameters {
            self.choose(&format!("**.{parameter}"), values);
        }
        if self.dice.one_in(6) {
            self.set("**.antenna.typename", "\"ConstantGainAntenna\"");
            self.choose("**.antenna.gain", "3dB | dB(uniform(-3, 6))");
        }
        match self.dice.below(12) {
            0 => self.set("**.mediumLimitCache.typename", "\"LoRaMediumCache\""),
            1 => {
                self.set("**.neighborCache.typename", "\"LoRaNeighborCache\"");
                self.choose("**.neighborCache.range", "100m | 546m");
                self.set("**.neighborCache.refillPeriod", "3000s");
            }
            2 | 3 => {
                self.set("**.LoRaMedium.radioModeFilter", true);
                self.set("**.separateReceptionParts", false);
            }
            _ => {}
        }
    }

    fn vary_streams(&mut self) {
        if self.dice.one_in(3) {
            self.set("num-rngs", 4);
            self.choose("**.loRaNodes[*].app[0].rng-0", "0 | 1 | parentIndex() % 4");
            self.choose("**.pathLoss.rng-0", "0 | 1 | 2");
            self.choose("**.ipv4Delayer.rng-0", "0 | 2 | 3");
            self.choose("**.mobility.rng-0", "0 | 3");
        }
    }

    fn energy(&mut self) -> String {
        let [volts, busy, slope] =
            ["3.3 | 3.0 | 5", "9.7 | 11.5", "1.5 | 2.25"].map(|values| self.dice.among(values));
        let rows = (0..=20).map(|dbm| {
            let current = 20.0 + f64::from(dbm) * slope.parse::<f64>().unwrap();
            format!("<txSupplyCurrent txPower='{dbm}' supplyCurrent='{current}'/>\n")
        });
        format!(
            "<root>\n<supplyVoltage value='{volts}'/>\n<idleSupplyCurrent value='0.0001'/>\n\
             <receiverBusySupplyCurrent value='{busy}'/>\n<receiverReceivingSupplyCurrent value='10.3'/>\n\
             <txSupplyCurrents>\n{}</txSupplyCurrents>\n</root>\n",
            String::from_iter(rows)
        )
    }

    fn cloud(&mut self, kind: &str) -> String {
        let has_own_rule = kind != "own network" && self.dice.one_in(3);
        let mut rule = |ends: &str, delays| {
            let delay = self.dice.among(delays);
            let datarate = self.dice.among("1Gbps | 1Gbps | 64kbps | uniform(1Mbps, 2Mbps)");
            let drop = self.dice.among("uniform(0,1) &lt; 0 | uniform(0,1) &lt; 0.1 | false");
            format!("<traffic {ends} delay='{delay}' datarate='{datarate}' drop='{drop}'/>\n")
        };
        let mut rules = String::new();
        if has_own_rule {
            rules += &rule("src='gwRouter[1]' dest='nsRouter'", "0s | 250ms | exponential(100ms)");
        }
        rules += &rule(
            "src='**' dest='**'",
            "10ms | 10ms | 0s | uniform(5ms, 300ms) | normal(20ms, 20ms)",
        );
        let symmetric = self.dice.among("true | false");
        format!(
            "<internetCloud symmetric='{symmetric}'>\n<parameters name='p'>\n{rules}</parameters>\n</internetCloud>\n"
        )
    }
}
