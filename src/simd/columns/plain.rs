//! Each step as a plain loop over single values. These define what the kernels of the same names must give.

use super::bins::{Bins, LONGEST_FIELD, RawReader, RawWriter, WHOLE};
use super::changes::IN_A_WORD;
use super::dictionary::{MAX_ENTRIES, Ranked};
use super::differences::{MAX_ORDER, Residuals};
use super::fields::{Bundle, Place};
use super::look_back::Table;
use super::magnitudes::{FINER, HIGH_HALF};
use super::mapping::Mapping;
use super::planes::{Merge, Planes};
use super::scale::{Divisor, EXCEPTION, ROUNDER, Scale};
use super::sums::{MergedSums, Stage};
use super::{from_bytes, hash, to_bytes};
use crate::wire::bits::peek;
use core::hint::select_unpredictable;
use core::ops::Range;

/// The low `count` bits of `value`, which are fewer than 64.
#[inline(always)]
fn low_bits(value: u64, count: u32) -> u64 {
    value & ((1 << count) - 1)
}

/// `value` modulo `2^(8 W)`.
#[inline(always)]
fn wrapped<const W: usize>(value: u64) -> u64 {
    from_bytes::<W>(to_bytes(value))
}

#[inline(always)]
fn rotated_right<const W: usize>(value: u64, bits: u32) -> u64 {
    let value = wrapped::<W>(value);
    value >> bits | value << (8 * W as u32 - 1 - bits) << 1
}

/// The mapped residuals, without end.
#[inline(always)]
fn mapped<const W: usize>(residuals: &Residuals<'_>) -> impl Iterator<Item = u64> {
    let Residuals { values, first, lags, mapping } = *residuals;
    let value = move |index: usize| from_bytes(values.as_chunks::<W>().0[index]);
    let inverse = mapping.inverse_factor();
    let (bias, turned_bias) = mapping.biases(W);
    (first..).map(move |index| {
        let mut residual = if lags.order == 0 { value(index) } else { 0 };
        for (back, weight) in lags.terms() {
            let difference = value(index - back).wrapping_sub(value(index - back - lags.first));
            residual = residual.wrapping_add(difference.wrapping_mul(weight as u64));
        }
        let divided = residual.wrapping_sub(mapping.base).wrapping_mul(inverse);
        let turned = rotated_right::<W>(divided.wrapping_add(bias), mapping.turn).wrapping_sub(turned_bias);
        let sign = (turned >> (8 * W - 1) & 1).wrapping_neg();
        wrapped::<W>(if mapping.folded { turned << 1 ^ sign } else { turned })
    })
}

#[inline(always)]
fn unmapped<const W: usize>(mapping: Mapping, mut value: u64) -> [u8; W] {
    if mapping.folded {
        value = wrapped::<W>(value) >> 1 ^ (value & 1).wrapping_neg();
    }
    if mapping.turn != 0 {
        let (bias, turned_bias) = mapping.biases(W);
        value = rotated_right::<W>(value.wrapping_add(turned_bias), 8 * W as u32 - mapping.turn)
            .wrapping_add(bias);
    }
    to_bytes(value.wrapping_mul(mapping.factor).wrapping_add(mapping.base))
}

pub(super) fn take_differences<const W: usize>(residuals: &Residuals<'_>, out: &mut [u8]) {
    for (out, value) in out.as_chunks_mut::<W>().0.iter_mut().zip(mapped::<W>(residuals)) {
        *out = to_bytes(value);
    }
}

/// The value that would follow `before` if its difference were 0.
#[inline(always)]
pub(super) fn prediction<const W: usize>(stage: Stage, before: &[[u8; W]]) -> u64 {
    // The weights are the binomial coefficients of the order, with signs that alternate.
    const WEIGHTS: [&[i64]; MAX_ORDER + 1] = [
        &[],
        &[1],
        &[2, -1],
        &[3, -3, 1],
        &[4, -6, 4, -1],
        &[5, -10, 10, -5, 1],
        &[6, -15, 20, -15, 6, -1],
        &[7, -21, 35, -35, 21, -7, 1],
    ];
    let term = |(back, &weight): (usize, &i64)| {
        from_bytes(before[before.len() - back * stage.lag]).wrapping_mul(weight as u64)
    };
    (1..).zip(WEIGHTS[stage.rounds]).map(term).fold(0, u64::wrapping_add)
}

