//! The encoder, the decoder and their options.

pub(crate) mod decoder;
pub(crate) mod encoder;
pub(crate) mod oneshot;
pub(crate) mod options;
#[cfg(feature = "rayon")]
mod parallel;
