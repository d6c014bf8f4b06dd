//! Reading frames out of order: direct access, seeking and salvage.

pub(crate) mod archive;
mod directory;
pub(crate) mod salvage;
#[cfg(feature = "std")]
pub(crate) mod seek;
mod source;
