//! The encoder, the decoder, their options, and threads.

pub(crate) mod decoder;
pub(crate) mod delay;
pub(crate) mod encoder;
pub(crate) mod oneshot;
pub(crate) mod options;
#[cfg(feature = "rayon")]
mod parallel;
pub(crate) mod pipeline;
