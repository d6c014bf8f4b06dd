//! The encoder, the decoder and their options.

#[cfg(feature = "std")]
pub(crate) mod baton;
pub(crate) mod decode_options;
pub(crate) mod decoder;
pub(crate) mod encode_options;
pub(crate) mod encoder;
pub(crate) mod oneshot;
#[cfg(feature = "rayon")]
mod parallel;
pub(crate) mod slot;
