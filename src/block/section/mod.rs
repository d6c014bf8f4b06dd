//! A section: a run of bytes coded by one method with one table. A block is one section, or one
//! for each plane of its numbers.

pub(crate) mod decode;
pub(crate) mod encode;
pub(crate) mod sample;

use crate::coder::lanes;
use crate::coder::params::Params;
use crate::coder::stream::Stream;
use crate::error::{Damage, ensure};
use crate::model::table::Table;
use crate::simd::MAX_LANES;
use crate::wire::cursor::Cursor;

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
}

impl Method {
    pub(crate) fn from_code(code: u8) -> Result<Self, Damage> {
        [Self::Stored, Self::Run, Self::Lanes, Self::Paper].get(usize::from(code)).copied().ok_or(Damage)
    }
}

/// A section with its table read. It need not be whole: decoding checks that.
#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "a box would allocate for every block")]
pub(crate) enum Section<'a> {
    Stored(&'a [u8]),
    Run(u8),
    Coded { method: Method, table: Table, stream: Stream<'a> },
}

impl<'a> Section<'a> {
    pub(crate) fn parse(method: Method, body: &'a [u8]) -> Result<Self, Damage> {
        let mut input = Cursor(body);
        let (params, lanes, padding) = match (method, body) {
            (Method::Stored, _) => return Ok(Self::Stored(body)),
            (Method::Run, &[symbol]) => return Ok(Self::Run(symbol)),
            (Method::Run, _) => return Err(Damage),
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

    /// How many of the first of its `len` symbols can be read without decoding.
    pub(crate) fn direct_len(&self, len: usize) -> usize {
        match self {
            Self::Stored(bytes) => bytes.len().min(len),
            Self::Run(_) => len,
            Self::Coded { stream, .. } => stream.count.min(len),
        }
    }

    /// The symbol at `index`, which is below [`direct_len`](Self::direct_len).
    #[inline]
    pub(crate) fn direct(&self, index: usize) -> u8 {
        match self {
            Self::Stored(bytes) => bytes[index],
            Self::Run(symbol) => *symbol,
            Self::Coded { table, stream, .. } => table.find(stream.digit(index)).symbol,
        }
    }

    /// Fills `out` with the direct symbols from `first` on.
    pub(crate) fn read_direct(&self, first: usize, out: &mut [u8]) {
        out.iter_mut().zip(first..).for_each(|(symbol, index)| *symbol = self.direct(index));
    }
}

/// A coded section's first byte holds n - 1, and above it one more field.
fn nibbles(byte: u8) -> (u32, u32) {
    (u32::from(byte & 15) + 1, u32::from(byte >> 4))
}

fn lead_byte(bits: u32, field: u32) -> u8 {
    ((bits - 1) | field << 4) as u8
}
