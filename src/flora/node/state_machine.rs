//! The states of a node's MAC and radio. The two call each other as FLoRa's do: at once, and often
//! while the caller is still at work. Recorder depend on that nesting.

use crate::flora::radio_signals::{Mode, Reception};
use crate::flora::stop::{Step, Stop};
use crate::model::class_a::{Input as MacInput, State, Window};
use crate::model::{Release, SignalPart};

pub(in crate::flora) const TIMERS: u8 = 4;
/// No input nests this deep unless it never ends.
const MAX_NESTING: u8 = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::flora) struct StateMachine {
    pub(in crate::flora) state: State,
    /// The first of the timers that run.
    pub(in crate::flora) timer: Option<u8>,
    /// What the radio last told the MAC.
    was_receiving: bool,
    was_transmitting: bool,
    nesting: u8,
    /// Whether the release has the `nested-mac` oddity.
    enters_twice: bool,
    pub(in crate::flora) mode: Mode,
    pub(in crate::flora) locked: Option<SignalPart>,
    pub(in crate::flora) sending: Option<SignalPart>,
    /// These four are as last announced.
    pub(in crate::flora) reception: Reception,
    pub(in crate::flora) is_sending: Option<bool>,
    received_part: Option<SignalPart>,
    sent_part: Option<SignalPart>,
}

/// What sets a state machine going.
#[derive(Clone, Copy)]
pub(in crate::flora) enum Input {
    /// The idle MAC has taken a frame.
    Uplink,
    /// The radio begins to send a part, or has sent the last.
    Sends(Option<SignalPart>),
    Timer,
    /// A frame that the radio does not hold has begun or ended.
    Noise,
    /// The radio has locked onto a part, or let go.
    Locked(Option<SignalPart>),
    /// The frame that it held has ended, and is lost.
    Lost,
    /// A frame has come up to the MAC.
    Frame {
        is_for_us: bool,
    },
}

/// The rest of a node, as its state machine sees it.
pub(in crate::flora) trait Body {
    type Frame;

    fn enter_mode(&mut self, mode: Mode) -> Step;
    fn emit_reception(&mut self, state: Reception) -> Step;
    fn emit_transmission(&mut self, is_sending: Option<bool>) -> Step;
    /// After a change that leaves the mode as it is.
    fn read_meter(&mut self, mode: Mode) -> Step;
    fn is_busy(&mut self) -> Step<bool>;
    /// Whether the queue had a frame, which is the current one from now on.
    fn take_from_queue(&mut self) -> bool;
    fn current_frame(&self) -> Option<Self::Frame>;
    fn pass_down(&mut self, frame: Self::Frame);
    fn abandon_sending(&mut self);
    fn start_timers(&mut self) -> Step;
    /// Passes the received frame up to the app, and stops the MAC's timers.
    fn pass_up(&mut self, window: Window);
    fn endless(&self) -> Box<Stop>;
}

impl StateMachine {
    pub(in crate::flora) fn off(release: Release) -> Self {
        Self {
            state: State::Idle,
            timer: None,
            was_receiving: false,
            was_transmitting: false,
            nesting: 0,
            enters_twice: release.has_nested_mac(),
            mode: Mode::Off,
            locked: None,
            sending: None,
            reception: Reception::Undefined,
            is_sending: None,
            received_part: None,
            sent_part: None,
        }
    }

    pub(in crate::flora) fn take(&mut self, body: &mut impl Body, input: Input) -> Step {
        match input {
            Input::Uplink => return self.tell_mac(body, MacInput::Uplink),
            Input::Timer => {
                self.timer = self.timer.map(|timer| timer + 1).filter(|&next| next < TIMERS);
                return self.tell_mac(body, MacInput::Timer);
            }
            Input::Frame { is_for_us } if matches!(self.state, State::Receiving(_)) => {
                return self.tell_mac(body, MacInput::Frame { is_for_us });
            }
            Input::Frame { .. } => return Ok(()),
            Input::Sends(part) => self.sending = part,
            Input::Noise => {}
            Input::Locked(part) => self.locked = part,
            // The radio lets go of the frame only as the MAC puts it to sleep.
            Input::Lost => {
                self.set_mode(body, Mode::Sleep)?;
                self.tell_mac(body, MacInput::Lost)?;
            }
        }
        self.announce_states(body)
    }

    pub(in crate::flora) fn switch(&mut self, body: &mut impl Body, mode: Mode) -> Step {
        if mode != Mode::Receiver && self.locked.take().is_some() {
            self.announce_states(body)?;
        }
        if mode != Mode::Transmitter && self.sending.take().is_some() {
            body.abandon_sending();
            self.announce_states(body)?;
        }
        self.mode = mode;
        body.enter_mode(mode)?;
        self.announce_states(body)
    }

