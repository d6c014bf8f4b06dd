//! Groups. Fields are spread by interleaving stores, and gathered by shifts that insert.

use super::byte_tables::close_up;
use super::escapes::fill_rare;
use crate::model::alphabet::Alphabet;
use crate::simd::byte_shuffles::{KEPT, SPREADERS, Windows};
use crate::simd::groups::{CHUNK, PackJob, UnpackJob};
use bytemuck::cast;
use core::arch::aarch64::*;

/// Vectors in a chunk.
const VECTORS: usize = CHUNK / 16;

/// Chunks that are spread before their markers are filled, while they are still in the nearest cache.
const BATCH: usize = 16;

/// What [`Alphabet::entries_by_half`] gives.
type Entries = [uint8x16_t; 2];

/// Writes the entries of the job's chunks.
///
/// # Safety
/// As [`unpack`].
#[inline(never)]
#[target_feature(enable = "neon")]
unsafe fn spread<const BITS: usize>([first, second]: Entries, job: UnpackJob) {
    for chunk in 0..job.chunks {
        for i in 2 * BITS * chunk..2 * BITS * (chunk + 1) {
            // SAFETY: these are 16 of the job's groups, and the places of their symbols.
            unsafe {
                let groups = vld1q_u8(job.groups.add(16 * i));
                let symbols = job.symbols.add(128 / BITS * i);
                let low = |entries| vqtbl1q_u8(entries, vandq_u8(groups, vdupq_n_u8(15)));
                let high = |entries| vqtbl1q_u8(entries, vshrq_n_u8::<4>(groups));
                match BITS {
                    4 => vst2q_u8(symbols, uint8x16x2_t(low(first), high(first))),
                    2 => vst4q_u8(symbols, uint8x16x4_t(low(first), low(second), high(first), high(second))),
                    _ => {
                        for at in 0..8u8 {
                            let owners = cast([2 * at, 2 * at + 1].map(|group| [group; 8]));
                            let is_set =
                                vtstq_u8(vqtbl1q_u8(groups, owners), cast([0x8040_2010_0804_0201_u64; 2]));
                            let found =
                                vbslq_u8(is_set, vdupq_laneq_u8::<1>(first), vdupq_laneq_u8::<0>(first));
                            vst1q_u8(symbols.add(16 * usize::from(at)), found);
                        }
                    }
                }
            }
        }
    }
}

/// Writes `kept` for each bit that is set, and an escaped symbol for each that is clear.
///
/// # Safety
/// As [`unpack`].
#[inline(never)]
#[target_feature(enable = "neon")]
unsafe fn merge(kept: u8, job: UnpackJob) -> *const u8 {
    let kept = vdupq_n_u8(kept);
    let mut escaped = job.escaped;
    for i in 0..CHUNK / 64 * job.chunks {
        // SAFETY: these are 8 of the job's groups, and each of their places has an escaped symbol to read.
        unsafe {
            let groups = job.groups.add(8 * i).cast::<[u8; 8]>().read();
            // The multiplication gives running sums.
            let counts: u64 = cast(vcnt_u8(vmvn_u8(cast(groups))));
            let ends = counts.wrapping_mul(0x0101_0101_0101_0101);
            for at in 0..4 {
                let spreader = |half: usize| cast(SPREADERS.0[usize::from(groups[2 * at + half])]);
                let shuffle = vaddq_u8(spreader(0), vextq_u8::<8>(vdupq_n_u8(0), spreader(1)));
                let waiting = vld1q_u8(escaped.add((ends << 8 >> (16 * at)) as usize % 256));
                vst1q_u8(job.symbols.add(64 * i + 16 * at), vqtbx1q_u8(kept, waiting, shuffle));
            }
            escaped = escaped.add((ends >> 56) as usize);
        }
    }
    escaped
}

/// # Safety
/// `job` must allow what its type describes.
#[target_feature(enable = "neon")]
pub(in crate::simd) unsafe fn unpack(alphabet: &Alphabet, job: UnpackJob) -> *const u8 {
    if let Some(kept) = alphabet.only_kept() {
        // SAFETY: the called function has the same conditions, which the caller has met.
        return unsafe { merge(kept, job) };
    }
    let entries = cast(alphabet.entries_by_half());
    let spread = [spread::<1>, spread::<2>, spread::<4>][alphabet.bits / 2];
    // SAFETY: each batch is a part of the job.
    job.in_batches(alphabet, BATCH, |batch| unsafe {
        spread(entries, *batch);
        if alphabet.has_marker {
            fill_rare(alphabet.entries[0], batch.symbols, CHUNK * batch.chunks, &mut batch.escaped);
        }
    })
}

/// Joins each two neighbours of `width` bits into one byte. Bits above a field do not matter.
#[inline]
#[target_feature(enable = "neon")]
fn halve(first: uint8x16_t, second: uint8x16_t, width: usize) -> uint8x16_t {
    let even = vuzp1q_u8(first, second);
    let odd = vuzp2q_u8(first, second);
    match width {
        1 => vsliq_n_u8::<1>(even, odd),
        2 => vsliq_n_u8::<2>(even, odd),
        _ => vsliq_n_u8::<4>(even, odd),
    }
}

/// # Safety
/// As [`pack`].
#[inline(never)]
#[target_feature(enable = "neon")]
unsafe fn pack_fields<const BITS: usize>(windows: &Windows, job: PackJob<'_>) -> *mut u8 {
    // Half a chunk's symbols and fields fit the registers.
    const HALF: usize = VECTORS / 2;
    let PackJob { mut groups, mut escaped, .. } = job;
    for &half in job.symbols.as_flattened().as_chunks::<{ 16 * HALF }>().0 {
        let symbols: [uint8x16_t; HALF] = cast(half);
        let mut fields = [vdupq_n_u8(0); HALF];
        // The last range may wrap round into the first, whose entries must then prevail.
        for &(start, entries) in windows.as_slice().iter().rev() {
            for (fields, symbols) in fields.iter_mut().zip(symbols) {
                *fields = vqtbx1q_u8(*fields, cast(entries), vsubq_u8(symbols, vdupq_n_u8(start)));
            }
        }
        if vminvq_u8(fields.into_iter().fold(vdupq_n_u8(KEPT), |all, fields| vandq_u8(all, fields))) == 0 {
            for (fields, &symbols) in fields.as_chunks::<2>().0.iter().zip(symbols.as_chunks().0) {
                // SAFETY: each pair before this one moved `escaped` by 32 at most.
                escaped = unsafe { close_up(symbols, [vceqzq_u8(fields[0]), vceqzq_u8(fields[1])], escaped) };
            }
        }
        for width in [1, 2, 4] {
            if width >= BITS {
                for i in 0..4 * BITS / width {
                    fields[i] = halve(fields[2 * i], fields[2 * i + 1], width);
                }
            }
        }
        // SAFETY: these are the places of these symbols' groups.
        unsafe {
            groups.copy_from_nonoverlapping(fields.as_ptr().cast(), 16 * BITS);
            groups = groups.add(16 * BITS);
        }
    }
    escaped
}

/// # Safety
/// `job` must allow what its type describes.
#[target_feature(enable = "neon")]
pub(in crate::simd) unsafe fn pack(alphabet: &Alphabet, job: PackJob<'_>) -> *mut u8 {
    let pack_fields = [pack_fields::<1>, pack_fields::<2>, pack_fields::<4>][alphabet.bits / 2];
    // SAFETY: the called function has the same conditions, which the caller has met.
    unsafe { pack_fields(&Windows::new(alphabet), job) }
}