#[inline(never)]
pub(super) fn sum<const W: usize>(stage: Stage, first: usize, values: &mut [u8]) {
    let values = values.as_chunks_mut::<W>().0;
    for index in first..values.len() {
        values[index] = to_bytes(from_bytes(values[index]).wrapping_add(prediction(stage, &values[..index])));
    }
}

pub(super) fn split_planes<const W: usize>(
    residuals: &Residuals<'_>,
    count: usize,
    planes: Planes<'_>,
) -> usize {
    let mut any = 1;
    for (index, value) in (0..count).zip(mapped::<W>(residuals)) {
        any |= value;
        for (plane, byte) in to_bytes::<W>(value).into_iter().enumerate() {
            planes.room[plane * planes.stride + index] = byte;
        }
    }
    any.ilog2() as usize / 8 + 1
}

pub(super) fn merge_planes<const W: usize>(merge: &Merge<'_>, values: &mut [u8]) {
    let Merge { planes, mapping, sums: MergedSums { lag, row } } = *merge;
    let values = values.as_chunks_mut::<W>().0;
    let first = values.len() - planes[0].len();
    for index in first..values.len() {
        let mapped = planes.iter().rev().fold(0, |high, plane| high << 8 | u64::from(plane[index - first]));
        let earlier = |back: usize| if back == 0 { 0 } else { from_bytes(values[index - back]) };
        let corner = if lag == 0 || row == 0 { 0 } else { earlier(lag + row) };
        let predicted = earlier(lag).wrapping_add(earlier(row)).wrapping_sub(corner);
        values[index] = to_bytes(from_bytes::<W>(unmapped(mapping, mapped)).wrapping_add(predicted));
    }
}

#[inline(always)]
pub(super) fn split_bins<const W: usize>(
    scheme: Bins,
    values: &[u8],
    bins: &mut [u8],
    raw: &mut RawWriter<'_>,
) {
    raw.in_registers(
        #[inline(always)]
        |raw| {
            for (&value, bin) in values.as_chunks::<W>().0.iter().zip(bins) {
                let mut value = from_bytes(value);
                let mut count;
                (*bin, count) = scheme.of(W, value);
                if count > LONGEST_FIELD {
                    raw.put(low_bits(value, 32), 32);
                    (value, count) = (value >> 32, count - 32);
                }
                raw.put(low_bits(value, count), count);
            }
        },
    );
}

// On x86-64 it needs the features of the kernel that calls it.
#[cfg_attr(bemr_avx2, inline(always))]
#[cfg_attr(not(bemr_avx2), inline(never))]
pub(super) fn join_bins<const W: usize>(
    scheme: Bins,
    bins: &[u8],
    raw: &mut RawReader<'_>,
    mapping: Mapping,
    values: &mut [u8],
) {
    let RawReader { bytes, mut position } = *raw;
    for (&bin, out) in bins.iter().zip(values.as_chunks_mut::<W>().0) {
        let mut count = (u32::from(bin) >> scheme.precision).saturating_sub(1);
        let mut high = u64::from(u32::from(bin) - (count << scheme.precision)) << count;
        let mut low = low_bits(peek(bytes, position), count);
        if bin == WHOLE || count > LONGEST_FIELD {
            (count, high) = if bin == WHOLE { (8 * W as u32, 0) } else { (count, high) };
            low = low_bits(peek(bytes, position), 32) | peek(bytes, position + 32) << 32;
            low &= u64::MAX >> (64 - count);
        }
        *out = unmapped(mapping, high | low);
        position += count as usize;
    }
    raw.position = position;
}

