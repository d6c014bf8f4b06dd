//! The kernels, and the only unsafe code.
//!
//! Each back end has the same functions with the same results. They check the lengths that they
//! rely on, and stay inside their slices whatever the tables, states and digits hold.

#![allow(unsafe_code)]

#[macro_use]
mod macros;

#[cfg(bemr_avx2)]
mod avx2;
#[cfg(bemr_avx512)]
mod avx512;
mod backend;
#[cfg(bemr_blocks)]
mod blocks;
mod byte_coder;
#[cfg(bemr_shuffles)]
mod byte_shuffles;
pub(crate) mod columns;
mod context_coder;
mod groups;
#[cfg(bemr_shuffles)]
mod lane_shuffles;
pub(crate) mod lists;
pub(crate) mod marks;
#[cfg(bemr_neon)]
mod neon;
pub(crate) mod paper_states;
mod portable;
pub(crate) mod raw_bits;
pub(crate) mod slices;
mod tables;
#[cfg(test)]
pub(crate) mod tests;
mod vector;

use crate::wire::buffer::Output;
use alloc::vec::Vec;
pub use backend::Backend;
use backend::Isa;
pub(crate) use backend::Kernels;
pub(crate) use byte_coder::{Leftover, TierInput};
pub(crate) use context_coder::{ContextSlots, PAIRS};
pub(crate) use groups::GROUP_SLACK;
pub(crate) use macros::{with_cpu_features, with_widest_vectors};
pub(crate) use tables::{ByteSet, DecodeTables, DigitTables, EncodeTables};

/// Items that a queue needs beyond its digits, since kernels load and store whole vectors.
pub(crate) const SLACK: usize = 64;

/// The lane counts that the kernels take. Fewer lanes do not fill a vector.
pub(crate) const MIN_LANES: usize = 32;
pub(crate) const MAX_LANES: usize = 128;

/// Has `write` fill `out`, which it gets as a pointer to bytes that need not be initialised.
///
/// # Safety
/// If `write` succeeds, it must have written every byte.
#[inline(always)]
unsafe fn write_output<R, E>(out: Output<'_>, write: impl FnOnce(*mut u8) -> Result<R, E>) -> Result<R, E> {
    match out {
        Output::Fill(slice) => write(slice.as_mut_ptr()),
        Output::Append(vector, len) => {
            vector.reserve(len);
            let result = write(vector.spare_capacity_mut().as_mut_ptr().cast())?;
            // SAFETY: the bytes were reserved, and have been written.
            unsafe { vector.set_len(vector.len() + len) };
            Ok(result)
        }
    }
}

fn assert_whole_rows(lanes: usize, len: usize) {
    assert!(lanes.is_power_of_two() && (MIN_LANES..=MAX_LANES).contains(&lanes) && len & (lanes - 1) == 0);
}

/// The lane decoder's two stages. Its digits stand in the top 12 bits of a `u16`.
impl DecodeTables {
    /// The number of digits that keeps a batch and the tables in the first-level cache.
    pub(crate) fn batch(&self) -> usize {
        if self.kernels.backend() == Backend::Avx512 { 2048 } else { 512 }
    }

    /// Stage 1: writes each digit's symbol, and leaves in `stage` what the state pass needs.
    /// The digits are a multiple of 32, and `stage` is twice as long.
    #[inline]
    pub(crate) fn look_up(&self, digits: &[u16], symbols: &mut [u8], stage: &mut [u16]) {
        assert_whole_rows(MIN_LANES, digits.len());
        assert!(symbols.len() == digits.len() && stage.len() == 2 * digits.len());
        dispatch!(self.kernels, lane_decode::look_up(self, digits, symbols, stage));
    }

    /// Stage 2: steps the states through whole rows, and returns how many digits they pushed.
    #[inline]
    pub(crate) fn step(
        &self,
        digits: &[u16],
        stage: &[u16],
        states: &mut [u16],
        pushed: &mut [u16],
    ) -> usize {
        assert_whole_rows(states.len(), digits.len());
        assert!(stage.len() == 2 * digits.len());
        dispatch!(self.kernels, lane_decode::state_pass(self, digits, stage, states, pushed))
    }
}

impl EncodeTables {
    /// Encodes whole rows that are also a multiple of 64 symbols, last first. Symbol `i` pushes
    /// `queue[i]`, and pops take the digits below `front`. Returns the new front.
    pub(crate) fn encode(
        &self,
        symbols: &[u8],
        states: &mut [u16],
        queue: &mut [u16],
        front: usize,
    ) -> usize {
        assert_whole_rows(states.len(), symbols.len());
        assert_whole_rows(64, symbols.len());
        dispatch!(self.kernels, lane_encode::encode_rows(self, symbols, states, queue, front))
    }
}

impl DigitTables {
    /// The paper decoder's stage 1: each digit's symbol, frequency, and place in the symbol's span.
    pub(crate) fn look_up(&self, digits: &[u16], symbols: &mut [u8], freqs: &mut [u16], offsets: &mut [u16]) {
        assert!([symbols.len(), freqs.len(), offsets.len()] == [digits.len(); 3]);
        let done =
            dispatch!(self.kernels, paper_look_up::look_up_digits(self, digits, symbols, freqs, offsets));
        let symbols = &mut symbols[done..];
        let freqs = &mut freqs[done..];
        let offsets = &mut offsets[done..];
        portable::paper_look_up::look_up_digits(self, &digits[done..], symbols, freqs, offsets);
    }
}

/// In these, a vector kernel does what it can in whole vectors and the portable one finishes.
impl Kernels {
    /// Appends 12-bit digits, which stand in the low bits of each `u16`.
    pub(crate) fn pack(self, digits: &[u16], out: &mut Vec<u8>) {
        let done = dispatch!(self, lane_pack::pack(digits, out));
        portable::lane_pack::pack(&digits[done..], out);
    }

    /// Fills `digits` from 12-bit fields, each at the top of its `u16`.
    pub(crate) fn unpack(self, packed: &[u8], digits: &mut [u16]) {
        let done = dispatch!(self, lane_pack::unpack(packed, digits));
        portable::lane_pack::unpack(&packed[(done * 3).div_ceil(2)..], &mut digits[done..]);
    }

    /// Adds to `counts` the bytes of `data` that are not in `set`.
    pub(crate) fn count_outside(self, set: &ByteSet, data: &[u8], counts: &mut [u32; 256]) {
        if !set.is_full() {
            let done = dispatch!(self, in blocks scan::count_outside(set, data, counts));
            portable::scan::count_outside(set, &data[done..], counts);
        }
    }

    /// Replaces each of `bytes` by its entry in `table`.
    pub(crate) fn translate(self, table: &[u8; 256], bytes: &mut [u8]) {
        let done = dispatch!(self, in blocks translate::translate(table, bytes));
        portable::translate::translate(table, &mut bytes[done..]);
    }

    /// Whether `data` has a byte that is not in `set`.
    pub(crate) fn any_outside(self, set: &ByteSet, data: &[u8]) -> bool {
        let mut counts = [0; 256];
        data.chunks(32 << 10).any(|piece| {
            self.count_outside(set, piece, &mut counts);
            counts != [0; 256]
        })
    }
}
