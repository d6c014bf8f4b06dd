//! Numbers ⇄ byte planes, through differences and a mapping, 16 values at a time on `wide`.

use crate::wire::cursor::uint;
use bytemuck::{Pod, cast};
use core::array::from_fn;
use core::ops::{Add, BitOr, BitXor, Shl, Shr, Sub};
use wide::{u8x16, u16x8, u32x4, u64x2};

/// What is done to a value, or a difference, before it is split.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mapping {
    Plain = 0,
    /// 0, -1, 1, -2 become 0, 1, 2, 3.
    Zigzag = 1,
    /// The sign moves to the low bit, so that a float's exponent starts the top plane.
    Rotate = 2,
}

/// How a block's values become planes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Transform {
    /// Bytes a value: 2, 4 or 8.
    pub(crate) width: usize,
    /// How many times differences are taken: 0 to 2.
    pub(crate) order: usize,
    pub(crate) mapping: Mapping,
    /// The value before the first, and the difference before the first.
    pub(crate) seeds: [u64; 2],
}

/// A vector of little-endian values, `W` bytes each.
trait Values<const W: usize>:
    Pod
    + Add<Output = Self>
    + Sub<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    const TOP: u32 = 8 * W as u32 - 1;
    fn repeat(value: u64) -> Self;
    /// The last `N` values of `before`, then the first of `self`.
    fn delayed<const N: usize>(self, before: Self) -> Self;
    fn repeat_last(self) -> Self;
    /// Converts between little-endian and native values.
    fn little(self) -> Self;
}

macro_rules! values {
    ($($vector:ty: [$value:ty; $lanes:literal]),*) => {$(
        impl Values<{ 16 / $lanes }> for $vector {
            #[inline(always)]
            fn repeat(value: u64) -> Self {
                Self::splat(value as $value)
            }
            #[inline(always)]
            fn delayed<const N: usize>(self, before: Self) -> Self {
                let both: [$value; 2 * $lanes] = cast([before, self]);
                Self::from_array(from_fn(|i| both[$lanes + i - N.min($lanes)]))
            }
            #[inline(always)]
            fn repeat_last(self) -> Self {
                Self::splat(self.to_array()[$lanes - 1])
            }
            #[inline(always)]
            fn little(self) -> Self {
                if cfg!(target_endian = "big") { Self::from_array(self.to_array().map(<$value>::to_le)) } else { self }
            }
        }
    )*};
}
values!(u16x8: [u16; 8], u32x4: [u32; 4], u64x2: [u64; 2]);

/// Perfect shuffles of `16 W` bytes. Each rotates a byte's index left by one bit, so `log2 W` of
/// them turn planes into values, and 4 turn values into planes.
#[inline(always)]
fn riffle<const W: usize>(mut vectors: [u8x16; W], rounds: u32) -> [u8x16; W] {
    for _ in 0..rounds {
        let old = vectors;
        for i in 0..W / 2 {
            vectors[2 * i] = old[i].interleave_low(old[i + W / 2]);
            vectors[2 * i + 1] = old[i].interleave_high(old[i + W / 2]);
        }
    }
    vectors
}

#[inline(always)]
fn split_as<const W: usize, V: Values<W>>(
    transform: &Transform,
    values: &[u8],
    planes: &mut [u8],
    stride: usize,
) {
    let (zero, mut before) = (V::repeat(0), transform.seeds.map(V::repeat));
    for (group, values) in values.as_chunks::<16>().0.as_chunks::<W>().0.iter().enumerate() {
        let mut vectors = [u8x16::splat(0); W];
        for (vector, &bytes) in vectors.iter_mut().zip(values) {
            let mut v = cast::<_, V>(bytes).little();
            for level in (0..2).filter(|&level| level < transform.order) {
                (v, before[level]) = (v - v.delayed::<1>(before[level]), v);
            }
            v = match transform.mapping {
                Mapping::Plain => v,
                Mapping::Zigzag => (v << 1) ^ (zero - (v >> V::TOP)),
                Mapping::Rotate => v << 1 | v >> V::TOP,
            };
            *vector = cast(v.little());
        }
        for (plane, vector) in riffle(vectors, 4).iter().enumerate() {
            planes[plane * stride + 16 * group..][..16].copy_from_slice(vector.as_array());
        }
    }
}

