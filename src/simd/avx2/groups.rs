//! Groups. Fields are spread by shuffles, and gathered by multiply-adds.

use super::byte_tables::close_up;
use super::escapes::{BATCH, fill_rare};
use super::{opaque, twice};
use crate::model::alphabet::Alphabet;
use crate::simd::byte_shuffles::{KEPT, SPREADERS, Windows};
use crate::simd::groups::{CHUNK, PackJob, UnpackJob};
use bytemuck::cast;
use core::arch::x86_64::*;
use core::array::from_fn;

/// Vectors in a chunk.
const VECTORS: usize = CHUNK / 32;

/// The entries for each half of a group: those of its first field, and those of its second if it has two.
type Entries = [__m256i; 2];

/// Each two lanes of `first` and `second` side by side. A half's bytes come from that half.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn interleave(first: __m256i, second: __m256i) -> [__m256i; 2] {
    [_mm256_unpacklo_epi8(first, second), _mm256_unpackhi_epi8(first, second)]
}

/// The low and the high halves of `groups`, in order.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn halves(groups: __m256i) -> [__m256i; 2] {
    let low = |bytes| _mm256_and_si256(bytes, _mm256_set1_epi8(15));
    interleave(low(groups), low(_mm256_srli_epi16::<4>(groups)))
}

