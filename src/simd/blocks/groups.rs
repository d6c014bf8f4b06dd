//! Groups. Fields are spread by shuffles, and gathered by joining pairs.

use super::byte_tables::close_up;
use super::escapes::{BATCH, fill_rare};
use super::{clear_bits, nibbles, read, write};
use crate::model::alphabet::Alphabet;
use crate::simd::byte_shuffles::{KEPT, SPREADERS, Windows};
use crate::simd::groups::{CHUNK, PackJob, UnpackJob};
use crate::simd::vector::{BLOCK, ByteVector, Shuffle, Vector, load_all, table};
use bytemuck::cast;

/// Vectors whose fields are packed together. At 8 symbols to a group, they make one vector.
const PACKED_TOGETHER: usize = 8;

/// The low and the high halves of `groups`, in order within each block.
#[inline(always)]
fn halves<V: ByteVector>(groups: V) -> [V; 2] {
    let [low, high] = nibbles(groups);
    low.interleave_in_blocks::<1>(high)
}

/// Writes the entries of the job's chunks, from [`Alphabet::entries_by_half`].
///
/// # Safety
/// As [`unpack`].
#[inline(never)]
#[cfg_attr(bemr_avx2, target_feature(enable = "avx2,bmi1,bmi2,popcnt"))]
unsafe fn spread<V: ByteVector, const BITS: usize>([first, second]: [V; 2], job: UnpackJob) {
    for i in 0..BITS * job.chunks * CHUNK / 8 / V::BYTES {
        // SAFETY: this is a vector of the job's groups, which slack follows, and these are the places of their symbols.
        unsafe {
            let groups = job.groups.add(V::BYTES * i);
            let store =
                |at: usize, symbols: V| write(symbols, job.symbols.add(V::BYTES * (8 / BITS * i + at)));
            match BITS {
                4 => {
                    let fields = halves(read::<V>(groups).deal::<8>());
                    store(0, first.shuffle(fields[0]));
                    store(1, first.shuffle(fields[1]));
                }
                2 => {
                    let pairs = halves(read::<V>(groups).deal::<4>());
                    for (at, pairs) in [(0, pairs[0]), (2, pairs[1])] {
                        let symbols = first.shuffle(pairs).interleave_in_blocks::<1>(second.shuffle(pairs));
                        store(at, symbols[0]);
                        store(at + 1, symbols[1]);
                    }
                }
                _ => {
                    let block_starts = V::load(&table!(2 * BLOCK, |i| i / BLOCK * 2));
                    let owners = V::pattern(&table!(BLOCK, |i| i / 8)).add::<1>(block_starts);
                    let own_bits = V::repeat(table!(BLOCK, |i| 1 << (i % 8)));
                    let ones = V::pattern(&[1; BLOCK]);
                    for at in 0..8 {
                        let four = groups.add(V::BYTES / 8 * at).cast::<u32>().read_unaligned();
                        let bit = V::splat::<4>(four.into()).shuffle(owners).and(own_bits);
                        store(at, first.shuffle(bit.min_bytes(ones)));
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
#[cfg_attr(bemr_avx2, target_feature(enable = "avx2,bmi1,bmi2,popcnt"))]
unsafe fn merge<V: ByteVector>(kept: u8, job: UnpackJob) -> *const u8 {
    let kept = V::Block::splat::<1>(kept.into());
    let mut escaped = job.escaped;
    for i in 0..CHUNK / 64 * job.chunks {
        for at in 4 * i..4 * i + 4 {
            // SAFETY: these are two of the job's groups, and each of their places has an escaped symbol to read.
            unsafe {
                let groups = job.groups.add(2 * at);
                let spreader =
                    |half: usize| cast::<_, V::Block>(SPREADERS.0[usize::from(groups.add(half).read())]);
                let shuffle = spreader(0).add::<1>(V::Block::zero().interleave::<8>(spreader(1))[0]);
                let waiting = read::<V::Block>(escaped).shuffle(shuffle);
                let set = u32::from(groups.cast::<u16>().read_unaligned()).count_ones();
                write(shuffle.blend_by_sign(kept, waiting), job.symbols.add(BLOCK * at));
                escaped = escaped.add(BLOCK - set as usize);
            }
        }
    }
    escaped
}

/// # Safety
/// `job` must allow what its type describes.
#[cfg_attr(bemr_avx2, target_feature(enable = "avx2,bmi1,bmi2,popcnt"))]
pub(in crate::simd) unsafe fn unpack<V: ByteVector>(alphabet: &Alphabet, job: UnpackJob) -> *const u8 {
    if let Some(kept) = alphabet.only_kept() {
        // SAFETY: the called function has the same conditions, which the caller has met.
        return unsafe { merge::<V>(kept, job) };
    }
    let [first, second] = alphabet.entries_by_half();
    let spread = [spread::<V, 1>, spread::<V, 2>, spread::<V, 4>][alphabet.bits / 2];
    // SAFETY: each batch is a part of the job.
    job.in_batches(alphabet, BATCH * V::BYTES / CHUNK, |batch| unsafe {
        spread([V::repeat(first), V::repeat(second)], *batch);
        if alphabet.has_marker {
            fill_rare::<V>(
                alphabet.entries[0],
                batch.symbols,
                batch.chunks * CHUNK / V::BYTES,
                &mut batch.escaped,
            );
        }
    })
}

/// # Safety
/// As [`pack`].
#[inline(never)]
#[cfg_attr(bemr_avx2, target_feature(enable = "avx2,bmi1,bmi2,popcnt"))]
unsafe fn pack_fields<V: ByteVector, const BITS: usize>(windows: &Windows, job: PackJob<'_>) -> *mut u8 {
    let PackJob { mut groups, mut escaped, .. } = job;
    for symbols in job.symbols.as_flattened().chunks_exact(PACKED_TOGETHER * V::BYTES) {
        let symbols: [V; PACKED_TOGETHER] = load_all(symbols);
        let mut fields = [V::zero(); PACKED_TOGETHER];
        for &(start, entries) in windows.as_slice() {
            for (fields, symbols) in fields.iter_mut().zip(symbols) {
                let mut index = symbols.sub::<1>(V::splat::<1>(start.into()));
                if V::SHUFFLES_WRAP {
                    // A byte beyond the range gets its top bit set, for which a shuffle gives 0.
                    index = index.add_bytes_saturating(V::splat::<1>(0x70));
                }
                *fields = fields.or(V::repeat(entries).shuffle(index));
            }
        }
        if clear_bits(fields.into_iter().fold(fields[0], |all, fields| all.and(fields))) != 0 {
            for (fields, symbols) in fields.into_iter().zip(symbols) {
                // SAFETY: each vector before this one moved `escaped` by its length at most.
                escaped = unsafe { close_up(symbols, clear_bits(fields), escaped) };
            }
        }
        fields = vectors!(|i| fields[i].and(V::splat::<1>((!KEPT).into())));
        for width in [1, 2, 4] {
            if width >= BITS {
                for i in 0..4 * BITS / width {
                    let [first, second]: [V; 2] =
                        vectors!(|half| fields[2 * i + half].join_pairs(width as u32));
                    fields[i] = first.narrow_in_blocks(second).deal::<8>();
                }
            }
        }
        // SAFETY: these are the places of these symbols' groups.
        unsafe {
            groups.copy_from_nonoverlapping(fields.as_ptr().cast(), V::BYTES * BITS);
            groups = groups.add(V::BYTES * BITS);
        }
    }
    escaped
}

/// # Safety
/// `job` must allow what its type describes.
#[cfg_attr(bemr_avx2, target_feature(enable = "avx2,bmi1,bmi2,popcnt"))]
pub(in crate::simd) unsafe fn pack<V: ByteVector>(alphabet: &Alphabet, job: PackJob<'_>) -> *mut u8 {
    let pack_fields = [pack_fields::<V, 1>, pack_fields::<V, 2>, pack_fields::<V, 4>][alphabet.bits / 2];
    // SAFETY: the called function has the same conditions, which the caller has met.
    unsafe { pack_fields(&Windows::new(alphabet), job) }
}
