//! A section: a run of bytes coded by one method. A block is one section, or one
//! for each plane of its numbers.

mod choose;
pub(crate) mod decode;
pub(crate) mod direct;
pub(crate) mod encode;
pub(crate) mod sample;

use crate::coder::bytes::layout::Tiers;
use crate::coder::lanes;
use crate::coder::params::Params;
use crate::coder::stream::Stream;
use crate::error::{Damage, ensure};
use crate::model::table::Table;
use crate::simd::MAX_LANES;
use crate::wire::cursor::Cursor;
use crate::wire::format::Format;

/// Room for a table and states. An output with this much more than its input need not grow again.
pub(crate) const SPARE: usize = 4096;

/// How a section is coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Stored = 0,
    /// One symbol throughout.
    Run = 1,
    Lanes = 2,
    Paper = 3,
    /// The byte coder. Code 4 is left out, since a block's kind uses it for numbers.
    Tiers = 5,
}

impl Method {
    /// The method that `code` names in `format`.
    pub(crate) fn from_code(code: u8, format: Format) -> Result<Self, Damage> {
        match (code, format) {
            (0, _) => Ok(Self::Stored),
            (1, _) => Ok(Self::Run),
            (2, _) => Ok(Self::Lanes),
            (3, _) => Ok(Self::Paper),
            (5, Format::Two) => Ok(Self::Tiers),
            _ => Err(Damage),
        }
    }
}

/// A section with its table read. It need not be whole: decoding checks that.
#[derive(Clone)]
pub(crate) enum Section<'a> {
    Stored(&'a [u8]),
    Run(u8),
    Coded { method: Method, table: Table, stream: Stream<'a> },
    Tiers(Tiers<'a>),
}

impl<'a> Section<'a> {
    /// Reads the body of a section of `len` symbols.
    #[inline]
    pub(crate) fn parse(method: Method, body: &'a [u8], len: usize) -> Result<Self, Damage> {
        let mut input = Cursor(body);
        let (params, lanes, padding) = match (method, body) {
            (Method::Stored, _) => return Ok(Self::Stored(body)),
            (Method::Run, &[symbol]) => return Ok(Self::Run(symbol)),
            (Method::Run, _) => return Err(Damage),
            (Method::Tiers, _) => return Tiers::parse(body, len).map(Self::Tiers),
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
            Self::Tiers(_) => len,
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
