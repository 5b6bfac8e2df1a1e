//! The cxx boundary. It converts types and forwards calls.
//!
//! Calls go one way, from C++ into Rust, so no C++ exception can unwind through Rust. Every call
//! that does work returns a `Result` through [`guard::guarded`], so no panic unwinds into C++.

// cxx generates `unsafe` shims for the functions declared here, and makes its types `pub`.
#![allow(unsafe_code, unreachable_pub)]

mod calls;
#[cfg(target_os = "linux")]
mod entry;
mod guard;
mod inputs;
mod medium;
mod outputs;
mod physics_calls;

use calls::{
    Session, Target, announcement, choose_medium, close, decide, declare, draws, loaded_target,
    observe, open, result_layout, stock_target, takes_over,
};
use inputs::{
    Asked, Described, analog_model, ask_attempt, ask_deadline, ask_filter, ask_finish,
    ask_listening, ask_loss, ask_noise, ask_possible, ask_power, ask_reception, ask_relay,
    ask_sent, ask_snir, ask_success, ask_uplink, hata, host, log_normal, oulu, receiver, server,
};
use medium::{
    Arrivals, delay_ticks, due_before, interferers, new_arrivals, send_to, send_to_all, set_state,
    transmit,
};
use physics_calls::{
    ask_airtime, ask_energy, ask_hold, ask_link, ask_mode, ask_pace, ask_permit, is_of_physics,
    lowest_sf, physics_options, role_of, settle,
};

#[cxx::bridge(namespace = "florust::ffi")]
mod ffi {
    /// The ini options and the identity of a run. An empty path means that none is set.
    #[derive(Default)]
    struct RunSettings {
        mode: String,
        /// Empty unless `florust-medium` is set.
        medium: String,
        modules: String,
        modules_are_set: bool,
        /// `florust-trace-file`, or its default.
        trace_file: String,
        trace_file_is_set: bool,
        noise_table: String,
        sensitivity_table: String,
        ini: String,
        config: String,
        number: u32,
        seed_set: String,
        network: String,
        scale_exponent: i32,
        /// Whether any line [`is_of_physics`].
        may_have_physics: bool,
    }

    /// A line of the configuration. Its number is zero if it has none.
    struct Line {
        key: String,
        value: String,
        file: String,
        number: i32,
        folder: String,
    }

    struct Radio {
        path: String,
        /// The name under which its host is declared.
        host: String,
        is_gateway: bool,
        is_aloha: bool,
        has_meter: bool,
    }

    /// What a module has to be florust's for.
    enum Job {
        Anything,
        DutyCycle,
        Energy,
        Adr,
        InitialSf,
    }

    /// A module that is not one of florust's.
    struct Stranger {
        path: String,
        job: Job,
    }

    /// A network that has been built, and the lines for its physics.
    #[derive(Default)]
    struct Survey {
        lines: Vec<Line>,
        medium: String,
        servers: Vec<String>,
        has_adr: bool,
        radios: Vec<Radio>,
        strangers: Vec<Stranger>,
    }

    /// What the adapters have to do for a run's physics.
    #[derive(Default)]
    struct Physics {
        is_on: bool,
        has_own_path_loss: bool,
        /// The random numbers that this takes for a link.
        draws: usize,
        /// The names of the scalars that mark the result file.
        marks: Vec<String>,
    }

    /// What they have to do for one host.
    #[derive(Default)]
    struct Role {
        keeps_duty_cycle: bool,
        has_energy_states: bool,
        starts_on_lowest_sf: bool,
    }

    /// A host's radio at its place, with the gain of INET's antenna.
    struct Station {
        host: String,
        position: [f64; 3],
        gain: f64,
    }

    /// A frame's way to one radio.
    struct Hop {
        host: u32,
        frame: Label,
        arrival_ticks: i64,
        frequency_hz: f64,
        from: [f64; 3],
        to: [f64; 3],
    }

    #[derive(Clone, Copy)]
    struct Outgoing {
        channel: Channel,
        coding_rate: i32,
        payload_bytes: i64,
        has_header: bool,
    }

    enum Part {
        Receiver,
        AnalogModel,
        PathLoss,
        Server,
    }

    /// The values of INET's `IRadioSignal::SignalPart`.
    #[repr(i32)]
    enum SignalPart {
        Whole = 0,
        Preamble = 1,
        Header = 2,
        Data = 3,
    }

    /// When and where a decision is made.
    #[derive(Clone, Copy)]
    struct Moment {
        event: u64,
        ticks: i64,
        module: u32,
    }

    #[derive(Clone, Copy)]
    struct Span {
        start: i64,
        end: i64,
    }

    /// Without a bandwidth it stands for a radio that is not tuned, and `sf` is not read.
    #[derive(Clone, Copy)]
    struct Channel {
        frequency_hz: f64,
        bandwidth_hz: f64,
        sf: i32,
    }

