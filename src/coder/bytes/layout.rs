//! A chain of stages as bytes. The first stage's payload comes last, so a cut loses only that.

use super::{GROUPING_STAGES, MAX_NESTING, coded_len, max_stages, packed};
use crate::error::{Damage, ensure};
use crate::model::alphabet::Alphabet;
use crate::model::classes::{Classes, PLACE_BITS, STORED_SIZE};
use crate::model::tier::Tier;
use crate::simd::{Kernels, MAX_LANES, raw_bits, with_cpu_features};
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

const CLASSES: u8 = 32;

/// This is added to the first byte of a tier that is packed. The stages from here up are those of format 4.
const PACKED: u8 = 32;

/// The part of a tier that its lanes code.
#[derive(Clone)]
pub(super) struct Rows {
    pub(super) lanes: usize,
    /// How many symbols the rows have. The others are the tail.
    pub(super) coded: usize,
    /// Whether the tail is [packed](super::packed).
    pub(super) is_packed: bool,
    /// Where the decoder starts. A packed tier with no rows has no states.
    pub(super) states: [u8; MAX_LANES],
}

impl Rows {
    /// The number of states.
    pub(super) fn stored_states(&self) -> usize {
        if self.is_packed && self.coded == 0 { 0 } else { self.lanes }
    }
}

/// Where a tier is read to. It is too large to be passed around.
pub(super) struct TierRoom {
    tier: Option<Tier>,
    rows: Rows,
}

impl Default for TierRoom {
    #[inline(always)]
    fn default() -> Self {
        Self { tier: None, rows: Rows { lanes: 0, coded: 0, is_packed: false, states: [0; _] } }
    }
}

impl TierRoom {
    /// Reads the head of a tier of `len` symbols, after its `lead` byte. Also returns how many escapes it has.
    #[inline(always)]
    fn read(
        &mut self,
        kernels: Kernels,
        lead: u8,
        input: &mut Cursor<'_>,
        len: usize,
    ) -> Result<(Head<'_>, usize), Damage> {
        let Self { tier: room, rows } = self;
        let is_sorted = lead & LISTED_TIER == 0;
        rows.lanes = 1 << (lead & 7);
        rows.is_packed = lead & PACKED != 0;
        let tier = if rows.is_packed {
            let (input, rows) = (&mut *input, &mut *rows);
            with_cpu_features!(kernels, move || packed::head::read(
                kernels, input, is_sorted, len, rows, room
            ))?
        } else {
            rows.coded = coded_len(len, rows.lanes);
            room.insert(Tier::read(input, is_sorted)?)
        };
        let escapes = if tier.has_escape() { input.size()? } else { 0 };
        ensure(escapes <= if rows.is_packed { len } else { rows.coded })?;
        if !rows.is_packed {
            rows.states[..rows.lanes].copy_from_slice(input.take(rows.lanes)?);
        }
        Ok((Head::Tier { tier, rows }, escapes))
    }
}

/// What a stage does, with the parameters that its head holds.
pub(super) enum Head<'t> {
    /// The payload is the symbols.
    Stored,
    /// One symbol throughout, and no payload.
    Run(u8),
    /// The payload is the digits.
    Tier { tier: &'t Tier, rows: &'t mut Rows },
    /// The payload is the chain of the groups.
    Groups(Alphabet),
    /// The payload is so many low bits of each symbol.
    RawBits(usize),
    /// The payload is the low bits of each symbol's code, which are the symbol's place in its class.
    Classes(Classes),
}

impl Head<'_> {
    /// Appends the head of a stage of `len` symbols that hands on `handed`.
    pub(super) fn write(&self, kernels: Kernels, len: usize, handed: usize, out: &mut Vec<u8>) {
        match self {
            Self::Stored => out.push(STORED),
            Self::Run(symbol) => out.extend([RUN, *symbol]),
            Self::Tier { tier, rows } => {
                let is_sorted = tier.is_sorted();
                let form = if is_sorted { SORTED_TIER } else { LISTED_TIER };
                out.push(form + PACKED * u8::from(rows.is_packed) + rows.lanes.ilog2() as u8);
                if rows.is_packed {
                    packed::head::write(kernels, tier, is_sorted, rows, len, out);
                } else {
                    tier.write(out);
                }
                if tier.has_escape() {
                    out.extend(varint(handed as u64));
                }
                if !rows.is_packed {
                    out.extend_from_slice(&rows.states[..rows.lanes]);
                }
            }
            Self::Groups(alphabet) => {
                out.push(GROUPS + alphabet.bits as u8);
                out.extend(varint(handed as u64));
                alphabet.write(out);
            }
            Self::RawBits(bits) => out.push(RAW_BITS + *bits as u8),
            Self::Classes(classes) => {
                out.push(CLASSES);
                out.extend_from_slice(&classes.0);
            }
        }
    }

    /// The size of the payload for `len` symbols, if that needs no telling.
    pub(super) fn payload_size(&self, len: usize) -> Option<usize> {
        match self {
            Self::Stored => Some(len),
            Self::Run(_) => Some(0),
            Self::RawBits(bits) => Some(raw_bits::size(*bits, len)),
            Self::Classes(_) => Some(raw_bits::size(PLACE_BITS, len)),
            Self::Tier { .. } | Self::Groups(_) => None,
        }
    }

    /// Whether the next stage has a part of every symbol.
    pub(super) fn hands_on_all(&self) -> bool {
        matches!(self, Self::RawBits(_) | Self::Classes(_))
    }
}

/// One stage of a chain.
pub(super) struct Stage<'a, 't> {
    pub(super) head: Head<'t>,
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
    pub(super) fn read<'t>(
        &mut self,
        kernels: Kernels,
        len: usize,
        room: &'t mut TierRoom,
    ) -> Result<Stage<'a, 't>, Damage> {
        let input = &mut Cursor(self.rest);
        let lead = input.byte()?;
        let is_first = self.done == 0;
        let (head, handed) = match (lead & !7, lead & 7) {
            (0, STORED) => (Head::Stored, 0),
            (0, RUN) => (Head::Run(input.byte()?), 0),
            (form, 5..=7) if form & !(PACKED | LISTED_TIER) == SORTED_TIER => {
                room.read(kernels, lead, input, len)?
            }
            (GROUPS, bits @ (1 | 2 | 4)) => {
                let escapes = input.size()?;
                ensure(escapes <= len && self.done < GROUPING_STAGES && self.depth + 1 < MAX_NESTING)?;
                (Head::Groups(Alphabet::read(input, bits.into(), escapes != 0)?), escapes)
            }
            (RAW_BITS, bits @ (2 | 4)) => (Head::RawBits(bits.into()), len),
            (CLASSES, 0) => (Head::Classes(Classes(input.take(STORED_SIZE)?.as_chunks().0[0])), len),
            _ => return Err(Damage),
        };
        let is_of_format_2 = (5..=7).contains(&lead) || lead == STORED && !is_first;
        ensure(is_of_format_2 || self.format >= Format::Three)?;
        ensure(lead < PACKED || self.format >= Format::Four)?;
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
