//! Tables for the back ends whose only shuffle picks from 16 bytes.

use crate::model::table::Table;

/// A byte shuffle for each mask of 8 lanes of 16 bits. An index of 0x80 or more gives a zero.
#[repr(align(64))]
pub(super) struct Shuffles(pub(super) [[u8; 16]; 256]);

const fn shuffles(compress: bool) -> Shuffles {
    let mut table = [[0x80; 16]; 256];
    let mut mask = 0;
    while mask < 256 {
        let mut lane = 0;
        let mut rank = 0;
        while lane < 8 {
            if mask >> lane & 1 == 1 {
                let (to, from) = if compress { (rank, lane) } else { (lane, rank) };
                table[mask][2 * to] = 2 * from as u8;
                table[mask][2 * to + 1] = 2 * from as u8 + 1;
                rank += 1;
            }
            lane += 1;
        }
        mask += 1;
    }
    Shuffles(table)
}

/// Moves the lanes of the mask to the front.
pub(super) static COMPRESS: Shuffles = shuffles(true);

/// Moves the front lanes to the lanes of the mask, and clears the others.
pub(super) static EXPAND: Shuffles = shuffles(false);

/// An alphabet small enough for registers: a digit's rank is the number of starts that it reaches.
/// Frequencies and starts are times 16, as the decoder's digits are.
#[derive(Clone, Default)]
pub(super) struct FewSpans {
    len: usize,
    starts: [u16; 16],
    pub(super) symbols: [u8; 16],
    /// The low and high bytes of the frequencies, then of the starts.
    pub(super) planes: [[u8; 16]; 4],
}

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
