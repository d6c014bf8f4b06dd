//! Content as its difference from some bytes of a base. `docs/format.md` has the layout.

mod classes;
pub(super) mod decode;
pub(super) mod encode;
mod gather;
pub(super) mod head;
