//! The low 2 or 4 bits that are stored as they are.
//!
//! A strip of bytes holds those of as many slices of symbols as fit a byte. Byte `i` has the bits of symbol `i`
//! of each slice, so nothing is shuffled.

use super::vector::Vector;

/// Bytes in each strip but the last.
const STRIP: usize = 64;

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

kernel! {
    /// Moves so many low bits of `symbols` to `raw`, and the others to `high`.
    pub(crate) fn split_raw_bits<2 | 4>(symbols: &[u8], raw: &mut [u8], high: &mut [u8]) = split_as;
}

#[inline(always)]
fn split_as<V: Vector, const BITS: usize>(symbols: &[u8], raw: &mut [u8], high: &mut [u8]) {
    let slices = 8 / BITS;
    let mask = (1u8 << BITS) - 1;
    let outputs = raw.chunks_exact_mut(STRIP).zip(high.chunks_exact_mut(slices * STRIP));
    for (symbols, (strip, high)) in symbols.chunks_exact(slices * STRIP).zip(outputs) {
        for start in (0..STRIP).step_by(V::BYTES) {
            let mut bytes = V::zero();
            for slice in 0..slices {
                let own = V::load(&symbols[slice * STRIP + start..]);
                let low = own.and(V::splat::<1>(mask.into()));
                bytes = bytes.or(low.shift_left::<2>((slice * BITS) as u32));
                own.xor(low).store(&mut high[slice * STRIP + start..]);
            }
            bytes.store(&mut strip[start..]);
        }
    }
    let done = symbols.len() - symbols.len() % (slices * STRIP);
    split_last_strip(
        BITS,
        &symbols[done..],
        &mut raw[done / slices..size(BITS, symbols.len())],
        &mut high[done..],
    );
}

#[inline(never)]
fn split_last_strip(bits: usize, symbols: &[u8], strip: &mut [u8], high: &mut [u8]) {
    let mask = (1u8 << bits) - 1;
    strip.fill(0);
    for (index, slice) in symbols.chunks(strip.len().max(1)).enumerate() {
        strip.iter_mut().zip(slice).for_each(|(byte, symbol)| *byte |= (symbol & mask) << (index * bits));
    }
    high.iter_mut().zip(symbols).for_each(|(high, symbol)| *high = symbol & !mask);
}

kernel! {
    /// Sets so many low bits of `symbols` from `raw`.
    pub(crate) fn join_raw_bits<2 | 4>(raw: &[u8], symbols: &mut [u8]) = join_as;
}

#[inline(always)]
fn join_as<V: Vector, const BITS: usize>(raw: &[u8], symbols: &mut [u8]) {
    let slices = 8 / BITS;
    let done = symbols.len() - symbols.len() % (slices * STRIP);
    for (symbols, strip) in symbols.chunks_exact_mut(slices * STRIP).zip(raw.chunks_exact(STRIP)) {
        for slice in 0..slices {
            for start in (0..STRIP).step_by(V::BYTES) {
                let low = V::load(&strip[start..]).shift_right::<2>((slice * BITS) as u32);
                let own = &mut symbols[slice * STRIP + start..];
                V::load(own).or(low.and(V::splat::<1>((1 << BITS) - 1))).store(own);
            }
        }
    }
    join_last_strip(BITS, &raw[done / slices..], &mut symbols[done..]);
}

#[inline(never)]
fn join_last_strip(bits: usize, strip: &[u8], symbols: &mut [u8]) {
    let mask = (1u8 << bits) - 1;
    for (index, slice) in symbols.chunks_mut(strip.len().max(1)).enumerate() {
        slice.iter_mut().zip(strip).for_each(|(symbol, byte)| *symbol |= byte >> (index * bits) & mask);
    }
}
