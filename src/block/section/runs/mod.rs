//! Sections that leave out repeats: runs of some symbols, or all of the one that fills a sparse section.
//! Both hold the *literals* that are left, and lengths.

pub(super) mod decode;
pub(super) mod encode;
pub(crate) mod look;

/// Lengths are coded as numbers of this many bytes.
const LENGTH: usize = 4;
