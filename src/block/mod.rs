//! What a block's payload holds, and how that is chosen. `docs/format.md` has the layout.

pub(crate) mod decode;
pub(crate) mod encode;
pub(crate) mod numbers;
pub(crate) mod section;

use section::Method;

/// What a block's payload holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Bytes(Method),
    Numbers,
}
