//! What became of a line of an ini file.

use crate::formats::Location;
use crate::scenario::study::Entry;

/// Of all the things that one entry matches, the best that happened to it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) enum Usage {
    #[default]
    Unmatched,
    /// NED gives `target` a final value or type there.
    Fixed { target: String, at: Location },
    /// This table of sites takes the place of a line that was hardly meant to give way.
    Replaced(Location),
    /// An earlier line of the same section, at this place among the entries, came first.
    Shadowed(usize),
    /// It decided a value, or gave way only to a more specific section, as sections are meant to.
    Used,
}

impl Usage {
    fn rank(&self) -> u8 {
        match self {
            Self::Unmatched => 0,
            Self::Fixed { .. } | Self::Replaced(_) => 1,
            Self::Shadowed(_) => 2,
            Self::Used => 3,
        }
    }

    pub(crate) fn improve(&mut self, other: Self) {
        if other.rank() > self.rank() {
            *self = other;
        }
    }

    /// The fate of each of the entries that match one thing, given in the order of matching.
    pub(crate) fn of_rivals(
        entries: &[Entry],
        matching: impl Iterator<Item = usize>,
    ) -> impl Iterator<Item = (usize, Self)> {
        let mut first_of_section: Option<usize> = None;
        matching.map(move |place| {
            match first_of_section.filter(|&first| entries[first].section == entries[place].section)
            {
                Some(first) => (place, Self::Shadowed(first)),
                None => (*first_of_section.insert(place), Self::Used),
            }
        })
    }
}
