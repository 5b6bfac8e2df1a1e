//! The regional parameters (RP002), as far as they are of LoRa.

use std::ops::RangeInclusive;

/// Rates are numbered as DR0 and so on, and powers by their 2 dB steps below the highest.
#[derive(Debug)]
pub(crate) struct Region {
    pub(crate) name: &'static str,
    /// By their numbers. The others are FSK or LR-FHSS.
    rates: &'static [Option<Rate>],
    /// The fastest on 125 kHz. The next is the only uplink rate on a wider channel.
    pub(crate) fastest_narrow: u8,
    pub(super) layout: Layout,
    pub(super) sub_bands: &'static [SubBand],
    /// Whether the sub-bands' shares bind more than join requests.
    pub(super) has_duty_cycle: bool,
    /// Whether a device starts with uplinks of at most 400 ms, until a server lifts that.
    pub(crate) has_dwell_time: bool,
    pub(crate) max_eirp_dbm: f64,
    /// Whether that limit is on the radio's output instead.
    limits_conducted_power: bool,
    pub(crate) weakest_power: u8,
    /// RX1's rate is the uplink's plus this, less the offset, and within these bounds.
    rx1_rate: (u8, RangeInclusive<u8>),
    pub(crate) max_rx1_offset: u8,
    pub(crate) rx2_khz: u32,
    pub(crate) rx2_rate: u8,
    /// That of join requests, unless the device may choose.
    pub(super) join_rate: Option<u8>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Rate {
    pub(crate) sf: u8,
    pub(crate) bandwidth_khz: u16,
    /// The most bytes of payload and commands, without and with the dwell time.
    payload: [u8; 2],
}

#[derive(Debug)]
pub(super) enum Layout {
    /// Up to 16 channels of the network's choice, after those that every device has.
    Dynamic { defaults_khz: &'static [u32] },
    /// 64 narrow channels 200 kHz apart and 8 wide ones 1.6 MHz apart, from these on.
    Fixed { first_khz: [u32; 2] },
}

#[derive(Debug)]
pub(super) struct SubBand {
    pub(super) khz: RangeInclusive<u32>,
    /// One over its share of the time.
    pub(super) factor: u32,
    /// What ChirpStack lets a gateway radiate.
    downlink_eirp_dbm: f64,
}

const fn rate(sf: u8, bandwidth_khz: u16, payload: [u8; 2]) -> Option<Rate> {
    Some(Rate { sf, bandwidth_khz, payload })
}

const fn band(khz: RangeInclusive<u32>, factor: u32, downlink_eirp_dbm: f64) -> SubBand {
    SubBand { khz, factor, downlink_eirp_dbm }
}

#[rustfmt::skip]
pub(crate) static REGIONS: [Region; 4] = [
    Region {
        name: "EU868",
        rates: &[
            rate(12, 125, [51; 2]), rate(11, 125, [51; 2]), rate(10, 125, [51; 2]), rate(9, 125, [115; 2]),
            rate(8, 125, [242; 2]), rate(7, 125, [242; 2]), rate(7, 250, [242; 2]),
        ],
        fastest_narrow: 5,
        layout: Layout::Dynamic { defaults_khz: &[868_100, 868_300, 868_500] },
        // A frequency on an edge is in the earlier one.
        sub_bands: &[
            band(865_000..=868_000, 100, 16.0), band(868_000..=868_600, 100, 16.0),
            band(863_000..=865_000, 1000, 16.0), band(868_700..=869_200, 1000, 16.0),
            band(869_400..=869_650, 10, 29.0), band(869_700..=870_000, 100, 16.0),
        ],
        has_duty_cycle: true, has_dwell_time: false,
        max_eirp_dbm: 16.0, limits_conducted_power: false, weakest_power: 7,
        rx1_rate: (0, 0..=6), max_rx1_offset: 5, rx2_khz: 869_525, rx2_rate: 0, join_rate: None,
    },
    Region {
        name: "US915",
        rates: &[
            rate(10, 125, [11; 2]), rate(9, 125, [53; 2]), rate(8, 125, [125; 2]), rate(7, 125, [242; 2]),
            rate(8, 500, [242; 2]), None, None, None,
            rate(12, 500, [53; 2]), rate(11, 500, [129; 2]), rate(10, 500, [242; 2]),
            rate(9, 500, [242; 2]), rate(8, 500, [242; 2]), rate(7, 500, [242; 2]),
        ],
        fastest_narrow: 3,
        layout: Layout::Fixed { first_khz: [902_300, 903_000] },
        sub_bands: &[band(902_000..=928_000, 1, 21.0)],
        has_duty_cycle: false, has_dwell_time: false,
        max_eirp_dbm: 30.0, limits_conducted_power: true, weakest_power: 14,
        rx1_rate: (10, 8..=13), max_rx1_offset: 3, rx2_khz: 923_300, rx2_rate: 8, join_rate: Some(0),
    },
    Region {
        name: "AU915",
        rates: &[
            rate(12, 125, [51, 0]), rate(11, 125, [51, 0]), rate(10, 125, [51, 11]), rate(9, 125, [115, 53]),
            rate(8, 125, [242, 125]), rate(7, 125, [242; 2]), rate(8, 500, [242; 2]), None,
            rate(12, 500, [53; 2]), rate(11, 500, [129; 2]), rate(10, 500, [242; 2]),
            rate(9, 500, [242; 2]), rate(8, 500, [242; 2]), rate(7, 500, [242; 2]),
        ],
        fastest_narrow: 5,
        layout: Layout::Fixed { first_khz: [915_200, 915_900] },
        sub_bands: &[band(915_000..=928_000, 1, 30.0)],
        has_duty_cycle: false, has_dwell_time: true,
        max_eirp_dbm: 30.0, limits_conducted_power: false, weakest_power: 14,
        rx1_rate: (8, 8..=13), max_rx1_offset: 5, rx2_khz: 923_300, rx2_rate: 8, join_rate: Some(2),
    },
    Region {
        name: "AS923",
        rates: &[
            rate(12, 125, [51, 0]), rate(11, 125, [51, 0]), rate(10, 125, [115, 11]), rate(9, 125, [115, 53]),
            rate(8, 125, [242, 125]), rate(7, 125, [242; 2]), rate(7, 250, [242; 2]),
        ],
        fastest_narrow: 5,
        layout: Layout::Dynamic { defaults_khz: &[923_200, 923_400] },
        sub_bands: &[band(915_000..=928_000, 100, 16.0)],
        has_duty_cycle: false, has_dwell_time: true,
        max_eirp_dbm: 16.0, limits_conducted_power: false, weakest_power: 7,
        rx1_rate: (0, 0..=6), max_rx1_offset: 5, rx2_khz: 923_200, rx2_rate: 2, join_rate: Some(2),
    },
];

impl Region {
    /// `number` is one that this region has.
    pub(crate) fn rate(&self, number: u8) -> Rate {
        self.rates[usize::from(number)].expect("settings hold only LoRa's rates")
    }

