//! How near each byte is to the byte some distance before it, which shows the period of numbers.

use crate::simd::Kernels;
use crate::simd::vector::{BLOCK, Vector};
use bytemuck::cast_slice;

/// Bytes that are compared in one place.
pub(crate) const WINDOW: usize = 64;

/// Two bytes are this close if they are equal. Each step between them, modulo 256, takes 1 off.
pub(crate) const EQUAL: u32 = 15;

/// So many closenesses can be summed in a byte.
pub(crate) const MOST_IN_A_SUM: usize = 16;

/// Distances that [`scan_closeness`] takes together.
pub(crate) const SCANNED: usize = 128;

#[inline(always)]
pub(crate) fn of_bytes(own: u8, other: u8) -> u8 {
    (EQUAL as u8).saturating_sub(own.wrapping_sub(other).min(other.wrapping_sub(own)))
}

/// [`of_bytes`] for vectors, as the amount by which each falls short of [`EQUAL`].
#[inline(always)]
fn shortfall<V: Vector>(own: V, other: V) -> V {
    own.sub::<1>(other).min_bytes(other.sub::<1>(own)).min_bytes(V::splat::<1>(EQUAL.into()))
}

kernel! {
    /// The closeness of the windows at `starts` to the bytes `distance` before them, summed. There are
    /// [`MOST_IN_A_SUM`] windows at most.
    pub(crate) fn window_closeness(bytes: &[u8], starts: &[usize], distance: usize) -> u32 = of_windows_as;
}

#[inline(always)]
fn of_windows_as<V: Vector>(bytes: &[u8], starts: &[usize], distance: usize) -> u32 {
    let mut sums = [V::zero(); WINDOW / BLOCK];
    let sums = &mut sums[..WINDOW / V::BYTES];
    for &start in starts {
        let (own, earlier) = (&bytes[start..][..WINDOW], &bytes[start - distance..][..WINDOW]);
        for (i, sum) in sums.iter_mut().enumerate() {
            *sum = sum.add::<1>(shortfall(V::load(&own[i * V::BYTES..]), V::load(&earlier[i * V::BYTES..])));
        }
    }
    let shortfalls: &[u8] = cast_slice(sums);
    EQUAL * (starts.len() * WINDOW) as u32 - shortfalls.iter().map(|&sum| u32::from(sum)).sum::<u32>()
}

kernel! {
    /// Fills `sums` with the closeness of the bytes at `probes` to those before them, at distances from `sums.len()`
    /// down to 1. The sums are a multiple of [`SCANNED`].
    pub(crate) fn scan_closeness(bytes: &[u8], probes: &[usize], sums: &mut [u16]) = scan_as;
}

#[inline(always)]
fn scan_as<V: Vector>(bytes: &[u8], probes: &[usize], sums: &mut [u16]) {
    let reach = sums.len();
    sums.fill((EQUAL as usize * probes.len()) as u16);
    for probes in probes.chunks(MOST_IN_A_SUM) {
        for (index, sums) in sums.as_chunks_mut::<SCANNED>().0.iter_mut().enumerate() {
            let mut partial = [V::zero(); SCANNED / BLOCK];
            let partial = &mut partial[..SCANNED / V::BYTES];
            for &probe in probes {
                let own = V::splat::<1>(bytes[probe].into());
                let earlier = &bytes[probe - reach + index * SCANNED..][..SCANNED];
                for (i, sum) in partial.iter_mut().enumerate() {
                    *sum = sum.add::<1>(shortfall(own, V::load(&earlier[i * V::BYTES..])));
                }
            }
            for (sum, &shortfall) in sums.iter_mut().zip(cast_slice::<V, u8>(partial)) {
                *sum -= u16::from(shortfall);
            }
        }
    }
}

/// The index of the last of the greatest `sums`, of which there are fewer than 2^16.
pub(crate) fn last_greatest(kernels: Kernels, sums: &[u16]) -> usize {
    let keyed = sums.iter().zip(0..sums.len() as u32).map(|(&sum, index)| u32::from(sum) << 16 | index);
    with_cpu_features!(kernels, || keyed.fold(0, u32::max)) as u16 as usize
}
