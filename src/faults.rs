//! Faults that this repository's tests inject, with the feature `__faults`. Without it there are none, and all that
//! is here compiles to nothing.

/// Whether this build can have faults.
const ARE_BUILT: bool = cfg!(feature = "__faults");

/// Whether every block is verified, and one that fails is a panic. That holds under tests and fuzzers.
pub(crate) const IS_EVERY_BLOCK_VERIFIED: bool =
    cfg!(any(fuzzing, all(feature = "__faults", debug_assertions)));

/// What an encoder gets wrong on purpose.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Faults {
    /// Unless it is 0, it seeds wrong guesses. Wrong guesses may cost size, and never content.
    pub misjudging: u32,
    /// How many of the attempts at each block are spoiled, so that they do not decode to its content.
    pub spoiled_attempts: u8,
}

/// A way in which a guess can be wrong.
#[derive(Clone, Copy)]
pub(crate) enum Misjudgement {
    /// What was found in earlier bytes is kept, though it no longer holds.
    StaleDetection,
    /// A column is planned again for no reason.
    NeedlessPlan,
    /// An estimate of a size is up to a third off.
    BlurredEstimate,
    /// Records are taken, though a plain column or plain bytes would be smaller.
    FavouredRecords,
    /// Fields of one width are taken, though others would be smaller.
    FavouredWidth,
    /// Of two ways to write the same bytes, the larger stays.
    LargerPayload,
    /// The content is paired with other bytes of its base.
    WrongShift,
}

impl Faults {
    pub(crate) const NONE: Self = Self { misjudging: 0, spoiled_attempts: 0 };

    /// These faults, or the spoiled attempts that `BEMR_SPOILED_ATTEMPTS` names. That is for tests of other programs.
    pub(crate) fn or_from_environment(self) -> Self {
        #[cfg(all(feature = "__faults", feature = "std"))]
        if let Some(attempts) = std::env::var("BEMR_SPOILED_ATTEMPTS").ok().and_then(|text| text.parse().ok())
        {
            return Self { spoiled_attempts: attempts, ..self };
        }
        self
    }

    /// Whether attempt number `attempt` at a block, counted from 0, is spoiled.
    #[inline]
    pub(crate) fn spoils(self, attempt: u8) -> bool {
        ARE_BUILT && attempt < self.spoiled_attempts
    }

    /// Random bits for one occasion, which `salt` tells from others. Each seed has about three in four of the kinds.
    #[inline]
    fn draw(self, kind: Misjudgement, salt: usize) -> Option<u32> {
        let hash = |salt: usize| {
            let words = [self.misjudging, kind as u32, salt as u32].map(u32::to_le_bytes);
            // A checksum alone is linear, so its bits for the kinds would go together.
            (crc32fast::hash(words.as_flattened()).wrapping_mul(0x9E37_79B9)) >> 8
        };
        (ARE_BUILT && self.misjudging != 0 && hash(0) >> 22 != 0).then(|| hash(salt))
    }

    /// Whether this `kind` of mistake is made on the occasion that `salt` names.
    #[inline]
    pub(crate) fn makes(self, kind: Misjudgement, salt: usize) -> bool {
        self.draw(kind, salt).is_some_and(|bits| bits >> 22 != 0)
    }

    /// The width in bytes whose fields are favoured, if there is one.
    #[inline]
    pub(crate) fn favoured_width(self) -> Option<usize> {
        // Fields of 3 bytes are otherwise rare, and are the only ones that are coded in another width.
        let widths = [2, 3, 3, 4, 8];
        self.draw(Misjudgement::FavouredWidth, 1).map(|bits| widths[bits as usize % widths.len()])
    }

    /// The `shift` of a base, or one that is a little off.
    #[inline]
    pub(crate) fn shift(self, shift: i64, salt: usize) -> i64 {
        self.draw(Misjudgement::WrongShift, salt)
            .map_or(shift, |bits| shift + i64::from(bits as i8 >> (bits >> 8 & 7)))
    }

    /// An estimated `size`, or one that is up to a third off.
    #[inline]
    pub(crate) fn blur(self, size: usize) -> usize {
        let off = self.draw(Misjudgement::BlurredEstimate, size);
        off.map_or(size, |bits| size - size / 3 + bits as usize % (size / 3 * 2 + 1))
    }
}