/// The bits of the float that is nearest to `multiple` times `scale`, as the format defines them.
#[inline(always)]
fn product<const W: usize>(scale: Scale, multiple: u64) -> u64 {
    let bits = 8 * W as u32;
    let (length, fraction, bias) = if W == 4 { (25, 23, 127) } else { (52, 52, 1023) };
    let multiple = (multiple << (64 - length)) as i64 >> (64 - length);
    let Some(top) = multiple.unsigned_abs().checked_ilog2() else { return 0 };
    let own = multiple.unsigned_abs() << (bits - 1 - top);
    let (high, rest) = if W == 4 {
        ((own * scale.mantissa) >> 32, (own * scale.mantissa) as u32)
    } else {
        let [own_high, own_low] = [own >> 32, low_bits(own, 32)];
        let [scale_high, scale_low] = [scale.mantissa >> 32, low_bits(scale.mantissa, 32)];
        let middle = own_high * scale_low;
        (own_high * scale_high + (middle >> 32) + ((own_low * scale_high) >> 32), middle as u32)
    };
    let carry = (high >> (bits - 1)) as u32;
    let dropped = bits - fraction - 2 + carry;
    let kept = high >> dropped;
    // A tie goes to the even one.
    let rounds_up = (low_bits(high, dropped) | u64::from(rest != 0)) + kept % 2 > 1 << (dropped - 1);
    let exponent = i64::from(top + bias + carry - 1) + i64::from(scale.exponent);
    let sign = u64::from(multiple < 0) << (bits - 1);
    ((exponent as u64) << fraction).wrapping_add(kept + u64::from(rounds_up)).wrapping_add(sign)
}

pub(super) fn multiply_by_scale<const W: usize>(
    scale: Scale,
    multiples: &mut [u8],
    corrections: Option<&[u8]>,
) {
    for (index, value) in multiples.as_chunks_mut::<W>().0.iter_mut().enumerate() {
        let correction = corrections.map_or(0, |all| all[index] as i8);
        *value = to_bytes(product::<W>(scale, from_bytes(*value)).wrapping_add_signed(correction.into()));
    }
}

pub(super) fn divide_by_scale<const W: usize>(
    divisor: Divisor,
    floats: &[u8],
    multiples: &mut [u8],
    corrections: &mut [u8],
) {
    let pairs = floats.as_chunks::<W>().0.iter().zip(multiples.as_chunks_mut::<W>().0);
    for ((&float, out), correction) in pairs.zip(corrections) {
        let bits = from_bytes(float);
        let float = if W == 4 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) };
        let sum = float * divisor.inverse + ROUNDER;
        let multiple = if sum.is_nan() { 0 } else { sum.to_bits().wrapping_sub(ROUNDER.to_bits()) };
        let ulps = bits.wrapping_sub(product::<W>(divisor.scale, multiple));
        *correction = if wrapped::<W>(ulps.wrapping_add(127)) < 255 { ulps as u8 } else { EXCEPTION };
        *out = to_bytes(multiple);
    }
}

pub(super) fn remove_filler<const W: usize>(
    filler: u64,
    values: &[u8],
    mask: &mut [u8],
    others: &mut [u8],
) -> usize {
    let others = others.as_chunks_mut::<W>().0;
    let mut count = 0;
    for (&value, flag) in values.as_chunks::<W>().0.iter().zip(mask) {
        *flag = u8::from(value != to_bytes(filler));
        others[count] = value;
        count += usize::from(*flag);
    }
    count
}

pub(super) fn insert_filler<const W: usize>(filler: u64, mask: &[u8], others: &[u8], values: &mut [u8]) {
    let others = others.as_chunks::<W>().0;
    let mut next = 0;
    for (value, &flag) in values.as_chunks_mut::<W>().0.iter_mut().zip(mask) {
        let other = others.get(next).map_or(0, |&other| from_bytes(other));
        *value = to_bytes(select_unpredictable(flag == 0, filler, other));
        next += usize::from(flag != 0);
    }
}

