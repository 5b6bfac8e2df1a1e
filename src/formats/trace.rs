//! The trace format.
//!
//! A trace is UTF-8 text, plain or gzipped, with one entry on each line. Blank lines and lines that
//! begin with `#` are skipped. Every later florust reads every earlier version. A trace is of
//! version 1, of version 2 if its run has a line for florust's own physics, or of version 3 if its
//! draws are independent.
//!
//! ```text
//! florust-trace 1
//! model flora=1.3.0 decider=flora
//! run ini="study.ini" config="General" number=0 seed_set="0" network="LoRaNetworkTest" resolution=-11
//! module 109 "LoRaMedium.pathLoss" log_normal d0=40 gamma=2.08 sigma=0
//! 7 10.00000006671 109 loss distance=20 draw=0.8579456198494881 draw=0.5448831773828715 => draws=2 gain=7.676131233891847e-13
//! end records=1 outcome=finished
//! ```
//!
//! Fields are `key=value` and stand in the order given here. Below, `?` marks a key that may be
//! absent and `*` one that may repeat. A line has less than 4 MiB.
//!
//! # Values
//!
//! | value | form |
//! |---|---|
//! | real number | the shortest decimal that reads back as the same 64-bit float; also `inf`, `-inf`, `NaN` |
//! | time | seconds, exact to the tick |
//! | text | a JSON string |
//! | flag | `yes` or `no` |
//! | address | `0A-AA-00-00-00-01` |
//! | span | start`,`end |
//! | channel | frequency in Hz`,`bandwidth in Hz`,`spreading factor |
//! | label | the sending host's id`,`the frame's sequence number; in version 1 only reports use it |
//! | signal | label`,`span`,`channel`,`received power in W |
//! | step | time`,`the noise in W from then on |
//! | table | the fallback in dBm, then `,`spreading factor`,`bandwidth in Hz`,`dBm for each entry |
//!
//! # Header and end
//!
//! | line | fields |
//! |---|---|
//! | `florust-trace` | the format's version |
//! | `model` | `flora`, the release; `edited*`, source files that differ from it; `decider`, `flora` or `rust`; `noise_table?` and `sensitivity_table?`, a user's tables |
//! | `run` | `ini`, `config`, `number`, `seed_set`, `network`; `resolution`, the exponent of `simtime-resolution` |
//! | `end` | `records`, their number; `outcome`, `finished` or `aborted` |
//!
//! A trace without its `end` line is cut.
//!
//! # Modules
//!
//! `module ID NAME KIND FIELDS` declares a module and its parameters before its first use. `ID` is
//! OMNeT++'s module id and `NAME` its path below the network.
//!
//! | kind | fields |
//! |---|---|
//! | `host` | `address?`: a node or gateway as a whole |
//! | `log_normal` | `d0` in m, `gamma`, `sigma` |
//! | `oulu` | `d0` in m, `n`, `b`, `sigma`, `antenna_gain` |
//! | `hata` | `k1`, `k2` |
//! | `analog_model` | |
//! | `receiver` | `host`; `address?`, absent for a gateway; `aloha`; `energy_detection` in dBm |
//! | `server` | `warm_up`, `adr`, `adr_method`, `device_margin`, `header_bytes` |
//!
//! # Records
//!
//! `EVENT TIME MODULE KIND INPUTS => OUTPUTS` is one decision. Event numbers never fall. Outputs
//! stand in the order in which FLoRa produced them. A decision that ended the run with an error has
//! the one output `aborted=yes`.
//!
//! | kind | inputs | outputs |
//! |---|---|---|
//! | `loss` | `distance` in m; `draw*`, uniform random numbers | `draws`, how many were taken; `gain`, linear |
//! | `power` | `host`; `frame`, a label; `link`: W sent`,` then the gains of the two antennas, the path and the obstacles | `power` in W |
//! | `noise` | `host`, `span`, `tuning?`, `signal*` | `step*` |
//! | `snir` | `host`, `signal`, `step*` | `min`, `max`, linear |
//! | `listening` | `span`, `step*` | `busy` |
//! | `filter` | `tuning?`, `channel` | `possible` |
//! | `possible` | `tuning?`, `signal` | `possible` |
//! | `attempt` | `signal`; `to`, an address; `part`; `against*`, signals | `emit?`, `attempted` |
//! | `success` | `signal`, `part` | `successful` |
//! | `reception` | `tuning?`, then as `attempt` | `emit?`, `possible`, `attempted`, `successful` |
//! | `sent` | `sf` | none: the server counts a frame that a node sent |
//! | `uplink` | `frame`: address`,`sequence number; `gateway`, a host; `channel`; `transmitted` in W; `snir`, linear; `rssi` in dBm; `adr_request` | `sample*`; `wake?`, the end of the collection |
//! | `deadline` | `frame` | `emit`, `rssi`, `sample*`, `downlink?` |
//! | `finish` | | `scalar*` |
//! | `relay` | `what`, text; `value` | `passed` |
//!
//! - `relay` is a value that FLoRa only passes on, such as a reception's power. It is recorded just
//!   when an edited FLoRa changed it on the way, and so is always a divergence.
//! - `tuning` is a channel, and absent while a radio has none. `part` is `whole`, `preamble`,
//!   `header` or `data`.
//! - `emit` names an OMNeT++ signal, and `scalar` is name`,`value.
//! - `sample` is vector`,`name`,`value. Vectors are numbered from 0 in the order of their first
//!   samples. Samples of the warm-up period are in the trace, though OMNeT++ drops them.
//! - `downlink` is gateway`,`address`,`channel`,`coding rate`,`power in mW`,`header bytes`,`payload
//!   bytes`,`new spreading factor`,`new power in dBm.
//!
//! # Version 2
//!
//! It adds what the physics needs, so that the trace verifies without any other file. `option` is a
//! name`,`a value, both texts. An option that is not listed has its default.
//!
//! | kind of module | fields |
//! |---|---|
//! | `obstacles` | `wall*`: x1`,`y1`,`x2`,`y2`,`thickness`,`dB a metre; `disc*`: x`,`y`,`radius`,`dB a metre. These come first |
//! | `physics` | `option*`, the network's. It comes next. The ids of both kinds fall from 4294967295 |
//! | `host` | also `option*`, its own |
//!
//! A `link` takes the place of each `power`, and `reception` ends in `bytes`, the frame's data. The
//! other new records are a host's. Their `frame` is channel`,`coding rate`,`bytes of data`,`whether
//! it has a header.
//!
//! | kind | inputs | outputs |
//! |---|---|---|
//! | `link` | `host`; `frame`, a label; `arrival`; `frequency`; `from` and `to`, each x`,`y`,`z; `link`; `draw*`, for `florust-path-loss` | `power` |
//! | `airtime` | `frame` | `ends`, for the preamble, the header and the data |
//! | `permit` | `frame`, a downlink | `permitted` |
//! | `pace` | `frame`, an uplink; `wanted`, the drawn interval in s | `next`, the time of the next frame |
//! | `hold` | | `next?`, when the app tries again |
//! | `mode` | `activity`: `rest`, `receive` or `transmit`; `current` of sending, in mA | none |
//! | `energy` | `supply`: V`,`mA in receiving`,`mA when idle | `scalar*` |
//! | `finish` | | `scalar`, the app's |
//!
//! # Version 3
//!
//! It is version 2 with one more field in the `model` line: `reach?`, in metres. That marks a run
//! with independent draws, which is not FLoRa's run of the same seed.

mod entries;
mod fields;
mod file;
mod reader;
mod real;
mod syntax;
mod values;
mod writer;

pub(crate) use entries::{
    Decider, End, Entry, Header, Heard, Label, Model, Module, ModuleId, ModuleKind, Output,
    Question, Record, Run, RunOutcome, SentDownlink,
};
pub(crate) use file::{TraceFile, TraceName};
pub(crate) use reader::{TraceReader, starts_like_a_trace};
pub(crate) use real::Real;
pub(crate) use values::Seconds;
pub(super) use values::scan_digits;
pub(crate) use writer::TraceWriter;

/// The first word of every trace.
const MAGIC: &str = "florust-trace";
/// The newest format version. It adds florust's own physics, and only runs that ask for that
/// write it.
const VERSION: u32 = 3;
/// What stands between a record's inputs and its outputs.
const ARROW: &str = "=>";

#[cfg(test)]
mod tests;
