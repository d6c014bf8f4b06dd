//! The encoder, the decoder and their options.

pub(crate) mod decode_options;
pub(crate) mod decoder;
pub(crate) mod encode_options;
pub(crate) mod encoder;
mod in_place;
pub(crate) mod oneshot;
#[cfg(feature = "rayon")]
mod parallel;
#[cfg(feature = "std")]
pub(crate) mod search_order;
pub(crate) mod slot;
mod with_base;