/// It starts at index `first`.
pub(super) fn find_others(filler: u8, bytes: &[u8], first: usize, indexes: &mut [u16]) -> usize {
    let others = (first..bytes.len()).filter(|&index| bytes[index] != filler);
    indexes.iter_mut().zip(others).map(|(own, index)| *own = index as u16).count()
}

pub(super) fn find_repeats<const W: usize>(
    values: &[u8],
    first: usize,
    table: &mut Table<'_>,
    distances: &mut [u8],
    new: &mut [u8],
) -> usize {
    let values = values.as_chunks::<W>().0;
    let new = new.as_chunks_mut::<W>().0;
    let mut count = 0;
    for (index, (&value, out)) in values.iter().zip(distances.as_chunks_mut().0).enumerate().skip(first) {
        let candidate = table.replace(hash(from_bytes(value), table.bits), index);
        let distance = select_unpredictable(values[index - usize::from(candidate)] == value, candidate, 0);
        *out = distance.to_le_bytes();
        new[count] = value;
        count += usize::from(distance == 0);
    }
    count
}

/// It starts at index `first`, with the new value at index `next`.
pub(super) fn copy_repeats<const W: usize>(
    distances: &[u8],
    values: &mut [u8],
    first: usize,
    mut next: usize,
) -> (usize, usize) {
    let values = values.as_chunks_mut::<W>().0;
    let distances = &distances.as_chunks().0[..values.len().min(distances.len() / 2)];
    for (index, &distance) in distances.iter().enumerate().skip(first) {
        let distance = usize::from(u16::from_le_bytes(distance));
        let source = select_unpredictable(distance == 0, next, index.wrapping_sub(distance));
        let Some(&value) = values.get(source) else { return (index, next) };
        values[index] = value;
        next += usize::from(distance == 0);
    }
    (distances.len(), next)
}

pub(super) fn count_valid_ranks<const W: usize>(ranks: &[u8], entries: usize) -> usize {
    ranks.as_chunks::<W>().0.iter().take_while(|&&rank| from_bytes(rank) < entries as u64).count()
}

pub(super) fn look_up_ranks<const W: usize>(ranked: &Ranked<'_>, values: &mut [u8]) {
    fn look_up<const W: usize, const R: usize>(list: &[[u8; W]], ranks: &[[u8; R]], values: &mut [[u8; W]]) {
        let list = &list[..MAX_ENTRIES];
        for (value, &rank) in values.iter_mut().zip(ranks) {
            *value = list[from_bytes(rank) as usize % MAX_ENTRIES];
        }
    }
    let (list, values) = (ranked.list.as_chunks::<W>().0, values.as_chunks_mut().0);
    match ranked.rank_width {
        1 => look_up::<W, 1>(list, ranked.ranks.as_chunks().0, values),
        _ => look_up::<W, 2>(list, ranked.ranks.as_chunks().0, values),
    }
}

/// Calls the instance of a function for a field's width, that of its native values, and its byte order.
macro_rules! for_field {
    ($place:expr, $function:ident $arguments:tt) => {
        for_field!($place, $function $arguments, [1 1, 2 2, 3 4, 4 4, 8 8])
    };
    ($place:expr, $function:ident $arguments:tt, [$($width:literal $native:literal),*]) => {
        match ($place.width, $place.big_endian) {
            $(($width, false) => $function::<$width, $native, false> $arguments,
            ($width, true) => $function::<$width, $native, true> $arguments,)*
            (width, _) => unreachable!("no field has {width} bytes"),
        }
    };
}

/// Reverses the bytes of `value` if `SWAP` says so.
#[inline(always)]
fn ordered<const W: usize, const SWAP: bool>(value: [u8; W]) -> [u8; W] {
    if SWAP { to_bytes(from_bytes(value).swap_bytes() >> (64 - 8 * W)) } else { value }
}

