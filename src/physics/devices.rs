//! From options to what holds for one node or gateway. Stored traces rely on these defaults.

use super::catalogue::Owner;
use super::network::window_rule;
use super::reader::Fault;
use super::{Basis, Device, Equipment, LorawanDevice, Reader};
use crate::model::{
    Antenna, Capture, Currents, Error, FrameErrors, FrameFormat, Framing, Hearing, Hertz,
    PowerTable, Sensitivity, SpreadingFactor, TableEntry, Watts, db_to_ratio,
};

const OVERHEAD_BYTES: f64 = 13.0;
const NOISE_FIGURE_DB: f64 = 6.0;

impl Device {
    pub(crate) const GATEWAY_HEIGHT_M: f64 = 30.0;
    pub(crate) const NODE_HEIGHT_M: f64 = 1.5;

    pub(super) fn read(
        options: &mut Reader<'_>,
        equipment: Equipment,
        basis: &Basis,
    ) -> Result<Self, Fault> {
        let Equipment { is_gateway, has_meter, .. } = equipment;
        let (antenna, framing) = (antenna(options, is_gateway), framing(options, is_gateway));
        let has_states = !is_gateway && has_meter && options.word("energy", "flora") == "states";
        Ok(Self {
            antenna,
            hearing: hearing(options, equipment, basis, framing)?.into(),
            framing,
            keeps_duty_cycle: options.word("duty-cycle", "flora") == "etsi",
            currents: has_states.then(|| currents(options, basis)).transpose()?.map(Into::into),
            sf_margin_db: (!is_gateway && options.word("initial-sf", "flora") == "lowest")
                .then(|| options.number("sf-margin", 0.0)),
            lorawan: LorawanDevice::read(options, equipment, basis)?,
            choices: options.choices(Owner::Device),
        })
    }
}

fn antenna(options: &mut Reader<'_>, is_of_gateway: bool) -> Antenna {
    let path_loss = options.word("path-loss", "module");
    // That preset has 27 dBm, 19 dBi at each end, and one cable.
    let [gain_db, cable_db, amplifier_db, max_dbm] = match path_loss {
        "very_long_range" => [19.0, if is_of_gateway { 0.5 } else { 0.0 }, 13.0, 27.0],
        _ => [0.0, 0.0, 0.0, f64::INFINITY],
    };
    let height_m = if is_of_gateway { Device::GATEWAY_HEIGHT_M } else { Device::NODE_HEIGHT_M };
    Antenna {
        is_of_gateway,
        gain: db_to_ratio(
            options.number("antenna-gain", gain_db) - options.number("cable-loss", cable_db),
        ),
        amplifier_gain: db_to_ratio(options.number("amplifier-gain", amplifier_db)),
        max_power: Watts::from_dbm(options.number("max-power", max_dbm)),
        height_m: match path_loss {
            "hata_urban" | "hata_suburban" | "hata_open" => {
                options.number("antenna-height", height_m)
            }
            _ => height_m,
        },
        size_m: (path_loss == "free_space").then(|| options.any_number("antenna-size")).flatten(),
    }
}

fn framing(options: &mut Reader<'_>, is_of_gateway: bool) -> Framing {
    if options.word("airtime", "flora") == "flora" {
        return Framing { is_of_gateway, semtech: None, overhead_bytes: 0 };
    }
    let usual = FrameFormat::default();
    let format = FrameFormat {
        preamble_symbols: options.number("preamble", usual.preamble_symbols.into()) as u32,
        // LoRaWAN's downlinks have a header and no CRC.
        has_header: is_of_gateway || options.word("header", "explicit") == "explicit",
        has_crc: !is_of_gateway && options.flag("crc", usual.has_crc),
        low_data_rate: options.word("low-data-rate", "auto").parse().ok(),
        ..usual
    };
    let overhead_bytes = options.number("overhead", OVERHEAD_BYTES) as u32;
    Framing { is_of_gateway, semtech: Some(format), overhead_bytes }
}

