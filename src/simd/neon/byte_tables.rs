//! The byte coder's look-ups, and its spreading and closing up of lanes, all by `tbl`.

use crate::model::tier::MAX_RANKS;
use crate::simd::byte_shuffles::{CLOSERS, COUNT_UP, Ranking};
use bytemuck::cast;
use core::arch::aarch64::*;

/// A [`Ranking`] in four registers.
#[derive(Clone, Copy)]
pub(super) struct Ranks {
    /// Each byte's bits are reversed, so that a shift up drops the members below a byte.
    members: uint8x16x2_t,
    /// The rank of the last byte of each 8, plus 1 if that is a member.
    ranks_after: uint8x16x2_t,
}

impl Ranks {
    #[inline]
    #[target_feature(enable = "neon")]
    pub(super) fn new(ranking: &Ranking) -> Self {
        let [first, second] = cast(ranking.members);
        let ranks: [uint8x16_t; 2] = cast(ranking.ranks);
        Self {
            members: uint8x16x2_t(vrbitq_u8(first), vrbitq_u8(second)),
            ranks_after: uint8x16x2_t(
                vaddq_u8(ranks[0], vcntq_u8(first)),
                vaddq_u8(ranks[1], vcntq_u8(second)),
            ),
        }
    }

    /// Each byte's rank, and 255 for each byte that is a member.
    #[inline]
    #[target_feature(enable = "neon")]
    pub(super) fn get(&self, bytes: uint8x16_t) -> (uint8x16_t, uint8x16_t) {
        let bucket = vshrq_n_u8::<3>(bytes);
        let from_here = vshlq_u8(vqtbl2q_u8(self.members, bucket), cast(vandq_u8(bytes, vdupq_n_u8(7))));
        let rank = vsubq_u8(vqtbl2q_u8(self.ranks_after, bucket), vcntq_u8(from_here));
        (rank, vcltzq_s8(cast(from_here)))
    }
}

/// A table by rank.
#[derive(Clone, Copy)]
pub(super) struct ByRank([uint8x16_t; MAX_RANKS / 16]);

impl ByRank {
    #[inline]
    pub(super) fn new(table: &[u8; MAX_RANKS]) -> Self {
        Self(cast(*table))
    }

    /// The entries of ranks that lie in the first `ROWS` rows of 16. A shorter table is faster.
    #[inline]
    #[target_feature(enable = "neon")]
    pub(super) fn get<const ROWS: usize>(&self, rank: uint8x16_t) -> uint8x16_t {
        let [a, b, c, d] = self.0;
        match ROWS {
            1 => vqtbl1q_u8(a, rank),
            2 => vqtbl2q_u8(uint8x16x2_t(a, b), rank),
            3 => vqtbl3q_u8(uint8x16x3_t(a, b, c), rank),
            _ => vqtbl4q_u8(uint8x16x4_t(a, b, c, d), rank),
        }
    }
}

/// The shuffle that takes the first bytes, in order, to the lanes of `mask`, and the number of such lanes.
#[inline]
#[target_feature(enable = "neon")]
pub(super) fn spreading(mask: uint8x16_t) -> (uint8x16_t, usize) {
    const NONE: u32 = u32::MAX;
    let fours: uint8x16_t = cast(vmulq_u32(cast(mask), vdupq_n_u32(COUNT_UP)));
    let eights = vaddq_u8(fours, vqtbl1q_u8(fours, cast([NONE, 0x0303_0303, NONE, 0x0B0B_0B0B])));
    let counts = vaddq_u8(eights, vqtbl1q_u8(eights, cast([NONE, NONE, 0x0707_0707, 0x0707_0707])));
    (vaddq_u8(counts, mask), vgetq_lane_u8::<15>(counts).into())
}

/// Hides a vector from the optimiser, which turns each sum of pairs whose bits it knows into three
/// instructions.
#[inline]
pub(super) fn opaque(mut value: uint8x16_t) -> uint8x16_t {
    // SAFETY: the template is a comment.
    unsafe {
        core::arch::asm!("/* {:v} */", inout(vreg) value, options(pure, nomem, nostack, preserves_flags))
    };
    value
}

/// Writes the `bytes` of the lanes of `masks`, in order, from `to` on. Returns where they end.
///
/// # Safety
/// There must be room for 32 bytes at `to`.
#[inline]
#[target_feature(enable = "neon")]
pub(super) unsafe fn close_up(bytes: [uint8x16_t; 2], masks: [uint8x16_t; 2], to: *mut u8) -> *mut u8 {
    let own_bits = opaque(cast([0x8040_2010_0804_0201_u64; 2]));
    let pairs = vpaddq_u8(vandq_u8(masks[0], own_bits), vandq_u8(masks[1], own_bits));
    let fours = vpaddq_u8(pairs, pairs);
    let eights = vpaddq_u8(fours, fours);
    let bits = vgetq_lane_u32::<0>(cast(eights));
    let counts = vgetq_lane_u32::<0>(cast(vpaddlq_u8(vcntq_u8(eights))));
    let closer = |group: usize| cast(CLOSERS.0[group % 2][(bits >> (8 * group)) as usize % 256]);
    // SAFETY: each count is 16 at most.
    unsafe {
        vst1q_u8(to, vqtbl1q_u8(vqtbl1q_u8(bytes[0], closer(1)), closer(0)));
        let second = to.add((counts & 0xFFFF) as usize);
        vst1q_u8(second, vqtbl1q_u8(vqtbl1q_u8(bytes[1], closer(3)), closer(2)));
        second.add((counts >> 16) as usize)
    }
}
