//! The byte coder's look-ups, and its spreading and closing up of lanes, all by `pshufb`.

use super::{in_register, twice};
use crate::model::tier::MAX_RANKS;
use crate::simd::byte_shuffles::{CLOSERS, COUNT_UP, Ranking};
use bytemuck::cast;
use core::arch::x86_64::*;
use core::array::from_fn;

/// A [`Ranking`] in 16 buckets of 16 bytes. A byte's rank is that of its bucket's middle, less or
/// plus the members between the two.
#[derive(Clone, Copy)]
pub(super) struct Ranks {
    lower_members: __m256i,
    upper_members: __m256i,
    middle_ranks: __m256i,
}

impl Ranks {
    #[inline]
    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    pub(super) fn new(ranking: &Ranking) -> Self {
        Self {
            lower_members: twice(from_fn(|bucket| ranking.members[2 * bucket])),
            upper_members: twice(from_fn(|bucket| ranking.members[2 * bucket + 1])),
            middle_ranks: twice(from_fn(|bucket| ranking.ranks[2 * bucket + 1])),
        }
    }

    /// Each byte's rank, and 255 for each byte that is not a member.
    #[inline]
    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    pub(super) fn get(&self, bytes: __m256i) -> (__m256i, __m256i) {
        // The members between a place and the middle. The top bit is set for just the lower half.
        let windows = twice([0xFF, 0xFE, 0xFC, 0xF8, 0xF0, 0xE0, 0xC0, 0x80, 0, 1, 3, 7, 15, 31, 63, 127]);
        let ones = twice([0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4]);
        let own_bits = twice([1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128]);
        let low_nibble = |bytes| _mm256_and_si256(bytes, _mm256_set1_epi8(15));
        let high_nibble = |bytes| low_nibble(_mm256_srli_epi16::<4>(bytes));

        let bucket = high_nibble(bytes);
        let place = low_nibble(bytes);
        let window = _mm256_shuffle_epi8(windows, place);
        let lower = _mm256_shuffle_epi8(self.lower_members, bucket);
        let upper = _mm256_shuffle_epi8(self.upper_members, bucket);
        let members = _mm256_blendv_epi8(upper, lower, window);
        let between = _mm256_and_si256(members, window);
        let steps = _mm256_add_epi8(
            _mm256_shuffle_epi8(ones, low_nibble(between)),
            _mm256_shuffle_epi8(ones, high_nibble(between)),
        );
        let rank =
            _mm256_add_epi8(_mm256_shuffle_epi8(self.middle_ranks, bucket), _mm256_sign_epi8(steps, window));
        let own = _mm256_and_si256(members, _mm256_shuffle_epi8(own_bits, place));
        (rank, _mm256_cmpeq_epi8(own, _mm256_setzero_si256()))
    }
}

/// A table by rank, in rows of 16. Each row is kept xor the row before, and a shuffle gives zero for
/// a negative index, so the look-ups in all rows add up to the entry with no blend.
#[derive(Clone, Copy)]
pub(super) struct ByRank([__m256i; MAX_RANKS / 16]);

impl ByRank {
    #[inline]
    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    pub(super) fn new(table: &[u8; MAX_RANKS]) -> Self {
        let mut rows = [_mm256_setzero_si256(); MAX_RANKS / 16];
        let mut before = _mm256_setzero_si256();
        for (row, &entries) in rows.iter_mut().zip(table.as_chunks().0) {
            *row = _mm256_xor_si256(twice(entries), before);
            before = twice(entries);
        }
        Self(rows)
    }

    /// The entries of ranks that lie in the first `ROWS` rows.
    #[inline]
    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    pub(super) fn get<const ROWS: usize>(&self, rank: __m256i) -> __m256i {
        let mut index = rank;
        let mut entries = _mm256_shuffle_epi8(self.0[0], index);
        for row in 1..ROWS {
            index = _mm256_sub_epi8(index, _mm256_set1_epi8(16));
            entries = _mm256_xor_si256(entries, _mm256_shuffle_epi8(self.0[row], index));
        }
        entries
    }
}

/// The shuffle that takes each half's first bytes, in order, to the lanes of `mask` in that half.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) fn spreading(mask: __m256i) -> __m256i {
    const NONE: u32 = 0x8080_8080;
    let fours = _mm256_mullo_epi32(mask, _mm256_set1_epi32(COUNT_UP as i32));
    let eights = _mm256_add_epi8(
        fours,
        _mm256_shuffle_epi8(fours, twice(cast([NONE, 0x0303_0303, NONE, 0x0B0B_0B0B]))),
    );
    let before = _mm256_shuffle_epi8(eights, twice(cast([NONE, NONE, 0x0707_0707, 0x0707_0707])));
    _mm256_add_epi8(_mm256_add_epi8(eights, mask), before)
}

/// Writes the `bytes` whose bit is set in `mask`, in order, from `to` on. Returns where they end.
///
/// # Safety
/// There must be room for 32 bytes at `to`.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) unsafe fn close_up(bytes: __m256i, mask: u32, to: *mut u8) -> *mut u8 {
    let halves: [__m128i; 2] = cast(bytes);
    // A rotation and a mask give an entry's place in bytes. A shift would need a copy besides.
    let place =
        |group: u32| in_register(u64::from(mask).rotate_left(4).rotate_right(8 * group)) as usize & 0xFF0;
    let closer = |group: u32| cast(CLOSERS.0[group as usize % 2][place(group) / 16]);
    let first = _mm_shuffle_epi8(_mm_shuffle_epi8(halves[0], closer(1)), closer(0));
    let second = _mm_shuffle_epi8(_mm_shuffle_epi8(halves[1], closer(3)), closer(2));
    // SAFETY: the second half starts 16 bytes on at most, and all end within 32.
    unsafe {
        _mm_storeu_si128(to.cast(), first);
        _mm_storeu_si128(to.add((mask & 0xFFFF).count_ones() as usize).cast(), second);
        to.add(mask.count_ones() as usize)
    }
}