/// Fills `values` with the field of as many `records`.
pub(super) fn gather(place: Place, records: &[u8], values: &mut [u8]) {
    fn gather<const W: usize, const NATIVE: usize, const SWAP: bool>(
        place: Place,
        records: &[u8],
        values: &mut [u8],
    ) {
        for (value, record) in
            values.as_chunks_mut::<NATIVE>().0.iter_mut().zip(records.chunks_exact(place.record_size))
        {
            let field = ordered::<W, SWAP>(record[place.offset..].as_chunks().0[0]);
            *value = to_bytes(from_bytes(field) << (8 * (NATIVE - W)));
        }
    }
    for_field!(place, gather(place, records, values));
}

/// The inverse of [`gather`].
pub(super) fn scatter(place: Place, values: &[u8], records: &mut [u8]) {
    fn scatter<const W: usize, const NATIVE: usize, const SWAP: bool>(
        place: Place,
        values: &[u8],
        records: &mut [u8],
    ) {
        for (&value, record) in
            values.as_chunks::<NATIVE>().0.iter().zip(records.chunks_exact_mut(place.record_size))
        {
            let field = to_bytes(from_bytes(value) >> (8 * (NATIVE - W)));
            record[place.offset..].as_chunks_mut().0[0] = ordered::<W, SWAP>(field);
        }
    }
    for_field!(place, scatter(place, values, records));
}

pub(super) fn split_fields(bundle: &Bundle, records: &[u8], band: Range<usize>, columns: &mut [u8]) {
    for &(place, column) in bundle.fields().iter().filter(|_| !band.is_empty()) {
        let values =
            &mut columns[column..][band.start * place.native_width()..band.end * place.native_width()];
        gather(place, &records[band.start * place.record_size..], values);
    }
}

pub(super) fn join_fields(bundle: &Bundle, columns: &[u8], band: Range<usize>, records: &mut [u8]) {
    for &(place, column) in bundle.fields().iter().filter(|_| !band.is_empty()) {
        let values = &columns[column..][band.start * place.native_width()..band.end * place.native_width()];
        scatter(place, values, &mut records[band.start * place.record_size..]);
    }
}

pub(super) fn sum_magnitudes<const W: usize>(values: &[u8], centre: u64) -> u32 {
    let spare_bits = 64 - 8 * W;
    let logarithm = |&value: &[u8; W]| {
        let value = (from_bytes(value).wrapping_sub(centre) << spare_bits) as i64 >> spare_bits;
        let low = value as i32;
        let high = (value.wrapping_sub(low.into()) >> 32) as i32;
        let size = (high as f32 * HIGH_HALF + low as f32).abs();
        ((size + 0.5).to_bits() - 0.5f32.to_bits()) >> FINER
    };
    values.as_chunks().0.iter().map(logarithm).sum()
}

pub(super) fn mark_changes<const W: usize>(values: &[u8], base: &[u8], mask: &mut [u64]) -> usize {
    mask.fill(0);
    let mut count = 0;
    for (index, (own, other)) in values.as_chunks::<W>().0.iter().zip(base.as_chunks::<W>().0).enumerate() {
        mask[index / IN_A_WORD] |= u64::from(own != other) << (index % IN_A_WORD);
        count += usize::from(own != other);
    }
    count
}

pub(super) fn subtract<const W: usize>(values: &[u8], base: &[u8], out: &mut [u8]) {
    let pairs = values.as_chunks::<W>().0.iter().zip(base.as_chunks::<W>().0);
    for ((&own, &other), out) in pairs.zip(out.as_chunks_mut::<W>().0) {
        *out = to_bytes(from_bytes(own).wrapping_sub(from_bytes(other)));
    }
}

pub(super) fn add<const W: usize>(differences: &[u8], values: &mut [u8]) {
    for (own, &difference) in values.as_chunks_mut::<W>().0.iter_mut().zip(differences.as_chunks::<W>().0) {
        *own = to_bytes(from_bytes(*own).wrapping_add(from_bytes(difference)));
    }
}
