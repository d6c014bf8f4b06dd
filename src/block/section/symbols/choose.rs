//! Decides from a sample whether a section goes to the byte coder. It uses integers alone, so every
//! CPU decides alike.

use crate::coder::bytes::choose::Form;
use crate::coder::bytes::encode as bytes;
use crate::coder::lanes;
use crate::model::cost::Cost;
use crate::model::fit::Fit;
use crate::model::histogram;
use crate::model::sample::{Sample, every};
use crate::simd::{Kernels, marks, with_cpu_features};

/// Below this many symbols the lane coder has 4 lanes or fewer, and is clearly smaller.
pub(in crate::block::section) const SHORTEST_FOR_BYTES: usize = 1024;

/// Whether a first stage has raw bits, or lets more than half the symbols escape. Tiers then take about two
/// passes or more, and fit such flat counts badly.
pub(super) fn is_flat(first: &Form) -> bool {
    match first {
        Form::Tier(fit) => fit.tier.escape_freq > 128,
        Form::RawBits(_) | Form::Classes(_) => true,
        Form::Groups(_) | Form::TierBeforeClasses(_) => false,
    }
}

/// Whether coding `len` bytes would gain too little to be worth more than a copy: one in `share`,
/// after a table of half a byte a symbol.
pub(super) fn is_noise(sample: &Sample, len: usize, share: usize) -> bool {
    // A sample seems to have less entropy than its source, by 1 / (2 ln 2) bits a symbol value.
    let bias = Cost::of_bits(if sample.exact { 0 } else { 184 });
    let size = (Cost::of_counts(&sample.counts) + bias).scaled(sample.total, len).bytes();
    size + 128 + len / share >= len
}

/// Whether a sample of a plane is as even as noise. That lets through planes that could shrink by about 0.7% at most,
/// such as the mantissas of floats, and short ones that could not pay for a table.
pub(in crate::block::section) fn is_plainly_noise(kernels: Kernels, plane: &[u8]) -> bool {
    /// Noise has one repeat in 256 bytes. More than this many spare the count.
    const MOST_REPEATS: u32 = 5;
    /// Pearson's statistic is about 255 ± 23 for noise.
    const MOST_UNEVEN: u64 = 400;
    if plane.len() < SHORTEST_FOR_BYTES {
        return false;
    }
    let counts = with_cpu_features!(kernels, || {
        let repeats: u32 = (0..4).map(|part| marks::repeats(&plane[64 * part..][..65]).count_ones()).sum();
        if repeats > MOST_REPEATS {
            return None;
        }
        Some(match plane.len() >> 10 {
            0..12 => histogram::exact_of_few(&plane[plane.len() / 2 - 256..][..512]),
            12..24 => every::<7>(plane, 227),
            24..48 => every::<15>(plane, 487),
            48..96 => every::<31>(plane, 997),
            _ => every::<71>(plane, 2273),
        })
    });
    counts.is_some_and(|counts| {
        let total: u64 = counts.iter().map(|&count| u64::from(count)).sum();
        let squares: u64 = counts.iter().map(|&count| u64::from(count).pow(2)).sum();
        256 * squares < total * (total + MOST_UNEVEN)
    })
}

/// Whether the lane coder's finer probabilities would save more than 0.8% and 32 bytes of a
/// section of `len` symbols.
pub(super) fn lanes_are_smaller(fit: &Fit, sample: &Sample, len: usize) -> bool {
    // Eight bits are coarse only beside a symbol that owns most of the digits, or where many ranks
    // own one or two. The second costs about 0.5% at most.
    if !fit.tier.is_skewed() {
        return false;
    }
    let weights = &fit.weights[..fit.tier.ranks];
    let ideal = Cost::of_counts(weights).scaled(sample.total, len).bytes();
    let actual = Cost::of_tier(&fit.weights, &fit.tier).scaled(sample.total, len).bytes();
    let escaped = Cost::of_bits(8 * fit.escaped()).scaled(sample.total, len).bytes();
    // Each coder's losses beyond its table. The byte coder's small state costs about 0.006 bits a
    // symbol more, and its escapes need a tier or are stored. The lane coder spends one of its 4096
    // digits on each symbol, however rare.
    let on_bytes = actual + len / 1400 + bytes::lanes_for(len) * 3 / 2 + (escaped / 2).min(80);
    let rare = sample.counts.iter().filter(|&&count| count != 0 && count <= sample.total >> 14).count();
    let on_lanes = ideal + rare * len / 32_768 + lanes::lanes_for_section(len, ideal) * 22 / 8;
    on_bytes > on_lanes + (ideal + escaped / 2) / 128 + 32
}
