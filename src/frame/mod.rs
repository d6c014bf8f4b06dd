//! The container: records, checksums and the index. `docs/format.md` has the layout.

pub(crate) mod block;
pub(crate) mod parser;
pub(crate) mod progress;
pub(crate) mod record;

/// The most bytes in a block.
pub(crate) const MAX_BLOCK: usize = 4 << 20;
