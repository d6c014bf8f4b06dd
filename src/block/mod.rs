//! Writes and reads a block's payload. `docs/format.md` has the layout.

pub(crate) mod decode;
#[cfg(feature = "std")]
pub(crate) mod describe;
pub(crate) mod encode;
pub(crate) mod numbers;
mod piece;
mod pieces;
pub(crate) mod recipe;
pub(crate) mod section;
pub(crate) mod stretch;

use crate::error::Damage;
use crate::wire::format::Format;
use section::Method;

/// What a block's payload holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Bytes(Method),
    Numbers,
    /// Parts of the other kinds, one after another.
    Pieces,
}

impl Kind {
    const NUMBERS: u8 = 4;
    const PIECES: u8 = 10;

    /// The kind that `code` names in `format`.
    pub(crate) fn from_code(code: u8, format: Format) -> Result<Self, Damage> {
        match (code, format) {
            (Self::NUMBERS, _) => Ok(Self::Numbers),
            (Self::PIECES, Format::Three) => Ok(Self::Pieces),
            _ => Method::from_code(code, format).map(Self::Bytes),
        }
    }

    pub(crate) fn code(self) -> u8 {
        match self {
            Self::Bytes(method) => method as u8,
            Self::Numbers => Self::NUMBERS,
            Self::Pieces => Self::PIECES,
        }
    }
}
