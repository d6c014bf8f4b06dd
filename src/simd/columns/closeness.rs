//! How near each byte is to the byte some distance before it, which shows the period of numbers.

use crate::simd::Kernels;
use bytemuck::cast;
use wide::{u8x16, u16x8};

/// Bytes that are compared in one place.
pub(crate) const WINDOW: usize = 64;

/// Two bytes are this close if they are equal. Each step between them, modulo 256, takes 1 off.
pub(crate) const EQUAL: u32 = 15;

/// The closeness of the [`WINDOW`] bytes at each of `starts` to those at `earlier(start)`, summed.
/// There are 256 starts at most.
#[inline(always)]
pub(crate) fn closeness(
    kernels: Kernels,
    data: &[u8],
    starts: &[usize],
    earlier: impl Fn(usize) -> usize,
) -> u32 {
    kernels.with_cpu_features(
        #[inline(always)]
        || {
            let window = |start: usize| {
                data[start..].first_chunk::<WINDOW>().map_or([u8x16::splat(0); 4], |&bytes| cast(bytes))
            };
            let mut sums = u16x8::splat(0);
            for &start in starts {
                let mut close = u8x16::splat(0);
                for (own, other) in window(start).into_iter().zip(window(earlier(start))) {
                    close += u8x16::splat(EQUAL as u8).saturating_sub((own - other).min(other - own));
                }
                let pairs: u16x8 = cast(close);
                sums = sums + (pairs & u16x8::splat(255)) + (pairs >> 8);
            }
            sums.to_array().into_iter().map(u32::from).sum()
        },
    )
}
