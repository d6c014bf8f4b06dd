//! The byte coder's tiers as bytes. The first tier's digits come last, so a cut loses only those.

use super::{MAX_TIERS, coded_len};
use crate::error::{Damage, ensure};
use crate::model::tier::Tier;
use crate::simd::{MAX_LANES, MIN_LANES};
use crate::wire::cursor::{Cursor, varint};
use alloc::vec::Vec;

/// Stands in place of a tier's first byte when the symbols follow as they are.
pub(super) const STORED: u8 = 0;

/// One tier of a section.
#[derive(Clone)]
pub(super) struct TierStream<'a> {
    pub(super) tier: Tier,
    /// How many symbols it stands for, and how many of them escape.
    pub(super) len: usize,
    pub(super) escapes: usize,
    pub(super) states: &'a [u8],
    pub(super) digits: &'a [u8],
}

impl<'a> TierStream<'a> {
    /// Reads all but the digits of a tier of `len` symbols, whose first byte was `lead`.
    #[inline(always)]
    fn read_head(lead: u8, input: &mut Cursor<'a>, len: usize) -> Result<Self, Damage> {
        ensure((MIN_LANES.ilog2()..=MAX_LANES.ilog2()).contains(&lead.into()))?;
        let lanes = 1 << lead;
        let tier = Tier::read(input)?;
        let escapes = if tier.has_escape() { input.size()? } else { 0 };
        ensure(escapes <= coded_len(len, lanes))?;
        Ok(Self { tier, len, escapes, states: input.take(lanes)?, digits: &[] })
    }

    /// How many of its symbols are coded. The others are the tail.
    pub(super) fn coded_len(&self) -> usize {
        coded_len(self.len, self.states.len())
    }
}

/// Appends what [`TierStream::read_head`] reads.
pub(super) fn write_head(tier: &Tier, escapes: usize, states: &[u8], out: &mut Vec<u8>) {
    out.push(states.len().ilog2() as u8);
    tier.write(out);
    if tier.has_escape() {
        out.extend(varint(escapes as u64));
    }
    out.extend_from_slice(states);
}

/// A section of the byte coder with its tables read. The first tier's digits need not be whole.
#[derive(Clone)]
pub(crate) struct Tiers<'a> {
    /// None follows a gap.
    streams: [Option<TierStream<'a>>; MAX_TIERS],
    /// The symbols that escape from the last tier.
    pub(super) stored: &'a [u8],
}

impl<'a> Tiers<'a> {
    /// Reads the body of a section of `len` symbols.
    #[inline]
    pub(crate) fn parse(body: &'a [u8], len: usize) -> Result<Self, Damage> {
        let mut input = Cursor(body);
        let mut tiers = Self { streams: [const { None }; MAX_TIERS], stored: &[] };
        let (first, later) = tiers.streams.split_at_mut(1);
        let first = first[0].insert(TierStream::read_head(input.byte()?, &mut input, len)?);
        let mut later = later.iter_mut();
        let mut escapes = first.escapes;
        while escapes != 0 {
            let lead = input.byte()?;
            if lead == STORED {
                tiers.stored = input.take(escapes)?;
                break;
            }
            let stream =
                later.next().ok_or(Damage)?.insert(TierStream::read_head(lead, &mut input, escapes)?);
            let count = input.size()?;
            stream.digits = input.take(count)?;
            escapes = stream.escapes;
        }
        first.digits = input.0;
        Ok(tiers)
    }

    /// The section that the first tier's escaped symbols make.
    pub(super) fn later(&self) -> Self {
        let mut later = self.clone();
        later.streams[0] = None;
        later.streams.rotate_left(1);
        later
    }

    /// The tiers, first to last.
    pub(super) fn streams(&self) -> impl DoubleEndedIterator<Item = (usize, &TierStream<'a>)> {
        self.streams.iter().enumerate().filter_map(|(depth, stream)| Some((depth, stream.as_ref()?)))
    }
}
