//! Writes and reads a block's payload. `docs/format.md` has the layout.
//!
//! Every encoder appends to the [`Payload`](crate::wire::payload::Payload) that it is given, and returns the kind
//! of what it wrote. One that gains nothing appends nothing and returns `None`, and its caller stores the bytes.

pub(crate) mod decode;
#[cfg(feature = "std")]
pub(crate) mod describe;
pub(crate) mod encode;
#[cfg(feature = "std")]
pub(crate) mod layout;
pub(crate) mod numbers;
mod pieces;
pub(crate) mod recipe;
pub(crate) mod section;
mod segment;
mod smallest;
pub(crate) mod stretch;
pub(crate) mod verify;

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
}

impl From<Kind> for u8 {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Bytes(method) => method.into(),
            Kind::Numbers => Kind::NUMBERS,
            Kind::Pieces => Kind::PIECES,
        }
    }
}
