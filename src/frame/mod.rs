//! Digits ⇄ bytes: sections, blocks, and the frame around them. `docs/format.md` has the layout.

pub(crate) mod block;
pub(crate) mod ledger;
pub(crate) mod numeric;
pub(crate) mod parser;
pub(crate) mod record;
pub(crate) mod section;

/// The most bytes in a block.
pub(crate) const MAX_BLOCK: usize = 4 << 20;