fn hearing(
    options: &mut Reader<'_>,
    equipment: Equipment,
    basis: &Basis,
    framing: Framing,
) -> Result<Hearing, Fault> {
    let (is_gateway, noise) = (equipment.is_gateway, options.word("noise", "flora"));
    let own_table = basis.noise_table.clone().unwrap_or_default();
    let is_table_true = noise == "table" || noise == "flora" && basis.noise_table.is_some();
    let errors = match options.word("frame-errors", "none") {
        "logistic" => Some((FrameErrors::Logistic, 0)),
        "none" => None,
        word => {
            let curve = if word == "croce" { FrameErrors::Croce } else { FrameErrors::MarcumQ };
            Some((curve, options.number("overhead", OVERHEAD_BYTES) as u32))
        }
    };
    let usual = if noise == "flora" || basis.has_sensitivity_table { "table" } else { "snr" };
    let sensitivity = match options.word("sensitivity", usual) {
        "table" => Sensitivity::Table,
        "snr" => Sensitivity::RequiredSnr,
        _ if errors.is_some() => Sensitivity::Unlimited,
        _ => {
            Err(fault("sensitivity", "`none` needs `florust-frame-errors`, or any frame arrives"))?
        }
    };
    let reports_snr = basis.is_lorawan
        || is_gateway && (basis.has_own_rule || window_rule(options, basis).is_some());
    let takes_snr = errors.is_some() || reports_snr || sensitivity != Sensitivity::Table;
    let is_thermal = noise == "thermal" || takes_snr && !is_table_true;
    // A table of frames has the true SNR also where no decision takes it.
    let noise_figure_db =
        if is_thermal { options.number("noise-figure", NOISE_FIGURE_DB) } else { NOISE_FIGURE_DB };
    let demodulators = is_gateway.then(|| options.number("demodulators", 0.0) as usize);
    Ok(Hearing {
        table: (noise != "thermal").then(|| table(options, noise, &own_table)).transpose()?,
        is_table_true,
        untuned: own_table.floor(None),
        thermal_per_hz: Hearing::thermal_per_hz(noise_figure_db),
        deviation_db: options.number("noise-deviation", 0.0),
        offset: db_to_ratio(options.number("snr-offset", 0.0)),
        has_processing_gain: options.flag("processing-gain", false),
        reports_snr,
        sensitivity,
        errors,
        capture: capture(options, equipment.is_aloha, framing)?,
        has_energy_gate: options.flag("energy-gate", false),
        demodulators: demodulators.filter(|&limit| limit > 0),
        is_half_duplex: is_gateway && options.flag("half-duplex", false),
    })
}

fn table(options: &mut Reader<'_>, noise: &str, own: &PowerTable) -> Result<PowerTable, Fault> {
    let entry = |row: &Vec<f64>| match row[0].fract() == 0.0 {
        true => Ok(TableEntry {
            sf: SpreadingFactor::new(row[0] as i64)?,
            bandwidth: Hertz(row[1]),
            dbm: row[2],
        }),
        false => Err(Error::Table(format!("{} is not a spreading factor", row[0]))),
    };
    let entries: Result<Vec<_>, Error> =
        match (noise == "table").then(|| options.rows("noise-levels")) {
            None => Ok(own.entries().collect()),
            Some(Some(rows)) => rows.iter().map(entry).collect(),
            Some(None) => return Err(fault("noise", "`table` needs `florust-noise-levels`")),
        };
    let fallback_dbm = options.number("noise-fallback", own.fallback_dbm());
    let table = entries.and_then(|entries| PowerTable::new(entries, fallback_dbm));
    table.map_err(|cause| fault("noise-levels", cause))
}

fn capture(options: &mut Reader<'_>, is_aloha: bool, framing: Framing) -> Result<Capture, Fault> {
    let flora = Capture::default();
    let mut capture = Capture { is_orthogonal: options.flag("orthogonal-sfs", false), ..flora };
    if is_aloha {
        return Ok(capture);
    }
    let matrix = options.rows("capture-matrix");
    for (own, row) in capture.needed_db.iter_mut().zip(matrix.unwrap_or_default()) {
        own.copy_from_slice(row);
    }
    let is_erf = options.word("capture", "threshold") == "erf";
    capture.erf_width_db = is_erf.then(|| options.number("capture-width", Capture::USUAL_WIDTH_DB));
    let threshold_db = options.any_number("capture-threshold");
    if let Some(needed_db) = threshold_db.or((is_erf && matrix.is_none()).then_some(6.0)) {
        (0..6).for_each(|place| capture.needed_db[place][place] = needed_db);
    }
    let usual = FrameFormat::default().preamble_symbols;
    let preamble = framing.semtech.map_or(usual, |format| format.preamble_symbols);
    let window =
        options.number("preamble-window", preamble.min(usual - flora.spare_symbols).into());
    capture.spare_symbols = preamble.checked_sub(window as u32).ok_or_else(|| {
        fault("preamble-window", format!("must not pass the preamble's {preamble} symbols"))
    })?;
    Ok(capture)
}

fn currents(options: &mut Reader<'_>, basis: &Basis) -> Result<Currents, Fault> {
    let startup = basis.resolution.duration(options.number("startup-time", 1e-3));
    Ok(Currents {
        idle_ma: options.any_number("idle-current"),
        sleep_ma: options.number("sleep-current", 1e-4),
        startup_ma: options.number("startup-current", 1.4),
        startup: startup.map_err(|cause| fault("startup-time", cause))?,
        battery_mah: options.number("battery", 2400.0),
    })
}

pub(super) fn fault(name: &'static str, cause: impl ToString) -> Fault {
    Fault { name, cause: cause.to_string() }
}
