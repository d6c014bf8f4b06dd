//! What can go wrong.

use core::fmt;

/// Why a call failed.
///
/// Calls that do I/O return a `std::io::Error` that wraps one of these;
/// `std::io::Error::downcast` gets it back.
///
/// ```
/// use bemr::Error;
///
/// let mut packed = bemr::compress(b"abracadabra");
/// assert_eq!(bemr::decompress(b"plain text"), Err(Error::NotBemr));
/// assert_eq!(bemr::decompress(&packed[..20]), Err(Error::Truncated));
/// packed[22] ^= 1;
/// assert!(matches!(bemr::decompress(&packed), Err(Error::Corrupt { block: Some(0), .. })));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The input does not start as this kind of bemr data does.
    NotBemr,
    /// A later release wrote the input, in a format that this one does not know.
    #[non_exhaustive]
    NewerVersion {
        /// The input's format version.
        version: u8,
    },
    /// The input ends too soon.
    Truncated,
    /// The input is damaged.
    #[non_exhaustive]
    Corrupt {
        /// The damaged block, counted from 0 across all frames. `None` for damage outside a block.
        block: Option<u64>,
    },
    /// A whole frame is followed by bytes that are not a frame.
    TrailingData,
    /// The output buffer cannot hold the result.
    OutputTooSmall,
    /// The result would be larger than the caller allows.
    #[non_exhaustive]
    LimitExceeded {
        /// The limit in bytes.
        limit: u64,
    },
    /// The allocator refused memory, for the result or for the work. Without `std`, or where panics abort, a refusal
    /// of working memory aborts as it does for a `Vec`.
    OutOfMemory,
    /// This CPU, or this build, lacks the back end that was asked for.
    UnsupportedBackend,
    /// An option or argument is impossible. The text says what is allowed.
    InvalidParameter(&'static str),
    /// No model can be made from these values. The text says why.
    InvalidModel(&'static str),
    /// The model gives a symbol no probability.
    #[non_exhaustive]
    UnknownSymbol {
        /// The symbol.
        symbol: u16,
        /// Where it stands in the input.
        position: u64,
    },
    /// A position, a model index or a digit is beyond its range.
    #[non_exhaustive]
    OutOfRange {
        /// The offending value.
        value: u64,
        /// The end of the range: a length, a number of models or a base.
        end: u64,
    },
    /// The input was compressed against a base, and the decoder has none.
    MissingBase,
    /// The base is not the one that the input was compressed against.
    #[non_exhaustive]
    WrongBase {
        /// The block that found this, counted from 0 across all frames.
        block: u64,
    },
    /// Reading the base failed. `Base::take_error` says why.
    UnreadableBase,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotBemr => f.write_str("not in bemr format"),
            Self::NewerVersion { version } => write!(f, "format version {version} needs a newer bemr"),
            Self::Truncated => f.write_str("truncated: the data ends too soon"),
            Self::Corrupt { block: Some(block) } => write!(f, "corrupt data in block {block}"),
            Self::Corrupt { block: None } => f.write_str("corrupt data"),
            Self::TrailingData => f.write_str("trailing bytes after the last frame are not in bemr format"),
            Self::OutputTooSmall => f.write_str("the output buffer is too small"),
            Self::LimitExceeded { limit } => write!(f, "the output would pass the limit of {limit} bytes"),
            Self::OutOfMemory => f.write_str("not enough memory"),
            Self::UnsupportedBackend => f.write_str("this CPU or build lacks the back end"),
            Self::InvalidParameter(rule) => write!(f, "invalid parameter: {rule}"),
            Self::InvalidModel(reason) => write!(f, "invalid model: {reason}"),
            Self::UnknownSymbol { symbol, position } => {
                write!(f, "symbol {symbol} at position {position} is not in the model")
            }
            Self::OutOfRange { value, end } => write!(f, "{value} is outside the range 0..{end}"),
            Self::MissingBase => f.write_str("it was compressed against a base, and none was given"),
            Self::WrongBase { block } => {
                write!(f, "wrong base: block {block} was compressed against other content")
            }
            Self::UnreadableBase => f.write_str("the base cannot be read"),
        }
    }
}

impl core::error::Error for Error {}

#[cfg(feature = "std")]
impl From<Error> for std::io::Error {
    fn from(error: Error) -> Self {
        use std::io::ErrorKind;
        let kind = match error {
            Error::Truncated => ErrorKind::UnexpectedEof,
            Error::OutOfMemory => ErrorKind::OutOfMemory,
            Error::UnsupportedBackend => ErrorKind::Unsupported,
            Error::InvalidParameter(_) | Error::OutOfRange { .. } => ErrorKind::InvalidInput,
            _ => ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}

/// Damage, found by code that does not know which block it is reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Damage;

impl Damage {
    pub(crate) fn in_block(self, block: u64) -> Error {
        Error::Corrupt { block: Some(block) }
    }
}

impl From<Damage> for Error {
    fn from(_: Damage) -> Self {
        Self::Corrupt { block: None }
    }
}

/// Why a payload did not decode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    Damage,
    MissingBase,
    WrongBase,
    #[cfg(feature = "std")]
    UnreadableBase,
}

impl Failure {
    pub(crate) fn in_block(self, block: u64) -> Error {
        match self {
            Self::Damage => Damage.in_block(block),
            Self::MissingBase => Error::MissingBase,
            Self::WrongBase => Error::WrongBase { block },
            #[cfg(feature = "std")]
            Self::UnreadableBase => Error::UnreadableBase,
        }
    }
}

impl From<Damage> for Failure {
    fn from(_: Damage) -> Self {
        Self::Damage
    }
}

/// Reports damage unless `sound` holds.
#[inline]
pub(crate) fn ensure(sound: bool) -> Result<(), Damage> {
    if sound { Ok(()) } else { Err(Damage) }
}
