//! The stored form of a frequency table: runs of symbols, and Golomb-coded frequencies.

use crate::error::{Damage, ensure};
use crate::wire::bits::{BitReader, BitWriter};
use crate::wire::cursor::Cursor;
use alloc::vec::Vec;

/// The Golomb order that suits these frequencies: a little below their typical bit length.
#[inline]
fn golomb_order(freqs: &[u32]) -> u32 {
    let present = freqs.len() as u32;
    let ones = freqs.iter().map(|&freq| u32::from(freq == 1)).sum::<u32>();
    let widths = freqs.iter().map(|&freq| (freq | 1).ilog2()).sum::<u32>();
    if 2 * ones >= present { 0 } else { ((widths + present / 4) / present).min(15) }
}

/// Appends the table of `symbols`, which rise, and their `freqs`.
#[inline(always)]
pub(crate) fn write<S: Copy + Into<u32>>(symbols: &[S], freqs: &[u32], out: &mut Vec<u8>) {
    let order = golomb_order(freqs);
    // A table starts with a gap of up to 33 bits. The other gaps and runs take under 36 a symbol.
    let mut bits = BitWriter::new(out, 40 + freqs.len() * (36 + 33));
    bits.put(order.into(), 4);
    let mut done = 0;
    let mut next = 0;
    while let Some(&first) = symbols.get(done) {
        let run = symbols[done..]
            .iter()
            .zip(first.into()..)
            .take_while(|&(&symbol, due)| symbol.into() == due)
            .count();
        bits.golomb(first.into() - next, 0);
        bits.golomb(run as u32 - 1, 0);
        freqs[done..done + run].iter().for_each(|freq| bits.golomb(freq - 1, order));
        done += run;
        next = first.into() + run as u32;
    }
    bits.finish();
}

/// Reads a table that shares out `slots`, and reports each symbol with its frequency, in order.
#[inline]
pub(crate) fn read(
    input: &mut Cursor<'_>,
    mut slots: u32,
    alphabet: usize,
    mut found: impl FnMut(usize, u32),
) -> Result<(), Damage> {
    let mut bits = BitReader::new(input.0);
    let order = bits.take(4);
    let mut next = 0;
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
