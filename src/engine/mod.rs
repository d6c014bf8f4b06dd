//! The encoder, the decoder and their options.

pub(crate) mod decode_options;
pub(crate) mod decoder;
pub(crate) mod encode_options;
pub(crate) mod encoder;
pub(crate) mod oneshot;
#[cfg(feature = "rayon")]
mod parallel;
#[cfg(feature = "std")]
pub(crate) mod search_order;
pub(crate) mod slot;
