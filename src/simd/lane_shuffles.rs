//! Tables for the back ends whose only shuffle picks from 16 bytes.

#[cfg(any(bemr_avx2, bemr_neon))]
use crate::model::table::Table;

/// A shuffle of `LEN` items for each mask of their lanes: by default, of 16 bytes in 8 lanes. An index of 0x80 or more
/// gives a zero.
#[repr(align(64))]
pub(super) struct Shuffles<const MASKS: usize = 256, const LEN: usize = 16>(pub(super) [[u8; LEN]; MASKS]);

impl<const MASKS: usize, const LEN: usize> Shuffles<MASKS, LEN> {
    /// The shuffle for the low bits of `mask`.
    #[inline(always)]
    pub(super) fn of(&self, mask: u64) -> &[u8; LEN] {
        &self.0[mask as usize % MASKS]
    }

    /// The shuffles that `compress`, or else expand.
    pub(super) const fn new(compress: bool) -> Self {
        let in_a_lane = LEN / MASKS.ilog2() as usize;
        let mut table = [[0x80; LEN]; MASKS];
        let mut mask = 0;
        while mask < MASKS {
            let mut item = 0;
            let mut rank = 0;
            while item < LEN {
                if mask >> (item / in_a_lane) & 1 == 1 {
                    let (to, from) = if compress { (rank, item) } else { (item, rank) };
                    table[mask][to] = from as u8;
                    rank += 1;
                }
                item += 1;
            }
            mask += 1;
        }
        Self(table)
    }
}

/// Moves the lanes of the mask to the front.
pub(super) static COMPRESS: Shuffles = Shuffles::new(true);

/// Moves the front lanes to the lanes of the mask, and clears the others.
pub(super) static EXPAND: Shuffles = Shuffles::new(false);

/// As [`COMPRESS`], for lanes of 2, 4 or 8 bytes and the low bits of `mask`.
#[inline(always)]
pub(super) fn compress_lanes<const W: usize>(mask: u64) -> [u8; 16] {
    match W {
        2 => *COMPRESS.of(mask),
        4 => *const { &Shuffles::<16>::new(true) }.of(mask),
        _ => *const { &Shuffles::<4>::new(true) }.of(mask),
    }
}

/// As [`EXPAND`], for lanes of 2, 4 or 8 bytes and the low bits of `mask`.
#[inline(always)]
pub(super) fn expand_lanes<const W: usize>(mask: u64) -> [u8; 16] {
    match W {
        2 => *EXPAND.of(mask),
        4 => *const { &Shuffles::<16>::new(false) }.of(mask),
        _ => *const { &Shuffles::<4>::new(false) }.of(mask),
    }
}

/// An alphabet small enough for registers: a digit's rank is the number of starts that it reaches.
/// Frequencies and starts are times 16, as the decoder's digits are.
#[cfg(any(bemr_avx2, bemr_neon))]
#[derive(Clone, Default)]
pub(super) struct FewSpans {
    len: usize,
    starts: [u16; 16],
    pub(super) symbols: [u8; 16],
    /// The low and high bytes of the frequencies, then of the starts.
    pub(super) planes: [[u8; 16]; 4],
}

#[cfg(any(bemr_avx2, bemr_neon))]
impl FewSpans {
    pub(super) fn new(table: &Table) -> Option<Self> {
        let mut few = Self { len: table.spans().len(), ..Self::default() };
        if few.len > 16 {
            return None;
        }
        for (rank, span) in table.spans().iter().enumerate() {
            few.starts[rank] = span.start << 4;
            few.symbols[rank] = span.symbol;
            [few.planes[0][rank], few.planes[1][rank]] = (span.freq << 4).to_le_bytes();
            [few.planes[2][rank], few.planes[3][rank]] = (span.start << 4).to_le_bytes();
        }
        Some(few)
    }

    /// Every start but the first, which is 0.
    pub(super) fn boundaries(&self) -> &[u16] {
        &self.starts[1..self.len]
    }
}
