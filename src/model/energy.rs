//! A node's energy as voltage, current and time, state by state.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Duration, Instant, Resolution};

/// The results' names, in the order of [`EnergyUse::joules`].
const NAMES: [&str; 5] =
    ["transmitEnergy", "receiveEnergy", "idleEnergy", "sleepEnergy", "startupEnergy"];

/// What FLoRa's energy file does not say.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Currents {
    /// In place of the file's.
    pub(crate) idle_ma: Option<f64>,
    pub(crate) sleep_ma: f64,
    pub(crate) startup_ma: f64,
    pub(crate) startup: Duration,
    pub(crate) battery_mah: f64,
}

/// What it does say, but for the currents of sending.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Supply {
    pub(crate) volts: f64,
    pub(crate) receive_ma: f64,
    pub(crate) idle_ma: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Activity {
    Resting,
    Receiving,
    Transmitting,
}

/// Times are kept in ticks, so changes that take no time leave no mark in them.
#[derive(Debug, Clone)]
pub(crate) struct EnergyAccount {
    currents: Arc<Currents>,
    activity: Activity,
    sending_ma: f64,
    since: Instant,
    spent: Ticks,
}

#[derive(Debug, Clone, Default)]
struct Ticks {
    /// By the current. Most nodes of a large network only ever have one.
    transmitting: SmallVec<[(f64, i64); 1]>,
    receiving: i64,
    idle: i64,
    asleep: i64,
    starting: i64,
    /// The latest rest. It was idle if a receive window ends it, and else sleep.
    resting: i64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct EnergyUse {
    /// For transmitting, receiving, idling, sleeping and starting up.
    pub(crate) joules: [f64; 5],
    /// At the run's mean current.
    pub(crate) battery_days: f64,
}

/// What a node has taken from its battery.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Drawn {
    pub(crate) millicoulombs: f64,
    /// The present current, and for how long it has flowed.
    pub(crate) ma: f64,
    pub(crate) open_s: f64,
}

impl EnergyAccount {
    pub(crate) fn new(currents: Arc<Currents>) -> Self {
        let (since, spent) = (Instant::ZERO, Ticks::default());
        Self { currents, activity: Activity::Resting, sending_ma: 0.0, since, spent }
    }

    /// `sending_ma` counts only for a radio that begins to transmit.
    pub(crate) fn enter(&mut self, activity: Activity, sending_ma: f64, now: Instant) {
        if activity != self.activity {
            self.advance(now);
            (self.activity, self.sending_ma) = (activity, sending_ma);
        }
    }

    pub(crate) fn close(&mut self, supply: Supply, now: Instant, clock: Resolution) -> EnergyUse {
        self.advance(now);
        let millicoulombs = self.millicoulombs(supply, clock);
        let mean_ma = millicoulombs.iter().sum::<f64>() / clock.seconds(now.since(Instant::ZERO));
        EnergyUse {
            joules: millicoulombs.map(|charge| supply.volts * charge / 1000.0),
            battery_days: self.currents.battery_mah / mean_ma / 24.0,
        }
    }

    /// The charge up to `now`, and the present current. A rest that has not ended counts as sleep.
    pub(crate) fn drawn(&self, supply: Supply, now: Instant, clock: Resolution) -> Drawn {
        let ma = match self.activity {
            Activity::Resting => self.currents.sleep_ma,
            Activity::Receiving => supply.receive_ma,
            Activity::Transmitting => self.sending_ma,
        };
        let open_s = clock.seconds(now.max(self.since).since(self.since));
        let mut millicoulombs = self.millicoulombs(supply, clock).iter().sum::<f64>() + ma * open_s;
        // The rest before the present activity is booked only when that ends.
        if self.activity != Activity::Resting {
            let (own, resting) = (&self.currents, self.spent.resting);
            let starting = resting.min(own.startup.ticks());
            let idle = if self.activity == Activity::Receiving { resting - starting } else { 0 };
            for (ma, ticks) in
                [(own.startup_ma, starting), (own.idle_ma.unwrap_or(supply.idle_ma), idle)]
            {
                millicoulombs += (ma - own.sleep_ma) * clock.seconds(Duration::from_ticks(ticks));
            }
        }
        Drawn { millicoulombs, ma, open_s }
    }

    fn millicoulombs(&self, supply: Supply, clock: Resolution) -> [f64; 5] {
        let (own, seconds) = (&self.currents, |ticks| clock.seconds(Duration::from_ticks(ticks)));
        let spent = &self.spent;
        [
            spent.transmitting.iter().fold(0.0, |sum, &(ma, ticks)| sum + ma * seconds(ticks)),
            supply.receive_ma * seconds(spent.receiving),
            own.idle_ma.unwrap_or(supply.idle_ma) * seconds(spent.idle),
            own.sleep_ma * seconds(spent.asleep + spent.resting),
            own.startup_ma * seconds(spent.starting),
        ]
    }

    fn advance(&mut self, now: Instant) {
        let ticks = now.ticks().saturating_sub(self.since.ticks());
        if ticks <= 0 {
            return;
        }
        self.since = now;
        let spent = &mut self.spent;
        let (active, before) = match self.activity {
            Activity::Resting => return spent.resting += ticks,
            Activity::Receiving => (&mut spent.receiving, &mut spent.idle),
            Activity::Transmitting => {
                let known = spent.transmitting.iter().position(|&(ma, _)| ma == self.sending_ma);
                let place = known.unwrap_or(spent.transmitting.len());
                spent.transmitting.extend(known.is_none().then_some((self.sending_ma, 0)));
                (&mut spent.transmitting[place].1, &mut spent.asleep)
            }
        };
        // The radio starts up at the end of its rest, so as to be on time.
        let starting = spent.resting.min(self.currents.startup.ticks());
        *active += ticks;
        *before += std::mem::take(&mut spent.resting) - starting;
        spent.starting += starting;
    }
}

impl EnergyUse {
    pub(crate) fn total_j(&self) -> f64 {
        self.joules.iter().sum()
    }

    pub(crate) fn scalars(self) -> impl Iterator<Item = (&'static str, f64)> {
        let total = [("totalEnergyConsumed", self.total_j())].into_iter();
        total.chain(NAMES.into_iter().zip(self.joules)).chain([("batteryDays", self.battery_days)])
    }
}
