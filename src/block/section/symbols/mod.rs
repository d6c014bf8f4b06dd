//! The sections that hold symbols, and no other sections.

pub(super) mod choose;
pub(super) mod decode;
pub(super) mod encode;