#[inline(always)]
fn merge_as<const W: usize, V: Values<W>>(
    transform: &mut Transform,
    planes: &[u8],
    stride: usize,
    values: &mut [u8],
) {
    let (zero, mut before) = (V::repeat(0), transform.seeds.map(V::repeat));
    let groups = values.as_chunks_mut::<16>().0.as_chunks_mut::<W>().0;
    let planes: [&[[u8; 16]]; W] = from_fn(|plane| &planes[plane * stride..].as_chunks().0[..groups.len()]);
    for (group, values) in groups.iter_mut().enumerate() {
        let vectors = riffle::<W>(from_fn(|plane| u8x16::from_array(planes[plane][group])), W.ilog2());
        for (bytes, vector) in values.iter_mut().zip(vectors) {
            let mut v = cast::<_, V>(vector).little();
            v = match transform.mapping {
                Mapping::Plain => v,
                Mapping::Zigzag => (v >> 1) ^ (zero - (v << V::TOP >> V::TOP)),
                Mapping::Rotate => v >> 1 | v << V::TOP,
            };
            for level in [1, 0] {
                if level < transform.order {
                    v = v + v.delayed::<1>(zero);
                    v = v + v.delayed::<2>(zero);
                    v = v + v.delayed::<4>(zero) + before[level];
                    before[level] = v.repeat_last();
                }
            }
            *bytes = cast(v.little());
        }
    }
    transform.seeds = before.map(|v| uint(&cast::<_, [u8; 16]>(v.little())[..W]));
}

/// Calls the instance of a kernel for a value's width.
macro_rules! by_width {
    ($width:expr, $kernel:ident $arguments:tt) => {
        match $width {
            2 => $kernel::<2, u16x8> $arguments,
            4 => $kernel::<4, u32x4> $arguments,
            _ => $kernel::<8, u64x2> $arguments,
        }
    };
}

impl Transform {
    /// The distance between planes of `count` values: whole vectors, and whole cache lines.
    pub(crate) fn stride(count: usize) -> usize {
        count.next_multiple_of(64)
    }

    /// Sets the seeds so that the values which start `values` leave no difference.
    pub(crate) fn seeded(mut self, values: &[u8]) -> Self {
        let mut values = values.chunks_exact(self.width).map(uint);
        let first = values.next().unwrap_or(0);
        let slope = values.next().filter(|_| self.order == 2).map_or(0, |second| second.wrapping_sub(first));
        self.seeds = [first.wrapping_sub(slope), slope];
        self
    }

    /// Writes the planes of whole `values`, `stride` apart, each up to a multiple of 16 bytes.
    pub(crate) fn split(&self, kernels: super::Kernels, values: &[u8], planes: &mut [u8], stride: usize) {
        let split = |transform: &Self, values: &[u8], planes: &mut [u8]| {
            kernels.with_cpu_features(
                #[inline(always)]
                || by_width!(self.width, split_as(transform, values, planes, stride)),
            );
        };
        let (whole, rest) = values.split_at(values.len() - values.len() % (16 * self.width));
        split(self, whole, planes);
        if !rest.is_empty() {
            let mut last = *self;
            let mut earlier = whole.rchunks_exact(self.width).map(uint);
            if let (Some(value), Some(before)) = (earlier.next(), earlier.next()) {
                last.seeds = [value, value.wrapping_sub(before)];
            }
            let mut padded = [0; 128];
            padded[..rest.len()].copy_from_slice(rest);
            split(&last, &padded[..16 * self.width], &mut planes[whole.len() / self.width..]);
        }
    }

    /// Fills `values` from what [`split`](Self::split) wrote.
    pub(crate) fn merge(mut self, kernels: super::Kernels, planes: &[u8], stride: usize, values: &mut [u8]) {
        let width = self.width;
        let mut merge = |planes: &[u8], values: &mut [u8]| {
            kernels.with_cpu_features(
                #[inline(always)]
                || by_width!(width, merge_as(&mut self, planes, stride, values)),
            );
        };
        let (whole, rest) = values.split_at_mut(values.len() - values.len() % (16 * width));
        merge(planes, whole);
        if !rest.is_empty() {
            let mut padded = [0; 128];
            merge(&planes[whole.len() / width..], &mut padded[..16 * width]);
            rest.copy_from_slice(&padded[..rest.len()]);
        }
    }
}
