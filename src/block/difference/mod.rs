//! Content as its difference from some bytes of a base. `docs/format.md` has the layout.

pub(crate) mod classes;
pub(super) mod decode;
pub(crate) mod gather;
pub(crate) mod head;
