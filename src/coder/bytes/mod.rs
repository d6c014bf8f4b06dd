//! The byte coder: n = 8, v = 1, T = 8, in tiers.
//!
//! A tier codes up to 64 ranks, one of which may be an escape. The escaped symbols, in order, are
//! the next tier's input, and those that the last tier lets through are stored as they are.
//!
//! Each tier leaves its last symbols uncoded, as the *tail* that the encoder's queue starts with.
//! The first row then has digits to pop, so the states can start at 1 and waste no bits.

pub(crate) mod decode;
pub(crate) mod direct;
pub(crate) mod encode;
pub(crate) mod layout;
#[cfg(test)]
mod tests;

/// The most tiers in a section. Four hold nearly every byte value, and bound a decoder's work.
pub(crate) const MAX_TIERS: usize = 4;

/// Where the encoder's states start, and where the decoder's must end.
const START_STATE: u8 = 1;

/// How many of a tier's `len` symbols are coded: whole rows, with one row or more left for the tail.
fn coded_len(len: usize, lanes: usize) -> usize {
    (len & !(lanes - 1)).saturating_sub(lanes)
}
