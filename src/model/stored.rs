//! The stored form of a frequency table: runs of symbols, and Golomb-coded frequencies.

use crate::bytes::bits::{BitReader, BitWriter};
use crate::bytes::cursor::Cursor;
use crate::error::{Damage, ensure};
use alloc::vec::Vec;

/// The Golomb order that suits these frequencies: a little below their typical bit length.
fn golomb_order(freqs: &[u32]) -> u32 {
    let (mut present, mut ones, mut widths) = (0, 0, 0);
    for &freq in freqs.iter().filter(|&&freq| freq != 0) {
        present += 1;
        ones += u32::from(freq == 1);
        widths += freq.ilog2();
    }
    if 2 * ones >= present { 0 } else { ((widths + present / 4) / present).min(15) }
}

/// Appends the table of `freqs`, which sum to a power of two.
pub(crate) fn write(freqs: &[u32], out: &mut Vec<u8>) {
    let order = golomb_order(freqs);
    let mut bits = BitWriter::new(out);
    bits.put(order, 4);
    let mut rest = freqs;
    while let Some(gap) = rest.iter().position(|&freq| freq != 0) {
        let run = rest[gap..].iter().take_while(|&&freq| freq != 0).count();
        bits.golomb(gap as u32, 0);
        bits.golomb(run as u32 - 1, 0);
        for &freq in &rest[gap..gap + run] {
            bits.golomb(freq - 1, order);
        }
        rest = &rest[gap + run..];
    }
    bits.finish();
}

/// Reads a table of `2^precision` slots, and reports each symbol with its frequency, in order.
#[inline]
pub(crate) fn read(
    input: &mut Cursor<'_>,
    precision: u32,
    alphabet: usize,
    mut found: impl FnMut(usize, u32),
) -> Result<(), Damage> {
    let mut bits = BitReader::new(input.0);
    let order = bits.take(4);
    let (mut next, mut slots) = (0, 1u32 << precision);
    while slots != 0 {
        let first = next + bits.golomb(0)? as usize;
        next = first + bits.golomb(0)? as usize + 1;
        ensure(next <= alphabet)?;
        for symbol in first..next {
            let freq = bits.golomb(order)? + 1;
            slots = slots.checked_sub(freq).ok_or(Damage)?;
            found(symbol, freq);
        }
    }
    input.0 = bits.finish()?;
    Ok(())
}
