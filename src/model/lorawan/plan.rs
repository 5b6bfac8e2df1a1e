//! The uplink channels that a device is set up with.

use super::Region;
use super::region::Layout;

/// A bit for each channel, by its number.
pub(super) type Mask = u128;

/// In a fixed layout the wide channels come after so many narrow ones.
pub(super) const NARROW_CHANNELS: usize = 64;
pub(super) const NARROW: Mask = (1 << NARROW_CHANNELS) - 1;
/// The most that a dynamic layout has.
const MOST_CHANNELS: usize = 16;
/// The most that a join accept adds.
const LISTED_CHANNELS: u32 = 5;

#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub(crate) region: &'static Region,
    /// By the channels' numbers, each with the place of its sub-band.
    channels: Vec<(u32, usize)>,
    /// Those for the wide rate. The others are for all narrow ones.
    wide: Mask,
    /// Those that are on from the start, and again after ADR's back-off.
    pub(super) usual: Mask,
    /// Those that a join request may use.
    pub(super) for_joins: Mask,
}

impl Plan {
    /// Without `chosen_khz`, the region's own. The error says what is wrong with them.
    pub(crate) fn new(
        region: &'static Region,
        chosen_khz: &[u32],
        has_wide_rate: bool,
    ) -> Result<Self, String> {
        let (channels_khz, wide, for_joins) = match region.layout {
            Layout::Fixed { first_khz: [narrow, wide] } => {
                let narrow = (0..NARROW_CHANNELS as u32).map(|number| narrow + 200 * number);
                let all = narrow.chain((0..8).map(|number| wide + 1600 * number));
                (Vec::from_iter(all), 0xFF << NARROW_CHANNELS, Mask::MAX)
            }
            Layout::Dynamic { defaults_khz } => {
                let mut all = defaults_khz.to_vec();
                for khz in chosen_khz {
                    all.extend((!all.contains(khz)).then_some(khz));
                }
                let narrow = all.len();
                // Networks have their one wide channel on the second frequency, as a rule.
                let wide = if chosen_khz.is_empty() { &defaults_khz[1..2] } else { chosen_khz };
                all.extend(wide.iter().filter(|_| has_wide_rate));
                if all.len() > MOST_CHANNELS {
                    let (name, own) = (region.name, defaults_khz.len());
                    return Err(format!(
                        "a device in {name} has at most {MOST_CHANNELS} channels, the region's {own} among them"
                    ));
                }
                let wide = first(all.len()) & !first(narrow);
                (all, wide, first(defaults_khz.len()))
            }
        };
        let is_known = |khz: &u32| channels_khz.contains(khz) && region.sub_band(*khz).is_some();
        if let Some(&khz) = chosen_khz.iter().find(|khz| !is_known(khz)) {
            return Err(format!("{}MHz is outside {}", f64::from(khz) / 1e3, Self::extent(region)));
        }
        let is_chosen = |khz| chosen_khz.is_empty() || chosen_khz.contains(khz);
        let chosen = channels_khz.iter().zip(0..).filter(|(khz, _)| is_chosen(khz));
        let usual: Mask = chosen.map(|(_, number)| 1_u128 << number).sum();
        if region.is_fixed() && (usual & NARROW).count_ones() < 2 {
            return Err(format!(
                "a device in {} hops over two narrow channels or more",
                region.name
            ));
        }
        let channels = channels_khz.iter().map(|&khz| (khz, region.sub_band(khz).unwrap_or(0)));
        Ok(Self { region, channels: channels.collect(), wide, usual, for_joins })
    }

    /// The frequencies that are in use for a rate.
    pub(crate) fn frequencies_khz(&self, rate: u8) -> impl Iterator<Item = u32> {
        numbers_in(self.usual & self.carrying(rate)).map(|number| self.khz(number))
    }

    /// Refuses a channel that sticks out of the region's whole band at a rate's bandwidth. LoRaMac-node
    /// looks only at a channel's middle, so [`Self::new`] does too.
    pub(crate) fn check_edges(&self, rate: u8) -> Result<(), String> {
        let (name, width_khz) = (self.region.name, self.region.rate(rate).bandwidth_khz);
        let [low, high] = self.region.band_khz();
        let half_khz = u32::from(width_khz).div_ceil(2);
        let middles = low + half_khz..=high - half_khz;
        let Some(khz) = self.frequencies_khz(rate).find(|khz| !middles.contains(khz)) else {
            return Ok(());
        };
        let [own, low, high, first, last] =
            [khz, low, high, *middles.start(), *middles.end()].map(|khz| f64::from(khz) / 1e3);
        Err(format!(
            "a channel of {width_khz}kHz at {own}MHz sticks out of {name}'s {low} to {high}MHz; keep it within {first} to {last}MHz"
        ))
    }

    /// The strongest step of power that a device may use on these channels.
    pub(crate) fn strongest_power(&self, rate: u8) -> u8 {
        self.region.strongest_power(rate, (self.usual & NARROW).count_ones())
    }

    pub(crate) fn can_join(&self) -> bool {
        self.usual & self.for_joins != 0
    }

    /// Whether a join accept lists the channels, which makes it longer.
    pub(super) fn is_listed(&self) -> bool {
        let further = self.defined() & !self.for_joins;
        match self.region.is_fixed() {
            true => self.usual != self.defined(),
            false => self.wide == 0 && (1..=LISTED_CHANNELS).contains(&further.count_ones()),
        }
    }

    pub(super) fn defined(&self) -> Mask {
        first(self.channels.len())
    }

    pub(super) fn carrying(&self, rate: u8) -> Mask {
        match rate.cmp(&self.region.wide_rate()) {
            std::cmp::Ordering::Less => self.defined() & !self.wide,
            std::cmp::Ordering::Equal => self.wide,
            std::cmp::Ordering::Greater => 0,
        }
    }

    pub(super) fn khz(&self, channel: u8) -> u32 {
        self.channels[usize::from(channel)].0
    }

    pub(super) fn sub_band(&self, channel: u8) -> usize {
        self.channels[usize::from(channel)].1
    }

    pub(super) fn rx1_khz(&self, channel: u8) -> u32 {
        match self.region.is_fixed() {
            true => self.region.rx2_khz + 600 * u32::from(channel % 8),
            false => self.khz(channel),
        }
    }

    fn extent(region: &Region) -> String {
        let mhz = |khz: &u32| f64::from(*khz) / 1e3;
        let spans = region.sub_bands.iter();
        let spans =
            spans.map(|band| format!("{} to {}", mhz(band.khz.start()), mhz(band.khz.end())));
        match region.layout {
            Layout::Fixed { first_khz: [narrow, wide] } => format!(
                "{}, which has 64 channels 0.2MHz apart from {}MHz, and 8 wide ones 1.6MHz apart from {}MHz",
                region.name,
                mhz(&narrow),
                mhz(&wide)
            ),
            Layout::Dynamic { .. } => {
                format!("{}, which has {}MHz", region.name, Vec::from_iter(spans).join(", "))
            }
        }
    }
}

fn first(channels: usize) -> Mask {
    (1 << channels) - 1
}

/// Rising.
pub(super) fn numbers_in(mask: Mask) -> impl Iterator<Item = u8> {
    let rests = std::iter::successors(Some(mask), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as u8)
}
