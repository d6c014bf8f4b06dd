//! The context coder: order 1 on the lane coder.
//!
//! Each lane takes one slice of the section, so that it has its own byte before. That byte picks the
//! table in which the next digit is looked up. A look-up so waits for the one before, but still not for
//! the state.

pub(crate) mod decode;
pub(crate) mod encode;

use crate::model::clusters::MAX_TABLES;

/// The most tables in a section of `len` symbols. That bounds a decoder's set-up by its output.
fn most_tables(len: usize) -> usize {
    MAX_TABLES.min(len / 256)
}

/// The bits that name one of `tables`.
fn index_bits(tables: usize) -> u32 {
    tables.next_power_of_two().ilog2()
}
