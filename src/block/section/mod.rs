//! A section: a run of bytes coded by one method. A block is one section, or one
//! for each plane of its numbers.

pub(crate) mod decode;
pub(crate) mod direct;
pub(crate) mod encode;
mod parts;
pub(crate) mod runs;
pub(crate) mod sample;
mod symbols;

use crate::coder::bytes::layout::Chain;
use crate::coder::choice::Coder;
use crate::coder::lanes;
use crate::coder::params::Params;
use crate::coder::stream::Stream;
use crate::error::{Damage, ensure};
use crate::model::table::Table;
use crate::simd::{Kernels, MAX_LANES};
use crate::wire::cursor::Cursor;
use crate::wire::format::Format;

/// How hard an encoder tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// The byte coder alone.
    Fastest,
    /// Also the lane coder and runs, where a sample says that they pay.
    Default,
    /// Every method, order 1 and cuts included, on exact counts.
    Smallest,
}

/// All that decides how a section is encoded.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) kernels: Kernels,
    pub(crate) format: Format,
    pub(crate) coder: Coder,
    /// It counts only with [`Coder::Auto`].
    pub(crate) effort: Effort,
}

/// How a section is coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Stored = 0,
    /// One symbol throughout.
    Run = 1,
    Lanes = 2,
    Paper = 3,
    /// The byte coder. Code 4 is left out, since a block's kind uses it for numbers.
    Chain = 5,
    /// Some symbols have a run's length each time that they occur.
    Runs = 6,
    /// One symbol fills all the places between the others.
    Sparse = 7,
    /// Order 1.
    Contexts = 8,
    /// Sections, one after another.
    Parts = 9,
}

impl From<Method> for u8 {
    fn from(method: Method) -> Self {
        method as Self
    }
}

impl Method {
    /// The method that `code` names in `format`.
    pub(crate) fn from_code(code: u8, format: Format) -> Result<Self, Damage> {
        match (code, format) {
            (0, _) => Ok(Self::Stored),
            (1, _) => Ok(Self::Run),
            (2, _) => Ok(Self::Lanes),
            (3, _) => Ok(Self::Paper),
            (5, Format::Two | Format::Three | Format::Four) => Ok(Self::Chain),
            (6, Format::Two | Format::Three | Format::Four) => Ok(Self::Runs),
            (7, Format::Two | Format::Three | Format::Four) => Ok(Self::Sparse),
            (8, Format::Two | Format::Three | Format::Four) => Ok(Self::Contexts),
            (9, Format::Two | Format::Three | Format::Four) => Ok(Self::Parts),
            _ => Err(Damage),
        }
    }

    /// A section holds only sections of a lower rank, which bounds a decoder's work.
    fn rank(self) -> u8 {
        match self {
            Self::Parts => 2,
            Self::Runs | Self::Sparse => 1,
            _ => 0,
        }
    }

    /// Reads a section inside one of this method.
    fn read_inner<'a>(self, format: Format, input: &mut Cursor<'a>) -> Result<Section<'a>, Damage> {
        let method = Self::from_code(input.byte()?, format)?;
        ensure(method.rank() < self.rank())?;
        let size = input.size()?;
        Section::parse(format, method, input.take(size)?)
    }
}

/// A section with its table read. It need not be whole: decoding checks that.
#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "a box would allocate for every section")]
pub(crate) enum Section<'a> {
    Stored(&'a [u8]),
    Run(u8),
    Coded {
        method: Method,
        table: Table,
        stream: Stream<'a>,
    },
    Chain(Chain<'a>),
    /// A method that has no direct part, and is read only as it is decoded.
    Opaque(Format, Method, &'a [u8]),
}

impl<'a> Section<'a> {
    /// Reads the body of a section.
    #[inline]
    pub(crate) fn parse(format: Format, method: Method, body: &'a [u8]) -> Result<Self, Damage> {
        let mut input = Cursor(body);
        let (params, lanes, padding) = match (method, body) {
            (Method::Stored, _) => return Ok(Self::Stored(body)),
            (Method::Run, &[symbol]) => return Ok(Self::Run(symbol)),
            (Method::Run, _) => return Err(Damage),
            (Method::Chain, _) => return Ok(Self::Chain(Chain::new(format, body))),
            (Method::Runs | Method::Sparse | Method::Contexts | Method::Parts, _) => {
                return Ok(Self::Opaque(format, method, body));
            }
            (Method::Lanes, _) => {
                let (bits, log_lanes) = nibbles(input.byte()?);
                ensure(bits == lanes::BITS && 1 << log_lanes <= MAX_LANES)?;
                (Params::LANES, 1 << log_lanes, 0)
            }
            (Method::Paper, _) => {
                let (bits, padding) = nibbles(input.byte()?);
                ensure(padding < 8)?;
                (
                    Params::new(bits, input.byte()?.into(), input.byte()?.into()).map_err(|_| Damage)?,
                    1,
                    padding,
                )
            }
        };
        let table = Table::read(&mut input, params.digit_bits())?;
        Ok(Self::Coded { method, table, stream: Stream::parse(input, params, lanes, padding)? })
    }

    /// How many of its `len` symbols must be decoded to get the first `wanted`.
    pub(crate) fn least_output(&self, wanted: usize, len: usize) -> usize {
        match self {
            // The byte decoder's queue lives in the output.
            Self::Chain(_) | Self::Opaque(..) => len,
            _ => wanted.next_multiple_of(MAX_LANES).min(len),
        }
    }
}

/// A coded section's first byte holds n - 1, and above it one more field.
fn nibbles(byte: u8) -> (u32, u32) {
    (u32::from(byte & 15) + 1, u32::from(byte >> 4))
}

fn lead_byte(bits: u32, field: u32) -> u8 {
    ((bits - 1) | field << 4) as u8
}
