//! A transmission on other settings than the device's own, as far as its region allows them.

use super::super::plan::numbers_in;
use super::{Action, Device, Draw, Micros, Phase, Refusal, Request, Settings, Uplink};
use crate::model::Choice;

/// A choice in the region's numbers. What is left open is the device's.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Wish {
    rate: Option<u8>,
    power: Option<u8>,
    pub(super) channel: Option<u8>,
}

impl Device {
    /// From now on a repetition waits for [`Self::repeat_as`].
    pub(crate) fn steer(&mut self) {
        self.is_steered = true;
    }

    /// The latest transmission, if it waits to be repeated.
    pub(crate) fn repetition(&self) -> Option<&Uplink> {
        matches!(self.phase, Phase::Ready { .. }).then_some(&self.uplink)
    }

    /// Those of its next transmission, but for ADR's back-off.
    pub(crate) fn settings_under(&self, wish: Wish) -> Settings {
        let mut own = self.session.settings;
        own.rate = wish.rate.unwrap_or_else(|| self.session.next_rate(&self.profile));
        own.power = wish
            .power
            .unwrap_or(own.power)
            .max(self.session.strongest_power(own.rate, &self.profile));
        own
    }

    /// The rates on the bandwidth of `like` that hold a payload, fastest first.
    pub(crate) fn rates_for(&self, payload_bytes: u8, like: u8) -> impl Iterator<Item = u8> {
        let (region, has_dwell) = (self.profile.plan.region, self.session.has_dwell);
        region.uplink_rates().rev().filter(move |&rate| {
            region.rate(rate).bandwidth_khz == region.rate(like).bandwidth_khz
                && region.max_payload(rate, has_dwell) >= payload_bytes.max(1)
        })
    }

    /// The frequencies that it has on for a rate.
    pub(crate) fn channels_khz(&self, rate: u8) -> impl Iterator<Item = u32> {
        self.channels(rate).map(|channel| self.profile.plan.khz(channel))
    }

    /// The bytes of a new frame with this payload.
    pub(crate) fn bytes_with(&self, payload_bytes: u8) -> u8 {
        Uplink::bytes_for(payload_bytes).saturating_add(self.session.answer_bytes())
    }

    /// The error names the rule that the choice breaks.
    pub(crate) fn wish(&self, choice: &Choice, payload_bytes: u8) -> Result<Wish, String> {
        let rate = (choice.sf.is_some() || choice.bandwidth_hz.is_some())
            .then(|| self.rate_of(choice, payload_bytes))
            .transpose()?;
        let used = self.settings_under(Wish { rate, ..Wish::default() }).rate;
        Ok(Wish {
            rate,
            power: choice.power_dbm.map(|dbm| self.power_of(dbm, used)).transpose()?,
            channel: choice.frequency_hz.map(|hz| self.channel_of(hz, used)).transpose()?,
        })
    }

    /// Sends a new frame, for a device that has joined. If the payload does not fit beside the
    /// commands that are owed, an empty frame goes in its place. A frame with a rate or a power of
    /// its own does not ask for ADR.
    pub(crate) fn send_as(
        &mut self,
        now: Micros,
        request: Request,
        wish: Wish,
        draw: Draw<'_>,
    ) -> Result<Uplink, Refusal> {
        if self.is_busy() {
            return Err(Refusal::Busy);
        }
        self.session.settings.rate = self.session.next_rate(&self.profile);
        let before = self.session.settings;
        self.session.back_off(&self.profile);
        let sent = self.under(wish, |device| {
            let mut frame = device.session.frame(now, request, &device.profile);
            frame.has_adr &= wish.rate.or(wish.power).is_none();
            frame.requests_adr_ack &= frame.has_adr;
            let channel = device.choose_channel(now, &frame, wish, draw)?;
            device.session.note_sent(&frame);
            Ok(device.transmit(now, frame, channel))
        });
        sent.inspect_err(|_| {
            (self.session.settings.rate, self.session.settings.power) = (before.rate, before.power);
        })
    }

