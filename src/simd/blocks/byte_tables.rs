//! The byte coder's look-ups, and its spreading and closing up of lanes, all by shuffles of a block.

use super::{count_before, nibbles, read, write};
use crate::model::tier::MAX_RANKS;
use crate::simd::byte_shuffles::{CLOSERS, COUNT_UP, Ranking};
use crate::simd::vector::{BLOCK, ByteVector, Shuffle, table};
use bytemuck::cast;
use core::array::from_fn;

/// A [`Ranking`] in 16 buckets of 16 bytes. A byte's rank is that of its bucket's middle, less or
/// plus the members between the two.
#[derive(Clone, Copy)]
pub(super) struct Ranks<V> {
    lower_members: V,
    upper_members: V,
    middle_ranks: V,
}

impl<V: ByteVector> Ranks<V> {
    #[inline(always)]
    pub(super) fn new(ranking: &Ranking) -> Self {
        Self {
            lower_members: V::repeat(from_fn(|bucket| ranking.members[2 * bucket])),
            upper_members: V::repeat(from_fn(|bucket| ranking.members[2 * bucket + 1])),
            middle_ranks: V::repeat(from_fn(|bucket| ranking.ranks[2 * bucket + 1])),
        }
    }

    /// Each byte's rank, and 255 for each byte that is not a member.
    #[inline(always)]
    pub(super) fn get(&self, bytes: V) -> (V, V) {
        // The members between a place and the middle. The top bit is set for just the lower half.
        let windows =
            V::repeat([0xFF, 0xFE, 0xFC, 0xF8, 0xF0, 0xE0, 0xC0, 0x80, 0, 1, 3, 7, 15, 31, 63, 127]);
        let ones = V::repeat(table!(BLOCK, |i| (i as u8).count_ones()));
        let own_bits = V::repeat(table!(BLOCK, |i| 1 << (i % 8)));

        let [place, bucket] = nibbles(bytes);
        let window = windows.shuffle(place);
        let members =
            window.blend_by_sign(self.lower_members.shuffle(bucket), self.upper_members.shuffle(bucket));
        let between = nibbles(members.and(window));
        let steps = ones.shuffle(between[0]).add::<1>(ones.shuffle(between[1]));
        let rank = self.middle_ranks.shuffle(bucket).add::<1>(steps.negate_by_sign(window));
        (rank, members.and(own_bits.shuffle(place)).equal::<1>(V::zero()))
    }
}

/// A table by rank, in rows of 16. A shuffle gives zero for a negative index, so the look-ups in all rows add up to the
/// entry with no blend. Where shuffles wrap, each row is kept xor the row before to that end.
#[derive(Clone, Copy)]
pub(super) struct ByRank<V, const N: usize = { MAX_RANKS / BLOCK }>([V; N]);

impl<V: ByteVector, const N: usize> ByRank<V, N> {
    #[inline(always)]
    pub(super) fn new(table: &[u8]) -> Self {
        let rows = table.as_chunks().0;
        Self(vectors!(|row| match row != 0 && V::SHUFFLES_WRAP {
            true => V::repeat(rows[row]).xor(V::repeat(rows[row - 1])),
            false => V::repeat(rows[row]),
        }))
    }

    /// What is shuffled for one row.
    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> V {
        self.0[row]
    }

    /// The entries of ranks that lie in the first `ROWS` rows.
    #[inline(always)]
    pub(super) fn get<const ROWS: usize>(&self, rank: V) -> V {
        let mut index = rank;
        let mut entries = self.0[0].shuffle(index);
        for row in 1..ROWS {
            index = index.sub::<1>(V::splat::<1>(BLOCK as u64));
            entries = entries.xor(self.0[row].shuffle(index));
        }
        entries
    }
}

/// The first bytes at `from`, in order, in the lanes of `mask`, which has these `bits`. Other lanes get no particular byte.
///
/// # Safety
/// There must be a vector's bytes at `from`.
#[inline(always)]
pub(super) unsafe fn spread<V: ByteVector>(from: *const u8, mask: V, bits: u32) -> V {
    const NONE: usize = 0x80;
    let fours = mask.multiply::<4>(V::splat::<4>(COUNT_UP.into()));
    let fours_before = V::pattern(&table!(BLOCK, |i| if i % 8 < 4 { NONE } else { i / 8 * 8 + 3 }));
    let eights = fours.add::<1>(fours.shuffle(fours_before));
    let before = eights.shuffle(V::pattern(&table!(BLOCK, |i| if i < 8 { NONE } else { 7 })));
    let waiting = V::from_blocks(
        #[inline(always)]
        // SAFETY: a block starts no farther on than its own place, so it ends within the vector.
        |block| cast(unsafe { read::<V::Block>(from.add(count_before(bits, block))) }),
    );
    waiting.shuffle(eights.add::<1>(mask).add::<1>(before))
}

/// Writes the `bytes` whose bit is set in `mask`, in order, from `to` on. Returns where they end.
///
/// # Safety
/// There must be room for a vector at `to`.
#[inline(always)]
pub(super) unsafe fn close_up<V: ByteVector>(bytes: V, mask: u32, to: *mut u8) -> *mut u8 {
    for block in 0..V::BYTES / BLOCK {
        let own: V::Block = cast(bytes.block(block));
        let closed = own.shuffle(closer(mask, 2 * block + 1)).shuffle(closer(mask, 2 * block));
        // SAFETY: a block starts no farther on than its own place, so it ends within the vector.
        unsafe { write(closed, to.add(count_before(mask, block))) };
    }
    // SAFETY: that is a vector on at most.
    unsafe { to.add(mask.count_ones() as usize) }
}

/// The shuffle that closes up the 8 lanes of byte `index` of `mask`, within their block.
#[inline(always)]
fn closer<B: ByteVector>(mask: u32, index: usize) -> B {
    // A rotation and a mask give an entry's place in bytes. A shift would need a copy besides.
    #[cfg(bemr_avx2)]
    let entry =
        (crate::simd::avx2::in_register(u64::from(mask).rotate_left(4).rotate_right(8 * index as u32))
            & 0xFF0)
            / 16;
    #[cfg(not(bemr_avx2))]
    let entry = mask >> (8 * index) & 0xFF;
    cast(CLOSERS.0[index % 2][entry as usize])
}
