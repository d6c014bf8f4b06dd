//! Values as a file has them ⇄ values as the other kernels take them: side by side, little-endian, and with 3 bytes
//! widened to 4.

use super::Word;
use crate::simd::Kernels;

/// Values that share one step of a loop over records.
const GROUP: usize = 8;

/// Where a field lies in records, and how its bytes are ordered.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub(crate) record_size: usize,
    pub(crate) offset: usize,
    /// 1, 2, 3, 4 or 8.
    pub(crate) width: usize,
    pub(crate) big_endian: bool,
}

impl Place {
    /// Fills `values` with the field of as many `records`.
    pub(crate) fn gather(self, kernels: Kernels, records: &[u8], values: &mut [u8]) {
        if self.width != 3 {
            return by_width!(kernels, self.width, gather_as(self, records, values));
        }
        if self.record_size == 3 {
            return widen(records, self.big_endian, values);
        }
        for (value, record) in values.as_chunks_mut().0.iter_mut().zip(records.chunks_exact(self.record_size))
        {
            let [a, b, c] = [0, 1, 2].map(|byte| record[self.offset + byte]);
            *value = if self.big_endian { [0, c, b, a] } else { [0, a, b, c] };
        }
    }

    /// The inverse of [`gather`](Self::gather).
    pub(crate) fn scatter(self, kernels: Kernels, values: &[u8], records: &mut [u8]) {
        if self.width != 3 {
            return by_width!(kernels, self.width, scatter_as(self, values, records));
        }
        for (&[_, a, b, c], record) in
            values.as_chunks().0.iter().zip(records.chunks_exact_mut(self.record_size))
        {
            record[self.offset..][..3].copy_from_slice(&if self.big_endian { [c, b, a] } else { [a, b, c] });
        }
    }
}

/// Reverses the bytes of `value` if `SWAP` says so.
#[inline(always)]
fn ordered<const SWAP: bool, const W: usize, T: Word>(value: [u8; W]) -> [u8; W] {
    if SWAP { T::load(value).swap_bytes().store() } else { value }
}

#[inline(always)]
fn gather_as<const W: usize, T: Word>(place: Place, records: &[u8], values: &mut [u8]) {
    #[inline(always)]
    fn gather<const SWAP: bool, const W: usize, T: Word>(
        place: Place,
        records: &[u8],
        values: &mut [[u8; W]],
    ) {
        if place.record_size == W {
            return values
                .iter_mut()
                .zip(records.as_chunks().0)
                .for_each(|(own, &from)| *own = ordered::<SWAP, W, T>(from));
        }
        let stride = place.record_size;
        assert!(
            place.offset < stride
                && W <= stride - place.offset
                && values.len().checked_mul(stride) == Some(records.len())
        );
        let (groups, last) = values.as_chunks_mut::<GROUP>();
        let field = |index: usize| {
            // SAFETY: the callers below pass indexes of `values`, and the field lies inside each of that many records.
            let value =
                unsafe { records.as_ptr().add(index * stride + place.offset).cast::<[u8; W]>().read() };
            ordered::<SWAP, W, T>(value)
        };
        for (number, group) in groups.iter_mut().enumerate() {
            *group = core::array::from_fn(|i| field(GROUP * number + i));
        }
        for (index, value) in (GROUP * groups.len()..).zip(last) {
            *value = field(index);
        }
    }
    match place.big_endian && W > 1 {
        true => gather::<true, W, T>(place, records, values.as_chunks_mut().0),
        false => gather::<false, W, T>(place, records, values.as_chunks_mut().0),
    }
}

#[inline(always)]
fn scatter_as<const W: usize, T: Word>(place: Place, values: &[u8], records: &mut [u8]) {
    #[inline(always)]
    fn scatter<const SWAP: bool, const W: usize, T: Word>(
        place: Place,
        values: &[[u8; W]],
        records: &mut [u8],
    ) {
        let stride = place.record_size;
        assert!(
            place.offset < stride
                && W <= stride - place.offset
                && values.len().checked_mul(stride) == Some(records.len())
        );
        let (groups, last) = values.as_chunks::<GROUP>();
        let start = records.as_mut_ptr();
        // SAFETY: the callers below pass indexes of `values`, and the field lies inside each of that many records.
        let put = |index: usize, value| unsafe {
            start.add(index * stride + place.offset).cast::<[u8; W]>().write(ordered::<SWAP, W, T>(value))
        };
        for (number, &group) in groups.iter().enumerate() {
            for (i, value) in group.into_iter().enumerate() {
                put(GROUP * number + i, value);
            }
        }
        for (index, &value) in (GROUP * groups.len()..).zip(last) {
            put(index, value);
        }
    }
    match place.big_endian && W > 1 {
        true => scatter::<true, W, T>(place, values.as_chunks().0, records),
        false => scatter::<false, W, T>(place, values.as_chunks().0, records),
    }
}

#[inline(always)]
fn swap_as<const W: usize, T: Word>(values: &mut [u8]) {
    for value in values.as_chunks_mut::<W>().0 {
        *value = T::load(*value).swap_bytes().store();
    }
}

/// Reverses the bytes of each value.
pub(crate) fn swap_bytes(kernels: Kernels, width: usize, values: &mut [u8]) {
    by_width!(kernels, width, swap_as(values));
}

/// Puts each value of 3 bytes in the top of 4. Sums then wrap as they would in 24 bits, signed or not.
pub(crate) fn widen(packed: &[u8], big_endian: bool, wide: &mut [u8]) {
    let widened = |word: u32| if big_endian { word.swap_bytes() & !255 } else { word << 8 };
    let (groups, rest) = packed.as_chunks::<12>();
    let (wide_groups, wide_rest) = wide.as_chunks_mut::<4>().0.as_chunks_mut::<4>();
    for (group, wide) in groups.iter().zip(wide_groups) {
        let word = |at: usize| u32::from_le_bytes([group[at], group[at + 1], group[at + 2], group[at + 3]]);
        *wide = [word(0), word(3), word(6), word(8) >> 8].map(|word| widened(word).to_le_bytes());
    }
    for (&[a, b, c], wide) in rest.as_chunks().0.iter().zip(wide_rest) {
        *wide = widened(u32::from_le_bytes([a, b, c, 0])).to_le_bytes();
    }
}

/// The inverse of [`widen`]. The low byte of each wide value is dropped.
pub(crate) fn narrow(wide: &[u8], big_endian: bool, packed: &mut [u8]) {
    let narrowed = |bytes: [u8; 4]| {
        u64::from(if big_endian {
            u32::from_be_bytes(bytes) & 0xFF_FFFF
        } else {
            u32::from_le_bytes(bytes) >> 8
        })
    };
    let (groups, rest) = packed.as_chunks_mut::<12>();
    let (wide_groups, wide_rest) = wide.as_chunks::<4>().0.as_chunks::<4>();
    for (group, wide) in groups.iter_mut().zip(wide_groups) {
        let [a, b, c, d] = wide.map(narrowed);
        group[..8].copy_from_slice(&(a | b << 24 | c << 48).to_le_bytes());
        group[8..].copy_from_slice(&((c >> 16 | d << 8) as u32).to_le_bytes());
    }
    for (packed, &wide) in rest.chunks_mut(3).zip(wide_rest) {
        packed.copy_from_slice(&narrowed(wide).to_le_bytes()[..3]);
    }
}
