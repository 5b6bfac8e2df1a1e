//! Telling whether inputs have changed, without keeping them.

use std::fmt;

use twox_hash::XxHash3_128;

/// XXH3's 128 bits, which are the same in every build and on every machine. They guard against
/// accidents, not against forgery.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Digest(u128);

impl Digest {
    pub(crate) fn of(bytes: impl AsRef<[u8]>) -> Self {
        Self(XxHash3_128::oneshot(bytes.as_ref()))
    }

    /// Adds the next piece of a sequence. Where one piece ends and the next begins counts too.
    pub(crate) fn add(&mut self, piece: impl AsRef<[u8]>) {
        self.append(Self::of(piece));
    }

    /// The same for a piece whose digest is known.
    pub(crate) fn append(&mut self, piece: Self) {
        *self = Self::of([self.0, piece.0].map(u128::to_le_bytes).as_flattened());
    }

    /// 64 of its bits in hex, for names and tables.
    pub(crate) fn short(self) -> String {
        format!("{:016x}", self.0 as u64)
    }

    /// Adds a member of a set, whose order does not count.
    pub(crate) fn include(&mut self, member: Self) {
        self.0 = self.0.wrapping_add(member.0);
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::Digest;

    #[test]
    fn it_is_xxh3() {
        // What `xxh128sum` prints for an empty file.
        assert_eq!(Digest::of("").to_string(), "99aa06d3014798d86001c324468d497f");
    }

    #[test]
    fn order_and_boundaries_count_in_a_sequence() {
        let [whole, shifted, swapped] = [["ab", "c"], ["a", "bc"], ["c", "ab"]].map(|pieces| {
            let mut digest = Digest::default();
            pieces.iter().for_each(|piece| digest.add(piece));
            digest
        });
        assert!(whole != shifted && whole != swapped);
    }
}
