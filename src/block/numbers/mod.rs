//! A block of numbers. A filler may be taken out, and floats may become whole multiples of a scale.
//! Then come differences, a mapping to small unsigned numbers, and sections for those.

mod column;
pub(crate) mod decode;
pub(crate) mod detect;
mod dictionary;
pub(crate) mod encode;
mod filler;
mod format1;
mod lags;
mod plan;
mod planes;
mod residuals;
mod scale;
mod spread;
mod step;
#[cfg(test)]
mod tests;
pub(crate) mod types;
pub(crate) mod values;

/// Values that go through all the passes of a kernel at a time, so that they stay in the first-level cache.
const CHUNK: usize = 1024;

/// Whether `size` is more than 3% below `other`, which a slower way of coding must gain.
pub(crate) fn is_clearly_smaller(size: usize, other: usize) -> bool {
    size.saturating_add(size / 32) < other
}