/// Writes the entries of `chunks` chunks.
///
/// # Safety
/// The job must allow for them.
#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
unsafe fn spread<const BITS: usize>([first, second]: Entries, job: UnpackJob) {
    for i in 0..BITS * job.chunks {
        // SAFETY: these are 32 of the job's groups, and the places of their symbols.
        unsafe {
            let groups = job.groups.add(32 * i);
            let store = |at: usize, symbols| {
                _mm256_storeu_si256(job.symbols.cast::<__m256i>().add(8 / BITS * i + at), symbols)
            };
            match BITS {
                4 => {
                    let fields = halves(_mm256_permute4x64_epi64::<0xD8>(_mm256_loadu_si256(groups.cast())));
                    store(0, _mm256_shuffle_epi8(first, fields[0]));
                    store(1, _mm256_shuffle_epi8(first, fields[1]));
                }
                2 => {
                    let even_first = cast([0, 2, 4, 6, 1, 3, 5, 7]);
                    let pairs =
                        halves(_mm256_permutevar8x32_epi32(_mm256_loadu_si256(groups.cast()), even_first));
                    for (at, pairs) in [(0, pairs[0]), (2, pairs[1])] {
                        let symbols =
                            interleave(_mm256_shuffle_epi8(first, pairs), _mm256_shuffle_epi8(second, pairs));
                        store(at, symbols[0]);
                        store(at + 1, symbols[1]);
                    }
                }
                _ => {
                    let owners = opaque(cast([
                        0,
                        0x0101_0101_0101_0101u64,
                        0x0202_0202_0202_0202,
                        0x0303_0303_0303_0303,
                    ]));
                    let own_bits = cast([0x8040_2010_0804_0201u64; 4]);
                    let ones = opaque(_mm256_set1_epi8(1));
                    for at in 0..8 {
                        let four = _mm256_set1_epi32(groups.cast::<i32>().add(at).read_unaligned());
                        let bit = _mm256_and_si256(_mm256_shuffle_epi8(four, owners), own_bits);
                        store(at, _mm256_shuffle_epi8(first, _mm256_min_epu8(bit, ones)));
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
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
unsafe fn merge(kept: u8, job: UnpackJob) -> *const u8 {
    let kept = _mm_set1_epi8(kept as i8);
    let mut escaped = job.escaped;
    for i in 0..CHUNK / 64 * job.chunks {
        for at in 4 * i..4 * i + 4 {
            // SAFETY: these are two of the job's groups, and each of their places has an escaped symbol to read.
            unsafe {
                let groups = job.groups.add(2 * at);
                let spreader = |half: usize| cast(SPREADERS.0[usize::from(groups.add(half).read())]);
                let shuffle = _mm_add_epi8(spreader(0), _mm_slli_si128::<8>(spreader(1)));
                let waiting = _mm_shuffle_epi8(_mm_loadu_si128(escaped.cast()), shuffle);
                let set = u32::from(groups.cast::<u16>().read_unaligned()).count_ones();
                _mm_storeu_si128(job.symbols.add(16 * at).cast(), _mm_blendv_epi8(waiting, kept, shuffle));
                escaped = escaped.add(16 - set as usize);
            }
        }
    }
    escaped
}

/// # Safety
/// `job` must allow what its type describes.
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(in crate::simd) unsafe fn unpack(alphabet: &Alphabet, mut job: UnpackJob) -> *const u8 {
    if let Some(kept) = alphabet.only_kept() {
        // SAFETY: the caller's promise is the one that this needs.
        return unsafe { merge(kept, job) };
    }
    let entries = [0, 1].map(|place| twice(from_fn(|half| alphabet.entry(half as u8, place))));
    let spread = [spread::<1>, spread::<2>, spread::<4>][alphabet.bits / 2];
    while job.chunks != 0 {
        let chunks = job.chunks.min(BATCH / VECTORS);
        // SAFETY: these chunks are the job's next.
        unsafe {
            spread(entries, UnpackJob { chunks, ..job });
            if alphabet.has_marker {
                fill_rare(alphabet.entries[0], job.symbols, VECTORS * chunks, &mut job.escaped);
            }
            job.groups = job.groups.add(32 * alphabet.bits * chunks);
            job.symbols = job.symbols.add(CHUNK * chunks);
        }
        job.chunks -= chunks;
    }
    job.escaped
}

/// Joins each two neighbours of `width` bits into one byte.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn halve(first: __m256i, second: __m256i, width: usize) -> __m256i {
    let weights = _mm256_set1_epi16(1 | 256 << width);
    let joined =
        _mm256_packus_epi16(_mm256_maddubs_epi16(first, weights), _mm256_maddubs_epi16(second, weights));
    _mm256_permute4x64_epi64::<0xD8>(joined)
}

/// # Safety
/// As [`pack`].
#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
unsafe fn pack_fields<const BITS: usize>(windows: &Windows, job: PackJob<'_>) -> *mut u8 {
    let PackJob { mut groups, mut escaped, .. } = job;
    for &chunk in job.symbols {
        let symbols: [__m256i; VECTORS] = cast(chunk);
        let mut fields = [_mm256_setzero_si256(); VECTORS];
        for &(start, entries) in windows.as_slice() {
            for (fields, symbols) in fields.iter_mut().zip(symbols) {
                // A byte beyond the range gets its top bit set, for which a shuffle gives 0.
                let index = _mm256_sub_epi8(symbols, _mm256_set1_epi8(start as i8));
                let index = _mm256_adds_epu8(index, _mm256_set1_epi8(0x70));
                *fields = _mm256_or_si256(*fields, _mm256_shuffle_epi8(twice(entries), index));
            }
        }
        let all = fields.into_iter().fold(_mm256_set1_epi8(-1), |all, fields| _mm256_and_si256(all, fields));
        if _mm256_movemask_epi8(all) != -1 {
            for (fields, symbols) in fields.into_iter().zip(symbols) {
                // SAFETY: each vector before this one moved `escaped` by 32 at most.
                escaped = unsafe { close_up(symbols, !_mm256_movemask_epi8(fields) as u32, escaped) };
            }
        }
        for fields in &mut fields {
            *fields = _mm256_and_si256(*fields, _mm256_set1_epi8(!KEPT as i8));
        }
        for width in [1, 2, 4] {
            if width >= BITS {
                for i in 0..4 * BITS / width {
                    fields[i] = halve(fields[2 * i], fields[2 * i + 1], width);
                }
            }
        }
        // SAFETY: these are the places of the chunk's groups.
        unsafe {
            groups.copy_from_nonoverlapping(fields.as_ptr().cast(), 32 * BITS);
            groups = groups.add(32 * BITS);
        }
    }
    escaped
}

/// # Safety
/// `job` must allow what its type describes.
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(in crate::simd) unsafe fn pack(alphabet: &Alphabet, job: PackJob<'_>) -> *mut u8 {
    let pack_fields = [pack_fields::<1>, pack_fields::<2>, pack_fields::<4>][alphabet.bits / 2];
    // SAFETY: the caller's promise is the one that this needs.
    unsafe { pack_fields(&Windows::new(alphabet), job) }
}