    pub(crate) fn uplink_rates(&self) -> RangeInclusive<u8> {
        0..=self.wide_rate()
    }

    /// Those that RX2 may have.
    pub(crate) fn downlink_rates(&self) -> RangeInclusive<u8> {
        self.rx1_rate.1.clone()
    }

    pub(crate) fn wide_rate(&self) -> u8 {
        self.fastest_narrow + 1
    }

    pub(crate) fn is_fixed(&self) -> bool {
        matches!(self.layout, Layout::Fixed { .. })
    }

    pub(crate) fn slowest_rate(&self, has_dwell: bool) -> u8 {
        self.uplink_rates().find(|&own| self.max_payload(own, has_dwell) > 0).unwrap_or(0)
    }

    pub(crate) fn max_payload(&self, rate: u8, has_dwell: bool) -> u8 {
        self.rate(rate).payload[usize::from(has_dwell)]
    }

    pub(super) fn rx1_rate(&self, uplink_rate: u8, offset: u8) -> u8 {
        let (shift, bounds) = &self.rx1_rate;
        (uplink_rate + shift).saturating_sub(offset).clamp(*bounds.start(), *bounds.end())
    }

    /// What the radio puts out at a step of power, in whole decibels.
    pub(crate) fn power_dbm(&self, power: u8, antenna_gain_db: f64) -> f64 {
        let gain_db = if self.limits_conducted_power { 0.0 } else { antenna_gain_db };
        (self.max_eirp_dbm - 2.0 * f64::from(power) - gain_db).floor()
    }

    /// The strongest step that the FCC leaves a device with so many narrow channels.
    pub(super) fn strongest_power(&self, rate: u8, narrow_channels: u32) -> u8 {
        match self.limits_conducted_power {
            true if rate == self.wide_rate() => 2,
            true if narrow_channels < 50 => 5,
            _ => 0,
        }
    }

    /// From the lowest sub-band's start to the highest's end.
    pub(super) fn band_khz(&self) -> [u32; 2] {
        let widen = |[low, high]: [u32; 2], own: &SubBand| {
            [low.min(*own.khz.start()), high.max(*own.khz.end())]
        };
        self.sub_bands.iter().fold([u32::MAX, 0], widen)
    }

    pub(super) fn sub_band(&self, khz: u32) -> Option<usize> {
        self.sub_bands.iter().position(|band| band.khz.contains(&khz))
    }

    pub(crate) fn downlink_eirp_dbm(&self, khz: u32) -> f64 {
        self.sub_bands[self.sub_band(khz).unwrap_or(0)].downlink_eirp_dbm
    }
}
