//! Byte-level building blocks of the stored formats.

pub(crate) mod bits;
pub(crate) mod buffer;
pub(crate) mod checksum;
pub(crate) mod cursor;
pub(crate) mod envelope;
pub(crate) mod format;
pub(crate) mod memory;
pub(crate) mod pages;
pub(crate) mod payload;
pub(crate) mod reuse;