    /// Makes the repetition that waits. Without a wish the frame is given up.
    pub(crate) fn repeat_as(&mut self, now: Micros, wish: Option<Wish>, draw: Draw<'_>) -> Action {
        match (self.phase, wish) {
            (Phase::Ready { has_heard }, Some(wish)) => {
                self.under(wish, |device| device.repeat_now(now, has_heard, wish, draw))
            }
            (Phase::Ready { has_heard }, None) => self.end(has_heard),
            _ => self.between_windows(),
        }
    }

    fn under<T>(&mut self, wish: Wish, act: impl FnOnce(&mut Self) -> T) -> T {
        let own @ Settings { rate, power, .. } = self.session.settings;
        self.session.settings =
            Settings { rate: wish.rate.unwrap_or(rate), power: wish.power.unwrap_or(power), ..own };
        let outcome = act(self);
        self.session.settings = own;
        outcome
    }

    fn channels(&self, rate: u8) -> impl Iterator<Item = u8> {
        numbers_in(self.session.hopping.enabled & self.profile.plan.carrying(rate))
    }

    fn rate_of(&self, choice: &Choice, payload_bytes: u8) -> Result<u8, String> {
        let (region, has_dwell) = (self.profile.plan.region, self.session.has_dwell);
        let own = region.rate(self.session.next_rate(&self.profile));
        let (name, sf) = (region.name, choice.sf.unwrap_or(own.sf));
        let khz = choice.bandwidth_hz.map_or(own.bandwidth_khz.into(), |hz| hz / 1e3);
        let rates = region.uplink_rates().map(|number| (number, region.rate(number)));
        let Some((rate, _)) =
            rates.clone().find(|(_, own)| (own.sf, f64::from(own.bandwidth_khz)) == (sf, khz))
        else {
            let known =
                Vec::from_iter(rates.map(|(_, own)| format!("SF{}/{}", own.sf, own.bandwidth_khz)));
            return Err(format!(
                "{name}'s data rates are {} kHz, and not SF{sf}/{khz}",
                known.join(", ")
            ));
        };
        let room = region.max_payload(rate, has_dwell);
        if room < payload_bytes.max(1) {
            let is_dwell = region.max_payload(rate, false) >= payload_bytes
                || region.is_fixed() && !region.has_dwell_time;
            let rule = if is_dwell { "dwell time of 400 ms" } else { "payload limit" };
            Err(format!(
                "{name}'s {rule} allows {room}B on SF{sf}, and the frame has {payload_bytes}B"
            ))
        } else if self.channels(rate).next().is_none() {
            Err(format!("the device's channel plan has no channel of {khz} kHz"))
        } else {
            Ok(rate)
        }
    }

    fn power_of(&self, wanted_dbm: f64, rate: u8) -> Result<u8, String> {
        let (profile, region) = (&self.profile, self.profile.plan.region);
        let steps = self.session.strongest_power(rate, profile)..=region.weakest_power;
        let [high, low] = [steps.start(), steps.end()].map(|&own| profile.power_dbm(own));
        let step = steps.into_iter().find(|&own| profile.power_dbm(own) <= wanted_dbm);
        step.filter(|_| wanted_dbm <= high).ok_or_else(|| {
            format!("{}'s power limit leaves this device {low}dBm to {high}dBm, and not {wanted_dbm}dBm", region.name)
        })
    }

    fn channel_of(&self, hz: f64, rate: u8) -> Result<u8, String> {
        let plan = &self.profile.plan;
        self.channels(rate).find(|&own| f64::from(plan.khz(own)) == (hz / 1e3).round()).ok_or_else(
            || {
                let known = Vec::from_iter(
                    self.channels_khz(rate).map(|khz| (f64::from(khz) / 1e3).to_string()),
                );
                let known = match &known[..] {
                    [first, _, _, _, _, _, _, _, .., last] => {
                        format!("{} from {first} to {last}", known.len())
                    }
                    _ => known.join(", "),
                };
                format!(
                    "the device's channel plan in {} has {known} MHz, and not {} MHz",
                    plan.region.name,
                    hz / 1e6
                )
            },
        )
    }
}
