//! Two signs of wide values that the autocorrelation misses: words that recur, and bits that are set at regular places.

use super::common_step;
use super::sampling::scattered;
use crate::block::stretch::Stretch;
use crate::simd::columns::{MAX_WIDTH, hash};
use crate::simd::{Kernels, with_cpu_features};

/// So many neighbouring bytes hold some forty repeats of even 3,000 different values of 8 bytes.
const LOOKED_AT: usize = 4096;

/// The stride of the words that recur in `stretch`, if nearly all recur at multiples of one stride, and where one
/// such word starts in the frame's content.
pub(super) fn recurring(stretch: Stretch<'_>, longest: usize) -> Option<(usize, u64)> {
    /// The look ends with this many repeats, and a quarter of them are enough.
    const REPEATS: usize = 32;
    let first = stretch.bytes.len().saturating_sub(LOOKED_AT) / 2;
    let middle = stretch.part(first..stretch.bytes.len().min(first + LOOKED_AT));
    let word = |place: usize| u32::from_le_bytes(middle.bytes[place..][..4].as_chunks().0[0]);
    let mut places = [0u16; LOOKED_AT];
    let mut distances = [0; REPEATS];
    let mut starts = [0u8; MAX_WIDTH];
    let mut count = 0;
    let mut previous = 0;
    for place in 1..middle.bytes.len() - 3 {
        let own = word(place);
        // A run of one byte recurs at any distance, and so does the last letter of a padded name.
        if own == own.rotate_left(8) || own < 256 {
            continue;
        }
        let slot = &mut places[hash(own.into(), LOOKED_AT.ilog2()) as usize % LOOKED_AT];
        let earlier = usize::from(core::mem::replace(slot, place as u16));
        // A long value counts once, at its start.
        if word(earlier) == own && core::mem::replace(&mut previous, place) != place - 1 {
            distances[count] = (place - earlier) as i64;
            starts[place % MAX_WIDTH] += 1;
            count += 1;
            if count == REPEATS {
                break;
            }
        }
    }
    let distances = &distances[..count];
    let is_sure = |&size: &usize| {
        let multiples = distances.iter().filter(|&&distance| (distance as usize).is_multiple_of(size));
        (2..=longest).contains(&size) && multiples.count() >= (REPEATS / 4).max(count * 3 / 4)
    };
    let size = [common_step::find(distances, 0) as usize, 8, 4].into_iter().find(is_sure)?;
    let start = (0..MAX_WIDTH).max_by_key(|&start| starts[start])?;
    Some((size, middle.offset + start as u64))
}

/// The shortest of 1, 2, 4 and 8 bytes after which each bit of the low `len` bytes of `words` is set about as often again.
/// There are 255 words at most.
#[inline(always)]
fn period_of_bits(words: &[u64], len: usize) -> usize {
    /// In McNemar's test, the squared difference of two counts is about how often the two bits differ. This allows for
    /// so many times that, since the bits of a byte are often 0 together.
    const LEEWAY: u32 = 4;
    let counts: [_; u8::BITS as usize] = core::array::from_fn(|bit| {
        words.iter().map(|word| word >> bit & u64::from_le_bytes([1; MAX_WIDTH])).sum::<u64>().to_le_bytes()
    });
    let repeats_after = |&lag: &usize| {
        let pairs = counts.iter().flat_map(|counts| counts[lag..len].iter().zip(counts));
        let squares: u32 = pairs.map(|(own, &other)| u32::from(own.abs_diff(other)).pow(2)).sum();
        let differing = words
            .iter()
            .map(|word| ((word >> (8 * lag) ^ word) << (8 * (MAX_WIDTH - len + lag))).count_ones());
        squares <= LEEWAY * differing.sum::<u32>()
    };
    [1, 2, 4].into_iter().find(repeats_after).unwrap_or(MAX_WIDTH)
}

/// The width of the values in `data`, as shown by the bits of its bytes, or else by the bits in which each byte
/// differs from the one before, as the signs of small integers do.
pub(super) fn width(kernels: Kernels, data: &[u8]) -> usize {
    /// So many runs of so many words are counted.
    const RUNS: usize = 31;
    const WORDS: usize = 8;
    let runs = data.as_chunks::<{ WORDS * MAX_WIDTH }>().0;
    let mut words = [[0; WORDS]; RUNS];
    let words = &mut words[..runs.len().min(RUNS)];
    for (index, words) in scattered(0..runs.len(), words.len()).zip(words.iter_mut()) {
        *words = core::array::from_fn(|word| u64::from_le_bytes(runs[index].as_chunks().0[word]));
    }
    let words = words.as_flattened_mut();
    with_cpu_features!(kernels, || {
        let of_bytes = period_of_bits(words, MAX_WIDTH);
        words.iter_mut().for_each(|word| *word ^= *word >> u8::BITS);
        of_bytes.max(period_of_bits(words, MAX_WIDTH - 1))
    })
}