    #[derive(Clone, Copy)]
    struct Label {
        sender: u32,
        sequence: i32,
    }

    #[derive(Clone, Copy)]
    struct Heard {
        label: Label,
        span: Span,
        channel: Channel,
        watts: f64,
    }

    /// A signal that a receiver decides on.
    struct Frame {
        heard: Heard,
        destination: u64,
        part: SignalPart,
        /// Negative unless the run has physics.
        payload_bytes: i64,
    }

    struct Link {
        transmitted_watts: f64,
        transmitter_gain: f64,
        receiver_gain: f64,
        path_gain: f64,
        obstacle_gain: f64,
    }

    #[derive(Clone, Copy)]
    struct Step {
        ticks: i64,
        watts: f64,
    }

    #[derive(Clone, Copy)]
    struct FrameId {
        node: u64,
        sequence: i32,
    }

    struct Uplink {
        frame: FrameId,
        gateway: u32,
        channel: Channel,
        transmitted_watts: f64,
        snir: f64,
        rssi_dbm: f64,
        requests_adr: bool,
    }

    #[derive(Default)]
    struct Downlink {
        gateway: u32,
        node: u64,
        frequency_hz: f64,
        bandwidth_hz: f64,
        sf: i32,
        coding_rate: i32,
        power_mw: f64,
        header_bytes: u32,
        payload_bytes: u32,
        new_sf: i32,
        new_power_dbm: f64,
    }

    enum Kind {
        Draws,
        Gain,
        Power,
        Step,
        SnirMin,
        SnirMax,
        Busy,
        Possible,
        Attempted,
        Successful,
        Emit,
        Wake,
        Rssi,
        Sample,
        Downlink,
        Scalar,
        Passed,
        Aborted,
        Ends,
        Permitted,
        Next,
    }

    /// One output of a trace's record. `kind` says which of the other fields count.
    struct Output {
        kind: Kind,
        /// A flag, a count, ticks or a vector's number.
        integer: i64,
        real: f64,
        name: String,
        downlink: Downlink,
    }

    struct ResultLayout {
        histogram_name: String,
        scalars_before_histogram: usize,
        vectors: Vec<u32>,
    }

    /// What bears on the fast medium in a network that has been built.
    #[derive(Default)]
    struct MediumSurvey {
        /// Why sleepers' events could matter, or empty.
        obstacle: String,
        node_radios: usize,
    }

    #[derive(Clone, Copy)]
    struct Place {
        metres: [f64; 3],
    }

    struct RadioState {
        is_gateway: bool,
        is_operating: bool,
        receives_in_parts: bool,
        mode: RadioMode,
    }

    /// The values of INET's `IRadio::RadioMode`.
    #[repr(i32)]
    enum RadioMode {
        Off = 0,
        Sleep = 1,
        Receiver = 2,
        Transmitter = 3,
        Transceiver = 4,
        Switching = 5,
    }

    struct EventKey {
        ticks: i64,
        priority: i16,
        scheduled: i64,
    }

    enum DueKind {
        Nothing,
        Sleepers,
        Start,
        End,
    }

    /// `Sleepers` has the ranks, and the others have the radio.
    struct Due {
        kind: DueKind,
        transmission: u64,
        radio: usize,
        first_rank: usize,
        end_rank: usize,
    }

    // The fast medium. Radios and transmissions are those that C++ has added and not removed.
    extern "Rust" {
        type Arrivals;

        fn new_arrivals(scale_exponent: i32, speed_mps: f64) -> Result<Box<Arrivals>>;
        fn add_radio(self: &mut Arrivals, radio: usize);
        fn remove_radio(self: &mut Arrivals, radio: usize);
        fn set_state(arrivals: &mut Arrivals, radio: usize, state: RadioState);
        fn stop_skipping(self: &mut Arrivals);
        fn transmit(
            arrivals: &mut Arrivals,
            sender: usize,
            from: Place,
            span: Span,
            places: &[Place],
        ) -> Result<i64>;
        fn send_to_all(arrivals: &mut Arrivals, scheduled: i64) -> Result<usize>;
        fn send_to(arrivals: &mut Arrivals, radios: &[u32], scheduled: i64) -> Result<usize>;
        fn remove_oldest(self: &mut Arrivals);
        fn receivers(self: &Arrivals, transmission: u64) -> &[u32];
        fn note_power(self: &mut Arrivals, transmission: u64, radio: usize);
        fn due_before(arrivals: &mut Arrivals, next: EventKey) -> Result<Due>;
        fn skip(self: &mut Arrivals, count: usize, scheduled: i64);
        /// Negative if the transmission missed the radio.
        fn delay_ticks(arrivals: &Arrivals, transmission: u64, radio: usize) -> i64;
        fn interferers(arrivals: &mut Arrivals, radio: usize, span: Span) -> Result<Vec<u64>>;
    }

