//! A chain of stages as bytes. The first stage's payload comes last, so a cut loses only that.

use super::{GROUPING_STAGES, MAX_NESTING, coded_len, max_stages};
use crate::error::{Damage, ensure};
use crate::model::alphabet::Alphabet;
use crate::model::tier::Tier;
use crate::simd::raw_bits;
use crate::wire::cursor::{Cursor, varint};
use crate::wire::format::Format;
use alloc::vec::Vec;

/// A stage's first byte is one of these, plus `log2` of its lanes or its number of bits.
pub(crate) const STORED: u8 = 0;
pub(super) const RUN: u8 = 1;
const SORTED_TIER: u8 = 0;
const LISTED_TIER: u8 = 8;
const GROUPS: u8 = 16;
const RAW_BITS: u8 = 24;

/// What a stage does, and all that its head says for that.
#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "a box would allocate for every tier")]
pub(super) enum Head<'a> {
    /// The payload is the symbols.
    Stored,
    /// One symbol throughout, and no payload.
    Run(u8),
    /// The payload is the digits.
    Tier { tier: Tier, states: &'a [u8] },
    /// The payload is the chain of the groups.
    Groups(Alphabet),
    /// The payload is so many low bits of each symbol.
    RawBits(usize),
}

impl Head<'_> {
    /// Appends the head of a stage that hands on `handed` symbols.
    pub(super) fn write(&self, handed: usize, out: &mut Vec<u8>) {
        match self {
            Self::Stored => out.push(STORED),
            Self::Run(symbol) => out.extend([RUN, *symbol]),
            Self::Tier { tier, states } => {
                out.push(
                    if tier.is_sorted() { SORTED_TIER } else { LISTED_TIER } + states.len().ilog2() as u8,
                );
                tier.write(out);
                if tier.has_escape() {
                    out.extend(varint(handed as u64));
                }
                out.extend_from_slice(states);
            }
            Self::Groups(alphabet) => {
                out.push(GROUPS + alphabet.bits as u8);
                out.extend(varint(handed as u64));
                alphabet.write(out);
            }
            Self::RawBits(bits) => out.push(RAW_BITS + *bits as u8),
        }
    }

    /// The size of the payload for `len` symbols, if that needs no telling.
    pub(super) fn payload_size(&self, len: usize) -> Option<usize> {
        match self {
            Self::Stored => Some(len),
            Self::Run(_) => Some(0),
            Self::RawBits(bits) => Some(raw_bits::size(*bits, len)),
            Self::Tier { .. } | Self::Groups(_) => None,
        }
    }
}

/// One stage of a chain.
#[derive(Clone)]
pub(super) struct Stage<'a> {
    pub(super) head: Head<'a>,
    /// How many symbols the next stage stands for.
    pub(super) handed: usize,
    /// `None` in the first stage, whose payload is what the others leave of the chain.
    pub(super) payload: Option<&'a [u8]>,
}

/// The stages of a chain that are still to be read.
#[derive(Clone, Copy)]
pub(crate) struct Chain<'a> {
    pub(super) rest: &'a [u8],
    format: Format,
    /// How many stages have been read, and how many chains hold this one.
    done: usize,
    depth: usize,
}

impl<'a> Chain<'a> {
    /// The chain that is the `body` of a section.
    pub(crate) fn new(format: Format, body: &'a [u8]) -> Self {
        Self { rest: body, format, done: 0, depth: 0 }
    }

    /// The chain that is the `payload` of groups in this one.
    pub(super) fn inner(&self, payload: &'a [u8]) -> Self {
        Self { depth: self.depth + 1, ..Self::new(self.format, payload) }
    }

    /// Reads the next stage, which stands for `len` symbols.
    #[inline]
    pub(super) fn read(&mut self, len: usize) -> Result<Stage<'a>, Damage> {
        let input = &mut Cursor(self.rest);
        let lead = input.byte()?;
        let is_first = self.done == 0;
        let (head, handed) = match (lead & !7, lead & 7) {
            (0, STORED) => (Head::Stored, 0),
            (0, RUN) => (Head::Run(input.byte()?), 0),
            (form @ (SORTED_TIER | LISTED_TIER), log_lanes @ 5..=7) => {
                let tier = Tier::read(input, form == SORTED_TIER)?;
                let escapes = if tier.has_escape() { input.size()? } else { 0 };
                ensure(escapes <= coded_len(len, 1 << log_lanes))?;
                (Head::Tier { tier, states: input.take(1 << log_lanes)? }, escapes)
            }
            (GROUPS, bits @ (1 | 2 | 4)) => {
                let escapes = input.size()?;
                ensure(escapes <= len && self.done < GROUPING_STAGES && self.depth + 1 < MAX_NESTING)?;
                (Head::Groups(Alphabet::read(input, bits.into(), escapes != 0)?), escapes)
            }
            (RAW_BITS, bits @ (2 | 4)) => (Head::RawBits(bits.into()), len),
            _ => return Err(Damage),
        };
        let is_of_format_2 = (5..=7).contains(&lead) || lead == STORED && !is_first;
        ensure(is_of_format_2 || self.format >= Format::Three)?;
        ensure(self.done < max_stages(self.format) || lead == STORED)?;
        let payload = match head.payload_size(len) {
            _ if is_first => None,
            Some(size) => Some(input.take(size)?),
            None => Some(input.size().and_then(|size| input.take(size))?),
        };
        self.rest = input.0;
        self.done += 1;
        Ok(Stage { head, handed, payload })
    }
}
