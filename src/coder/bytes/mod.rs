//! The byte coder: n = 8, v = 1, T = 8, in a chain of stages.
//!
//! A stage codes what it can of its symbols, and hands the rest to the next. A *tier* codes up to 64 ranks, one
//! of which may be an escape. *Groups* pack the commonest symbols several to a byte, and those bytes are a chain
//! of their own. *Raw bits* are stored, and the next stage gets the bits above them. *Classes* do the same with a
//! code for each symbol, whose low bits are noise even where those of the symbols are not.
//!
//! Each tier leaves its last symbols uncoded, as the *tail* that the encoder's queue starts with.
//! The first row then has digits to pop, so the states can start at 1 and waste no bits. In format 4 a tier may
//! instead be [packed], which wastes less.

pub(crate) mod choose;
pub(crate) mod decode;
pub(crate) mod direct;
pub(crate) mod encode;
pub(crate) mod layout;
mod packed;
mod stage;
#[cfg(test)]
mod tests;
mod time;

use crate::wire::format::Format;

/// The most chains that lie one inside another: groups of groups name 64 symbols with a digit.
const MAX_NESTING: usize = 3;

/// Only this many of a chain's first stages may be groups, since each brings a chain of its own.
const GROUPING_STAGES: usize = 2;

/// The most stages in a chain that code their symbols. That bounds a decoder's work. Four tiers of 64 ranks
/// hold nearly every byte value, and in format 3 tiers are often smaller.
fn max_stages(format: Format) -> usize {
    if format >= Format::Three { 6 } else { 4 }
}

/// The symbols that a stage of classes takes through both its steps at a time, so that they stay in the first-level cache.
/// They are whole strips of raw bits, and whole steps of every kernel.
const PIECE: usize = 6144;

/// Where the encoder's states start, and where the decoder's must end.
const START_STATE: u8 = 1;

/// How many of a tier's `len` symbols are coded: whole rows, with one row or more left for the tail.
fn coded_len(len: usize, lanes: usize) -> usize {
    (len & !(lanes - 1)).saturating_sub(lanes)
}
