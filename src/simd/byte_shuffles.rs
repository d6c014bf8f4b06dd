//! The byte coder's tables for the back ends whose shuffles are too short for a table of 256 bytes,
//! and that cannot close up lanes in one instruction.

use crate::model::alphabet::{Alphabet, MAX_ENTRIES};
use crate::model::tier::Tier;
use crate::wire::bits::ones_by_byte;
use wide::u8x16;

/// A set of bytes, from which a byte's rank follows: it is the number of members below the byte.
pub(super) struct Ranking {
    /// Bit `b % 8` of item `b / 8` is set for each member `b`.
    pub(super) members: [u8; 32],
    /// The rank of each multiple of 8.
    pub(super) ranks: [u8; 32],
}

/// The 32 bytes from `32·bit + 31 - byte` on have just that bit of that byte.
static ONE_BIT: [u8; 256 + 31] = {
    let mut table = [0; _];
    let mut bit = 0;
    while bit < 8 {
        table[32 * bit + 31] = 1 << bit;
        bit += 1;
    }
    table
};

impl Ranking {
    /// The ranking of `members`, with `first` as the lowest rank.
    #[inline(always)]
    fn new(members: &[u8], first: u8) -> Self {
        // The bits are gathered in vectors, since a byte of memory would wait for its own last store.
        let mut bits = [u8x16::splat(0); 2];
        for &member in members {
            let window = &ONE_BIT[usize::from(member.rotate_right(3) ^ 31)..][..32];
            let own: [u8x16; 2] = bytemuck::pod_read_unaligned(window);
            bits = [bits[0] | own[0], bits[1] | own[1]];
        }
        let mut ranking = Self { members: bytemuck::cast(bits), ranks: [0; 32] };
        let mut before = u64::from(first);
        for (ranks, &members) in ranking.ranks.as_chunks_mut().0.iter_mut().zip(ranking.members.as_chunks().0)
        {
            let counts = ones_by_byte(u64::from_le_bytes(members));
            let sums = (counts << 8 | before).wrapping_mul(0x0101_0101_0101_0101);
            *ranks = sums.to_le_bytes();
            before = (sums >> 56) + (counts >> 56);
        }
        ranking
    }

    /// Gives each digit the rank that owns it.
    #[inline(always)]
    pub(super) fn of_digits(tier: &Tier) -> Self {
        Self::new(&tier.lasts[..tier.ranks], 0)
    }

    /// Gives each of the tier's symbols its rank. The members are those symbols.
    #[inline(always)]
    pub(super) fn of_symbols(tier: &Tier) -> Self {
        Self::new(tier.kept(), tier.first_kept() as u8)
    }
}

/// Set in a [`Windows`] entry that belongs to a kept symbol.
pub(super) const KEPT: u8 = 0x80;

/// An alphabet's kept symbols, in ranges of 16 bytes. Most alphabets lie in one or two.
pub(super) struct Windows {
    /// A range's first byte, and for each of its bytes [`KEPT`] and the field, or else 0.
    all: [(u8, [u8; 16]); MAX_ENTRIES],
    count: usize,
}

impl Windows {
    #[inline]
    pub(super) fn new(alphabet: &Alphabet) -> Self {
        let mut windows = Self { all: [(0, [0; 16]); MAX_ENTRIES], count: 0 };
        // Counting starts opposite a symbol, so that small values of either sign share a range.
        let origin = alphabet.kept()[0] ^ 128;
        let heights =
            alphabet.fields().map(|(field, symbol)| (field, usize::from(symbol.wrapping_sub(origin))));
        let mut covered = 0;
        while let Some(first) =
            heights.clone().map(|(_, height)| height).filter(|&height| height >= covered).min()
        {
            let (start, entries) = &mut windows.all[windows.count];
            *start = origin.wrapping_add(first as u8);
            covered = first + 16;
            for (field, height) in heights.clone().filter(|(_, height)| (first..covered).contains(height)) {
                entries[height - first] = KEPT | field;
            }
            windows.count += 1;
        }
        windows
    }

    pub(super) fn as_slice(&self) -> &[(u8, [u8; 16])] {
        &self.all[..self.count]
    }
}

/// For each mask of 8 bytes in 16, the shuffle that drops the bytes whose bit is clear and keeps the
/// order of all others. The first table is for the lower 8 bytes, and the second for the upper.
#[repr(align(64))]
pub(super) struct Closers(pub(super) [[[u8; 16]; 256]; 2]);

/// Closes up 16 bytes in two shuffles: the upper half's, then the lower's.
pub(super) static CLOSERS: Closers = {
    let mut tables = [[[0; 16]; 256]; 2];
    let mut entry = 0;
    while entry < 512 {
        let half = entry / 256;
        let mask = entry % 256;
        let mut place = 0;
        let mut byte = 0;
        while byte < 16 {
            if byte / 8 != half || mask >> (byte % 8) & 1 == 1 {
                tables[half][mask][place] = byte as u8;
                place += 1;
            }
            byte += 1;
        }
        entry += 1;
    }
    Closers(tables)
};

/// For each mask of 8 lanes, the shuffle that takes the first bytes, in order, to the lanes whose bit is clear.
/// The others get their top bit set. The upper 8 bytes all say how many it takes.
#[repr(align(64))]
pub(super) struct Spreaders(pub(super) [[u8; 16]; 256]);

/// One entry, plus the lower half of another moved up, spreads 16 bytes.
pub(super) static SPREADERS: Spreaders = {
    let mut table = [[0; 16]; 256];
    let mut mask = 0;
    while mask < 256 {
        let mut taken = 0;
        let mut lane = 0;
        while lane < 16 {
            let is_set = mask >> lane & 1 == 1;
            table[mask][lane] = if is_set { 0x80 } else { taken };
            taken += (lane < 8 && !is_set) as u8;
            lane += 1;
        }
        mask += 1;
    }
    Spreaders(table)
};

/// Times this, four bytes of 0 or 255 become the running counts of those that are 255. It is
/// 0x01010101 / 255, modulo 2^32.
pub(super) const COUNT_UP: u32 = 0x0101_0101u32.wrapping_mul(0x0101_0101).wrapping_neg();
