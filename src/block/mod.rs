//! What a block's payload holds, and how that is chosen. `docs/format.md` has the layout.

pub(crate) mod decode;
pub(crate) mod encode;
pub(crate) mod numbers;
pub(crate) mod section;

use crate::error::Damage;
use crate::wire::format::Format;
use section::Method;

/// What a block's payload holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Bytes(Method),
    Numbers,
}

impl Kind {
    const NUMBERS: u8 = 4;

    /// The kind that `code` names in `format`.
    pub(crate) fn from_code(code: u8, format: Format) -> Result<Self, Damage> {
        if code == Self::NUMBERS {
            Ok(Self::Numbers)
        } else {
            Method::from_code(code, format).map(Self::Bytes)
        }
    }

    pub(crate) fn code(self) -> u8 {
        match self {
            Self::Bytes(method) => method as u8,
            Self::Numbers => Self::NUMBERS,
        }
    }
}
