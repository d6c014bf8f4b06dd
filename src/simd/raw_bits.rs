//! The low 2 or 4 bits that are stored as they are, in safe code that compiles to vectors.
//!
//! A strip of bytes holds those of as many slices of symbols as fit a byte. Byte `i` has the bits of symbol `i`
//! of each slice, so nothing is shuffled.

use super::Kernels;
use bytemuck::cast;

/// Bytes in each strip but the last.
const STRIP: usize = 64;

/// A strip as words, since x86 shifts no bytes. A mask drops what crosses from a neighbour.
type Words = [u16; STRIP / 2];

/// The bytes that the low `bits` of `len` symbols take.
pub(crate) fn size(bits: usize, len: usize) -> usize {
    (len * bits).div_ceil(8)
}

/// The byte and the shift of the low `bits` of symbol `index`, among `len`.
#[inline]
pub(crate) fn place(bits: usize, len: usize, index: usize) -> (usize, usize) {
    let start = index / (8 * STRIP / bits) * STRIP;
    let within = index % (8 * STRIP / bits);
    let strip = STRIP.min(size(bits, len) - start);
    (start + within % strip, within / strip * bits)
}

/// How many of `len` symbols have their bits in whole strips among the first `stored` bytes.
pub(crate) fn covered(bits: usize, len: usize, stored: usize) -> usize {
    if stored >= size(bits, len) { len } else { stored / STRIP * (8 * STRIP / bits) }
}

/// Whether the bits of `raw` that belong to none of its `len` symbols are zero.
pub(crate) fn is_padded(bits: usize, len: usize, raw: &[u8]) -> bool {
    (len..8 * raw.len() / bits).all(|index| {
        let (byte, shift) = place(bits, len, index);
        raw[byte] >> shift & ((1 << bits) - 1) == 0
    })
}

/// Moves the low `bits` of `symbols` to `raw`, and the others to `high`.
pub(crate) fn split(kernels: Kernels, bits: usize, symbols: &[u8], raw: &mut [u8], high: &mut [u8]) {
    with_widest_vectors!(kernels, || match bits {
        2 => split_slices::<4>(symbols, raw, high),
        _ => split_slices::<2>(symbols, raw, high),
    });
}

/// Sets the low `bits` of `symbols` from `raw`.
pub(crate) fn join(kernels: Kernels, bits: usize, raw: &[u8], symbols: &mut [u8]) {
    with_widest_vectors!(kernels, || match bits {
        2 => join_slices::<4>(raw, symbols),
        _ => join_slices::<2>(raw, symbols),
    });
}

#[inline(always)]
fn split_slices<const SLICES: usize>(symbols: &[u8], raw: &mut [u8], high: &mut [u8]) {
    let bits = 8 / SLICES;
    let mask = (1u8 << bits) - 1;
    let whole = symbols.as_chunks::<STRIP>().0.as_chunks::<SLICES>().0;
    let outputs = raw
        .as_chunks_mut::<STRIP>()
        .0
        .iter_mut()
        .zip(high.as_chunks_mut::<STRIP>().0.as_chunks_mut::<SLICES>().0);
    for (slices, (strip, highs)) in whole.iter().zip(outputs) {
        let mut words: Words = [0; STRIP / 2];
        for (index, (slice, high)) in slices.iter().zip(highs).enumerate() {
            let mut slice: Words = cast(*slice);
            let mask = u16::from_le_bytes([mask; 2]);
            for i in 0..STRIP / 2 {
                words[i] |= (slice[i] & mask) << (index * bits);
                slice[i] &= !mask;
            }
            *high = cast(slice);
        }
        *strip = cast(words);
    }
    let done = whole.len() * STRIP;
    let strip = &mut raw[done..size(bits, symbols.len())];
    strip.fill(0);
    for (index, slice) in symbols[done * SLICES..].chunks(strip.len().max(1)).enumerate() {
        strip.iter_mut().zip(slice).for_each(|(byte, symbol)| *byte |= (symbol & mask) << (index * bits));
    }
    high.iter_mut().zip(symbols).skip(done * SLICES).for_each(|(high, symbol)| *high = symbol & !mask);
}

#[inline(always)]
fn join_slices<const SLICES: usize>(raw: &[u8], symbols: &mut [u8]) {
    let bits = 8 / SLICES;
    let mask = (1u8 << bits) - 1;
    let whole = symbols.as_chunks_mut::<STRIP>().0.as_chunks_mut::<SLICES>().0;
    let done = whole.len() * STRIP;
    for (slices, &strip) in whole.iter_mut().zip(raw.as_chunks::<STRIP>().0) {
        let words: Words = cast(strip);
        for (index, slice) in slices.iter_mut().enumerate() {
            let mut joined: Words = cast(*slice);
            let mask = u16::from_le_bytes([mask; 2]);
            for i in 0..STRIP / 2 {
                joined[i] |= words[i] >> (index * bits) & mask;
            }
            *slice = cast(joined);
        }
    }
    let strip = &raw[done..];
    for (index, slice) in symbols[done * SLICES..].chunks_mut(strip.len().max(1)).enumerate() {
        slice.iter_mut().zip(strip).for_each(|(symbol, byte)| *symbol |= byte >> (index * bits) & mask);
    }
}
