//! How near each byte is to the byte some distance before it, which shows the period of numbers.

use crate::simd::Kernels;

/// Bytes that are compared in one place.
pub(crate) const WINDOW: usize = 64;

/// Two bytes are this close if they are equal. Each step between them, modulo 256, takes 1 off.
pub(crate) const EQUAL: u32 = 15;

/// So many closenesses can be summed in a byte.
pub(crate) const MOST_IN_A_SUM: usize = 16;

/// Distances that [`scan`] takes together.
pub(crate) const SCANNED: usize = 128;

#[inline(always)]
pub(crate) fn of_bytes(own: u8, other: u8) -> u8 {
    (EQUAL as u8).saturating_sub(own.wrapping_sub(other).min(other.wrapping_sub(own)))
}

/// The closeness of the windows at `starts` to the bytes `distance` before them, summed. There are
/// [`MOST_IN_A_SUM`] windows at most.
#[inline(never)]
pub(crate) fn of_windows(kernels: Kernels, bytes: &[u8], starts: &[usize], distance: usize) -> u32 {
    kernels.with_widest_vectors(
        #[inline(always)]
        || {
            let mut sums = [0u8; WINDOW];
            for &start in starts {
                let pairs = bytes[start..][..WINDOW].iter().zip(&bytes[start - distance..][..WINDOW]);
                for (sum, (&own, &other)) in sums.iter_mut().zip(pairs) {
                    *sum += of_bytes(own, other);
                }
            }
            sums.iter().map(|&sum| u32::from(sum)).sum()
        },
    )
}

/// Fills `sums` with the closeness of the bytes at `probes` to those before them, at distances from `sums.len()`
/// down to 1. The sums are a multiple of [`SCANNED`].
#[inline(never)]
pub(crate) fn scan(kernels: Kernels, bytes: &[u8], probes: &[usize], sums: &mut [u16]) {
    let reach = sums.len();
    sums.fill(0);
    kernels.with_widest_vectors(
        #[inline(always)]
        || {
            for probes in probes.chunks(MOST_IN_A_SUM) {
                for (index, sums) in sums.as_chunks_mut::<SCANNED>().0.iter_mut().enumerate() {
                    let mut partial = [0u8; SCANNED];
                    for &probe in probes {
                        let own = bytes[probe];
                        let earlier = &bytes[probe - reach + index * SCANNED..][..SCANNED];
                        for (sum, &other) in partial.iter_mut().zip(earlier) {
                            *sum += of_bytes(own, other);
                        }
                    }
                    for (sum, partial) in sums.iter_mut().zip(partial) {
                        *sum += u16::from(partial);
                    }
                }
            }
        },
    );
}
