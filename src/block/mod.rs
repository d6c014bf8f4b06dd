//! Writes and reads a block's payload. `docs/format.md` has the layout.
//!
//! Every encoder appends to the [`Payload`](crate::wire::payload::Payload) that it is given, and returns the kind
//! of what it wrote. An encoder that gains nothing appends nothing and returns `None`, and its caller stores the bytes.

pub(crate) mod decode;
#[cfg(feature = "std")]
pub(crate) mod describe;
pub(crate) mod difference;
#[cfg(feature = "std")]
pub(crate) mod layout;
pub(crate) mod numbers;
pub(crate) mod pieces;
pub(crate) mod recipe;
pub(crate) mod section;
pub(crate) mod smallest;
pub(crate) mod sources;
pub(crate) mod stretch;
pub(crate) mod verify;

use crate::error::Damage;
use crate::wire::format::Format;
use section::Method;

/// Whether this is the npm package's module, which is kept small by leaving out differences and salvage.
const IS_LEAN: bool = cfg!(all(feature = "__lean", target_family = "wasm"));

/// What a block's payload holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Bytes(Method),
    Numbers,
    /// Parts of the kinds above, one after another.
    Pieces,
    /// The difference from some bytes of a base.
    Difference,
    /// Pieces, which may be differences too.
    PairedPieces,
}

impl Kind {
    const NUMBERS: u8 = 4;
    const PIECES: u8 = 10;
    const DIFFERENCE: u8 = 11;
    const PAIRED_PIECES: u8 = 12;

    /// Whether it cannot be decoded without a base.
    pub(crate) fn needs_base(self) -> bool {
        matches!(self, Self::Difference | Self::PairedPieces)
    }

    /// The kind that `code` names in `format`.
    pub(crate) fn from_code(code: u8, format: Format) -> Result<Self, Damage> {
        match (code, format) {
            (Self::NUMBERS, _) => Ok(Self::Numbers),
            (Self::PIECES, Format::Three | Format::Four) => Ok(Self::Pieces),
            (Self::DIFFERENCE, Format::Four) => Ok(Self::Difference),
            (Self::PAIRED_PIECES, Format::Four) => Ok(Self::PairedPieces),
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
            Kind::Difference => Kind::DIFFERENCE,
            Kind::PairedPieces => Kind::PAIRED_PIECES,
        }
    }
}
