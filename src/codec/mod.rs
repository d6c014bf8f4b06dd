//! Whole buffers, on one thread or several.

pub(crate) mod decoder;
pub(crate) mod encoder;
pub(crate) mod oneshot;
#[cfg(feature = "rayon")]
mod parallel;
pub(crate) mod pipeline;
