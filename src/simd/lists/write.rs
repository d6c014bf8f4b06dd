//! Writes lists.

use super::lanes::Lanes;
use super::{first, starts, sums_in_words};
use crate::simd::vector::Vector;
use crate::wire::bits::BitWriter;
use bytemuck::bytes_of;

/// The most bits that one [`BitWriter::put`] takes.
const PUT: u64 = 56;

kernel! {
    /// Writes so many of the values' lowest `planes`.
    pub(crate) short fn write_planes(bits: &mut BitWriter<'_>, planes: u32, values: &[u8], count: usize) = planes_in;
}

kernel! {
    /// As [`write_planes`] for the first `count` of `values`, less `least`, into whole bytes of `out`. The count is a multiple
    /// of 32. Returns whether all fit.
    pub(crate) short fn store_planes(planes: u32, values: &[u8], least: u8, count: usize, out: &mut [u8]) -> bool = store_in;
}

kernel! {
    /// Writes values in a Rice code that suits them: its order, what each has above that many bits as so many zeros and
    /// a one, and the planes of the rest. No values take no bits.
    pub(crate) short fn write_rice(bits: &mut BitWriter<'_>, values: &[u8], count: usize) = rice_in;
}

kernel! {
    /// Finds the exponents of values that are not 0.
    pub(crate) short fn exponents(values: &[u8], count: usize, exponents: &mut [u8]) = exponents_in;
}

kernel! {
    /// Writes the mantissas of values that have these [`exponents`].
    pub(crate) short fn write_mantissas(bits: &mut BitWriter<'_>, values: &[u8], exponents: &[u8], count: usize) = mantissas_in;
}

#[inline(always)]
fn planes_in<V: Vector>(bits: &mut BitWriter<'_>, planes: u32, values: &[u8], count: usize) {
    bits.in_registers(
        #[inline(always)]
        |bits| put_planes::<V>(bits, planes, values, count),
    );
}

#[inline(always)]
fn put_planes<V: Vector>(bits: &mut BitWriter<'_, [u8]>, planes: u32, values: &[u8], count: usize) {
    for plane in (0..planes).rev() {
        for start in starts::<V>(count) {
            let own = V::load(&values[start..]).shift_left::<2>(7 - plane).top_bits();
            let width = V::BYTES.min(count - start) as u32;
            bits.put(own & ((1 << width) - 1), width);
        }
    }
}

#[inline(always)]
fn store_in<V: Vector>(planes: u32, values: &[u8], least: u8, count: usize, out: &mut [u8]) -> bool {
    let mut any = V::zero();
    for plane in 0..planes {
        for start in starts::<V>(count) {
            let own =
                V::load(&values[start..]).sub::<1>(V::splat::<1>(least.into())).and(first(count - start));
            let bits = own.shift_left::<2>(8 - planes + plane).top_bits();
            out[(plane as usize * count + start) / 8..][..8].copy_from_slice(&bits.to_le_bytes());
            any = any.or(own);
        }
    }
    any.shift_right::<1>(planes).is_zero()
}

/// The order of the shortest Rice code for up to 2048 values, if they fall off as a geometric series does.
#[inline(always)]
fn rice_order<V: Vector>(values: &[u8], count: usize) -> u32 {
    let mut sums = V::zero();
    for start in starts::<V>(count) {
        let own = V::load(&values[start..]).and(first(count - start));
        sums = sums.add::<2>(own.and(V::splat::<2>(0xFF))).add::<2>(own.shift_right::<2>(8));
    }
    let sums = sums.and(V::splat::<4>(0xFFFF)).add::<4>(sums.shift_right::<4>(16));
    let sum: u32 = bytes_of(&sums).as_chunks().0.iter().map(|&lane| u32::from_le_bytes(lane)).sum();
    // The next order is better from a mean of about 0.4 below each power of two.
    let mean = (5 * sum + 2 * count as u32) / (5 * count as u32);
    mean.max(1).ilog2()
}

/// Writes each of the first `count` bytes of a vector as so many `zeros` and a one. The other bytes are 0.
#[inline(always)]
fn put_unary<V: Lanes>(bits: &mut BitWriter<'_, [u8]>, zeros: V, count: usize) {
    let places = sums_in_words(zeros).add::<1>(V::splat::<8>(0x0706_0504_0302_0100));
    let last_places = places.shift_right::<8>(56);
    // Below 32 zeros each, the sums fit their bytes.
    let overflows = zeros.or(last_places.add::<8>(V::splat::<8>(64 - PUT)).shift_right::<8>(1));
    if !overflows.shift_right::<1>(5).is_zero() {
        for &zeros in &bytes_of(&zeros)[..count] {
            (0..zeros / 32).for_each(|_| bits.put(0, 32));
            bits.put(1 << (zeros % 32), u32::from(zeros % 32) + 1);
        }
        return;
    }
    let wanted = first::<V>(count);
    let widths = sums_in_words(zeros.sub::<1>(wanted));
    let ones = places.bits_at();
    for (&ones, widths) in bytes_of(&ones).as_chunks().0.iter().zip(bytes_of(&widths).as_chunks::<8>().0) {
        bits.put(u64::from_le_bytes(ones) & ((1 << widths[7]) - 1), widths[7].into());
    }
}

#[inline(always)]
fn rice_in<V: Lanes>(bits: &mut BitWriter<'_>, values: &[u8], count: usize) {
    if count == 0 {
        return;
    }
    let order = rice_order::<V>(values, count);
    bits.in_registers(
        #[inline(always)]
        |bits| {
            bits.put(1 << order, order + 1);
            for start in starts::<V>(count) {
                let zeros = V::load(&values[start..]).shift_right::<1>(order).and(first(count - start));
                put_unary(bits, zeros, V::BYTES.min(count - start));
            }
            put_planes::<V>(bits, order, values, count);
        },
    );
}

#[inline(always)]
fn exponents_in<V: Vector>(values: &[u8], count: usize, exponents: &mut [u8]) {
    for start in starts::<V>(count) {
        let halves = V::load(&values[start..]).shift_right::<1>(1);
        let mut own = V::zero();
        for exponent in 0..7 {
            own = own.sub::<1>(halves.greater::<1>(V::splat::<1>((1 << exponent) - 1)));
        }
        own.store(&mut exponents[start..]);
    }
}

#[inline(always)]
fn mantissas_in<V: Lanes>(bits: &mut BitWriter<'_>, values: &[u8], exponents: &[u8], count: usize) {
    bits.in_registers(
        #[inline(always)]
        |bits| {
            for start in starts::<V>(count) {
                V::load(&values[start..])
                    .put_mantissas(V::load(&exponents[start..]).and(first(count - start)), bits);
            }
        },
    );
}
