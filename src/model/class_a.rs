//! `LoRaMac`: a class A node's round from an uplink through its two receive windows.

/// Each wait and each window lasts this long (the `one-second-windows` oddity).
pub(crate) const PHASE_S: f64 = 1.0;

/// A receive window.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Window {
    First,
    Second,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum State {
    Idle,
    Transmitting,
    Waiting(Window),
    Listening(Window),
    Receiving(Window),
}

/// What the MAC is told.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Input {
    Uplink,
    TransmissionEnded,
    /// Any of the four timers. What counts is which of them still run.
    Timer,
    /// The radio's reception state has changed.
    Medium {
        is_receiving: bool,
    },
    Frame {
        is_for_us: bool,
    },
    /// The radio lost the frame that it had locked onto.
    Lost,
}

impl State {
    /// Its place in a round.
    pub(crate) fn place(self) -> usize {
        match self {
            Self::Idle => 0,
            Self::Transmitting => 1,
            Self::Waiting(window) => 2 + 3 * window as usize,
            Self::Listening(window) => 3 + 3 * window as usize,
            Self::Receiving(window) => 4 + 3 * window as usize,
        }
    }

    /// Which of the four timers ends it. They run out one phase after the other.
    pub(crate) fn timer(self) -> Option<usize> {
        match self {
            Self::Waiting(window) => Some(2 * window as usize),
            Self::Listening(window) => Some(1 + 2 * window as usize),
            _ => None,
        }
    }

    /// The state that `input` leads to, if any. `is_overdue` says that this state's timer has
    /// fired, perhaps while a frame was coming in; then any input ends the state.
    #[inline(always)]
    pub(crate) fn after(self, input: Input, is_overdue: bool) -> Option<Self> {
        Some(match (self, input) {
            (Self::Idle, Input::Uplink) => Self::Transmitting,
            (Self::Transmitting, Input::TransmissionEnded) => Self::Waiting(Window::First),
            (Self::Waiting(window), _) if is_overdue => Self::Listening(window),
            (Self::Listening(Window::First), _) if is_overdue => Self::Waiting(Window::Second),
            (Self::Listening(Window::Second), _) if is_overdue => Self::Idle,
            (Self::Listening(window), Input::Medium { is_receiving: true }) => {
                Self::Receiving(window)
            }
            (Self::Receiving(_), Input::Frame { is_for_us: true }) => Self::Idle,
            (Self::Receiving(window), Input::Frame { .. } | Input::Lost) => Self::Listening(window),
            _ => return None,
        })
    }
}