    #[inline]
    fn set_mode(&mut self, body: &mut impl Body, mode: Mode) -> Step {
        if mode == self.mode { Ok(()) } else { self.switch(body, mode) }
    }

    /// Tells the recorders, the MAC and the energy model, in this order, of each change.
    fn announce_states(&mut self, body: &mut impl Body) -> Step {
        let reception = match self.mode {
            Mode::Receiver if self.locked.is_some() => Reception::Receiving,
            Mode::Receiver if body.is_busy()? => Reception::Busy,
            Mode::Receiver => Reception::Idle,
            _ => Reception::Undefined,
        };
        if changes(&mut self.reception, reception) {
            body.emit_reception(reception)?;
            self.on_reception_state(body, reception)?;
            body.read_meter(self.mode)?;
        }
        let is_sending = (self.mode == Mode::Transmitter).then_some(self.sending.is_some());
        if changes(&mut self.is_sending, is_sending) {
            body.emit_transmission(is_sending)?;
            self.on_transmission_state(body, is_sending)?;
            body.read_meter(self.mode)?;
        }
        if changes(&mut self.received_part, self.locked) {
            body.read_meter(self.mode)?;
        }
        if changes(&mut self.sent_part, self.sending) {
            body.read_meter(self.mode)?;
        }
        Ok(())
    }

    fn on_reception_state(&mut self, body: &mut impl Body, new: Reception) -> Step {
        if self.was_receiving {
            self.set_mode(body, Mode::Sleep)?;
        }
        self.was_receiving = new == Reception::Receiving;
        self.tell_mac(
            body,
            MacInput::Medium { is_receiving: self.reception == Reception::Receiving },
        )
    }

    /// `is_sending` is None while the transmitter is off.
    fn on_transmission_state(&mut self, body: &mut impl Body, is_sending: Option<bool>) -> Step {
        if self.was_transmitting && is_sending == Some(false) {
            self.tell_mac(body, MacInput::TransmissionEnded)?;
            self.set_mode(body, Mode::Sleep)?;
        }
        self.was_transmitting = is_sending == Some(true);
        Ok(())
    }

    #[inline(always)]
    fn tell_mac(&mut self, body: &mut impl Body, input: MacInput) -> Step {
        let has_fired = |own| self.timer.is_none_or(|first| own < first.into());
        match self.state.after(input, self.state.timer().is_some_and(has_fired)) {
            None if self.state != State::Idle && self.nesting < MAX_NESTING => Ok(()),
            next => self.move_on(body, next),
        }
    }

    #[inline(never)]
    fn move_on(&mut self, body: &mut impl Body, next: Option<State>) -> Step {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return Err(body.endless());
        }
        if let Some(next) = next {
            self.leave(body, next)?;
            self.state = next;
            // Entering a state can lead on to others. Of those, FLoRa before 1.3.2 enters the ones
            // that come later in the cycle of class A a second time (the `nested-mac` oddity).
            loop {
                let entered = self.state;
                self.enter(body)?;
                if !self.enters_twice || self.state.place() <= entered.place() {
                    break;
                }
            }
        }
        if self.state == State::Idle {
            if self.reception == Reception::Receiving {
                self.tell_mac(body, MacInput::Medium { is_receiving: true })?;
            } else if body.take_from_queue() {
                self.tell_mac(body, MacInput::Uplink)?;
            }
        }
        self.nesting -= 1;
        Ok(())
    }

    fn leave(&mut self, body: &mut impl Body, next: State) -> Step {
        match (self.state, next) {
            (State::Transmitting, _) => {
                self.timer = Some(0);
                body.start_timers()?;
            }
            (State::Receiving(window), State::Idle) => {
                self.timer = None;
                body.pass_up(window);
            }
            _ => {}
        }
        Ok(())
    }

    fn enter(&mut self, body: &mut impl Body) -> Step {
        match self.state {
            State::Idle | State::Waiting(_) => self.set_mode(body, Mode::Sleep),
            State::Listening(_) => self.set_mode(body, Mode::Receiver),
            State::Receiving(_) => Ok(()),
            State::Transmitting => {
                let frame = body.current_frame();
                self.set_mode(body, Mode::Transmitter)?;
                frame.into_iter().for_each(|frame| body.pass_down(frame));
                Ok(())
            }
        }
    }
}

fn changes<T: PartialEq + Copy>(known: &mut T, new: T) -> bool {
    std::mem::replace(known, new) != new
}