    // The FLoRa that the adapters were built for.
    extern "Rust" {
        type Target;

        fn loaded_target() -> Result<Box<Target>>;
        /// An unedited release, for tests.
        fn stock_target(release: &str) -> Result<Box<Target>>;
    }

    extern "Rust" {
        type Session;

        fn open(settings: &RunSettings, target: &Target) -> Result<Box<Session>>;
        fn physics_options() -> Vec<String>;
        fn is_of_physics(key: &[u8], value: &[u8]) -> bool;
        fn settle(session: &mut Session, survey: Survey) -> Result<Physics>;
        fn role_of(session: &Session, host: String) -> Role;
        fn lowest_sf(
            session: &Session,
            node: &Station,
            power_dbm: f64,
            tuning: Channel,
            gateways: &[Station],
        ) -> Result<i32>;
        fn rust_decides(self: &Session) -> bool;
        fn needs_labels(self: &Session) -> bool;
        fn is_traced(self: &Session) -> bool;
        fn wants_fast_medium(self: &Session) -> bool;
        /// Returns whether the medium is to be fast.
        fn choose_medium(session: &mut Session, survey: MediumSurvey) -> bool;
        /// The class is one of FLoRa's, with its namespace.
        fn takes_over(session: &Session, class_name: &str) -> bool;
        fn announcement(session: &Session, modules: &[Part]) -> Result<String>;
        fn declare(
            session: &mut Session,
            id: u32,
            name: String,
            kind: Box<Described>,
        ) -> Result<()>;
        fn decide(session: &mut Session, at: Moment, asked: Box<Asked>) -> Result<Vec<Output>>;
        fn observe(
            session: &mut Session,
            at: Moment,
            asked: Box<Asked>,
            outputs: &[Output],
        ) -> Result<()>;
        fn draws(session: &Session, module: u32) -> Result<usize>;
        fn result_layout(session: &Session, module: u32) -> Result<ResultLayout>;
        fn close(session: &mut Session, finished: bool) -> Result<String>;
    }

    // A module's parameters, for `declare`. An address of zero means none.
    extern "Rust" {
        type Described;

        fn host(address: u64) -> Box<Described>;
        fn log_normal(d0: f64, gamma: f64, sigma: f64) -> Box<Described>;
        fn oulu(d0: f64, n: f64, b: f64, sigma: f64, antenna_gain: f64) -> Box<Described>;
        fn hata(k1: f64, k2: f64) -> Box<Described>;
        fn analog_model() -> Box<Described>;
        fn receiver(
            host: u32,
            is_gateway: bool,
            address: u64,
            aloha: bool,
            energy_detection_dbm: f64,
        ) -> Box<Described>;
        fn server(
            warm_up_ticks: i64,
            adr: bool,
            adr_method: String,
            device_margin_db: f64,
            header_bytes: i64,
        ) -> Box<Described>;
    }

    // A decision's inputs, for `decide` or `observe`, which report any that are invalid.
    extern "Rust" {
        type Asked;

        fn ask_loss(distance_m: f64, draws: &[f64]) -> Box<Asked>;
        fn ask_power(host: u32, frame: Label, link: &Link) -> Box<Asked>;
        fn ask_noise(host: u32, span: Span, tuning: Channel, signals: &[Heard]) -> Box<Asked>;
        fn ask_snir(host: u32, signal: &Heard, noise: &[Step]) -> Box<Asked>;
        fn ask_listening(span: Span, noise: &[Step]) -> Box<Asked>;
        fn ask_filter(tuning: Channel, channel: Channel) -> Box<Asked>;
        fn ask_possible(tuning: Channel, frame: &Frame) -> Box<Asked>;
        fn ask_attempt(frame: &Frame, against: &[Heard]) -> Box<Asked>;
        fn ask_success(frame: &Frame) -> Box<Asked>;
        fn ask_reception(tuning: Channel, frame: &Frame, against: &[Heard]) -> Box<Asked>;
        fn ask_sent(sf: i64) -> Box<Asked>;
        fn ask_uplink(uplink: &Uplink) -> Box<Asked>;
        fn ask_deadline(frame: FrameId) -> Box<Asked>;
        fn ask_finish() -> Box<Asked>;
        fn ask_relay(what: &str, value: f64) -> Box<Asked>;
        fn ask_link(hop: &Hop, link: &Link, draws: &[f64]) -> Box<Asked>;
        fn ask_airtime(frame: Outgoing) -> Box<Asked>;
        fn ask_permit(frame: Outgoing) -> Box<Asked>;
        fn ask_pace(frame: Outgoing, wanted_s: f64) -> Box<Asked>;
        fn ask_hold() -> Box<Asked>;
        fn ask_mode(transmits: bool, receives: bool, sending_ma: f64) -> Box<Asked>;
        fn ask_energy(volts: f64, receive_ma: f64, idle_ma: f64) -> Box<Asked>;
    }
}

#[cfg(test)]
mod tests;
