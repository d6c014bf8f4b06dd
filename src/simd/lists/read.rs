//! Reads lists. Any bits make a list, so only the end of the string is an error.

use super::lanes::Lanes;
use super::{EACH_BYTE, first, starts};
use crate::error::{Damage, ensure};
use crate::simd::vector::Portable;
use crate::wire::bits::{ones_by_byte, peek};
use bytemuck::cast;

/// The places of each byte's ones, a byte each.
static PLACES_OF_ONES: [u64; 256] = {
    let mut table = [0; 256];
    let mut byte = 1;
    while byte < 256 {
        table[byte] = table[byte & (byte - 1)] << 8 | byte.trailing_zeros() as u64;
        byte += 1;
    }
    table
};

kernel! {
    /// Reads values of so many `planes` from `position` on, and returns the position after them.
    pub(crate) short fn read_planes(bytes: &[u8], position: usize, planes: u32, values: &mut [u8], count: usize) -> usize = planes_in;
}

kernel! {
    /// As [`read_planes`], for what [`write_rice`](super::write_rice) wrote.
    pub(crate) short fn read_rice(bytes: &[u8], position: usize, values: &mut [u8], count: usize) -> Result<usize, Damage> = rice_in;
}

kernel! {
    /// As [`read_planes`], for the mantissas of exponents, which are taken modulo 8. The values replace the exponents.
    pub(crate) short fn read_mantissas(bytes: &[u8], position: usize, values: &mut [u8], count: usize) -> usize = mantissas_in;
}

/// Shifts a vector of `values` up, and gives them their bits of so many `planes`. The bits of the first plane start at
/// `position`, and each plane has `count`.
#[inline(always)]
fn with_planes<V: Lanes>(mut values: V, bytes: &[u8], mut position: usize, planes: u32, count: usize) -> V {
    for _ in 0..planes {
        values = values.add::<1>(values).sub::<1>(V::of_bits(peek(bytes, position)));
        position += count;
    }
    values
}

#[inline(always)]
fn planes_in<V: Lanes>(bytes: &[u8], position: usize, planes: u32, values: &mut [u8], count: usize) -> usize {
    for start in starts::<V>(count) {
        let own = with_planes(V::zero(), bytes, position + start, planes, count);
        own.and(first(count - start)).store(&mut values[start..]);
    }
    position + count * planes as usize
}

/// Writes the positions of the next `count` ones from `position` on, modulo 256 and counted from that one's byte. Any
/// bytes may follow them. Returns the position after the last.
#[inline(always)]
fn find_ones(bytes: &[u8], position: usize, count: usize, found: &mut [u8]) -> Result<usize, Damage> {
    let start = position & !7;
    let mut word = peek(bytes, start) & u64::MAX << (position % 8);
    let mut passed = 0;
    let mut base = Portable::splat(0);
    let mut done = 0;
    loop {
        // All places to write at follow from one word, so that no load waits for the address of a store.
        let ends = ones_by_byte(word).wrapping_mul(EACH_BYTE);
        let own = found[done..][..64 + 8].as_mut_ptr();
        for byte in 0..8 {
            let places: Portable = cast([PLACES_OF_ONES[usize::from((word >> (8 * byte)) as u8)].to_le(), 0]);
            let [positions, _]: [[u8; 8]; 2] = cast(places + base);
            let before = usize::from((ends << 8 >> (8 * byte)) as u8);
            // SAFETY: a word has 64 ones at most.
            unsafe { own.add(before).cast::<[u8; 8]>().write(positions) };
            base += Portable::splat(8);
        }
        let wanted = count - done;
        if wanted as u64 <= ends >> 56 {
            // The first byte whose sum reaches that many has the last one.
            let reached = (ends + (128 - wanted as u64) * EACH_BYTE) & (128 * EACH_BYTE);
            let shift = reached.trailing_zeros() / 8 * 8;
            let before = usize::from((ends << 8 >> shift) as u8);
            let place =
                (PLACES_OF_ONES[usize::from((word >> shift) as u8)] >> (8 * (wanted - before - 1))) as u8;
            return Ok(start + passed + shift as usize + usize::from(place) + 1);
        }
        done += (ends >> 56) as usize;
        passed += 64;
        ensure((start + passed) / 8 < bytes.len())?;
        word = peek(bytes, start + passed);
    }
}

#[inline(always)]
fn rice_in<V: Lanes>(
    bytes: &[u8],
    position: usize,
    values: &mut [u8],
    count: usize,
) -> Result<usize, Damage> {
    if count == 0 {
        return Ok(position);
    }
    let order = peek(bytes, position).trailing_zeros();
    ensure(order < 8)?;
    let position = position + order as usize + 1;
    values[0] = (position as u8 % 8).wrapping_sub(1);
    let position = find_ones(bytes, position, count, &mut values[1..])?;
    for start in starts::<V>(count) {
        let zeros =
            V::load(&values[start + 1..]).sub::<1>(V::load(&values[start..])).sub::<1>(V::splat::<1>(1));
        let own = with_planes(zeros, bytes, position + start, order, count);
        own.and(first(count - start)).store(&mut values[start..]);
    }
    Ok(position + count * order as usize)
}

#[inline(always)]
fn mantissas_in<V: Lanes>(bytes: &[u8], mut position: usize, values: &mut [u8], count: usize) -> usize {
    for start in starts::<V>(count) {
        let wanted = first::<V>(count - start);
        let exponents = V::load(&values[start..]).and(V::splat::<1>(7)).and(wanted);
        exponents.with_mantissas(bytes, &mut position).and(wanted).store(&mut values[start..]);
    }
    position
}
