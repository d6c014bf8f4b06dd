//! The few operations on vectors that kernels need, with a short file for each instruction set.
//!
//! A vector is some bytes. An operation that takes a `W` reads them as little-endian *lanes* of `W` bytes: 1, 2, 4 or
//! 8, unless it says otherwise. Integers wrap. A *block* is 16 bytes of a vector.
//!
//! A back end's vector may be used only where the CPU has that back end's features. [`kernel!`] sees to that, and no
//! other code names those types as a [`Vector`]. Whatever a kernel calls must be inlined into it, closures too, since
//! only inlined code is compiled with those features.

/// Defines methods that are always inlined, and whose bodies call intrinsics.
#[cfg(bemr_shuffles)]
macro_rules! intrinsics {
    ($(fn $name:ident $(<$(const $constant:ident: usize),*>)? ($($argument:tt)*) $(-> $result:ty)? $body:block)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe, reason = "some bodies need none, and the model of AVX-512 is safe code")]
        fn $name $(<$(const $constant: usize),*>)? ($($argument)*) $(-> $result)? {
            // SAFETY: this type is a `Vector` only in kernels for a CPU that has these instructions. None of them
            // touches memory.
            unsafe { $body }
        }
    )*};
}

/// Calls the one of some functions that is meant for lanes of `$width` bytes.
#[cfg(bemr_shuffles)]
macro_rules! for_lanes {
    ($width:expr, [$($bytes:literal: $function:ident),*] $arguments:tt) => {
        match $width {
            $($bytes => $function $arguments,)*
            _ => unreachable!("no kernel has such lanes"),
        }
    };
}

#[cfg(bemr_avx2)]
mod avx2;
#[cfg(bemr_avx512)]
mod avx512;
#[cfg(bemr_blocks)]
mod bytes;
#[cfg(bemr_neon)]
mod neon;
mod portable;
#[cfg(bemr_avx2)]
mod sse;
#[cfg(all(bemr_simd128, not(bemr_avx2)))]
mod wasm;

#[cfg(bemr_shuffles)]
use super::lane_shuffles;
use bytemuck::{Pod, bytes_of, bytes_of_mut, pod_read_unaligned};
#[cfg(bemr_blocks)]
pub(super) use bytes::ByteVector;

/// The vector of the portable back end. Any kernel may use it where 16 bytes are enough.
pub(super) type Portable = wide::u8x16;

/// The vector of WebAssembly, or what stands in for it under the fuzzers.
#[cfg(all(bemr_simd128, not(bemr_avx2)))]
pub(super) type Simd128 = core::arch::wasm32::v128;
#[cfg(all(bemr_simd128, bemr_avx2))]
pub(super) type Simd128 = core::arch::x86_64::__m128i;

/// Bytes in a block.
pub(super) const BLOCK: usize = 16;

/// Bytes in the longest vector.
pub(super) const MAX_BYTES: usize = 64;

/// What every back end can do.
pub(super) trait Vector: Pod {
    const BYTES: usize = size_of::<Self>();

    /// How many of the first bytes [`permute`](Self::permute) takes. It is 0 on a back end that has no shuffle.
    const PERMUTED: usize;

    /// For each of the first `indexes`, that one of the first bytes, or 0 if the index is negative.
    fn permute(self, indexes: Self) -> Self;

    /// The low bytes of `value` in every lane.
    fn splat<const W: usize>(value: u64) -> Self;

    /// Lanes of `W` bytes from the first lanes of `FROM` in `bytes`, which are signed and narrower.
    fn widen<const FROM: usize, const W: usize>(bytes: &[u8]) -> Self;

    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn add<const W: usize>(self, other: Self) -> Self;
    fn sub<const W: usize>(self, other: Self) -> Self;

    /// Products in lanes of 2 or 4 bytes.
    fn multiply_short<const W: usize>(self, other: Self) -> Self;

    /// The whole products of the low halves of lanes of 8 bytes.
    fn multiply_halves(self, other: Self) -> Self;

    /// Shifts lanes of 2 bytes or more by fewer bits than they have.
    fn shift_words_left<const W: usize>(self, bits: u32) -> Self;
    fn shift_words_right<const W: usize>(self, bits: u32) -> Self;

    /// All ones in the lanes that are equal, and zeros in the others.
    fn equal<const W: usize>(self, other: Self) -> Self;

    /// As [`equal`](Self::equal), for the lanes that are greater as signed numbers.
    fn greater<const W: usize>(self, other: Self) -> Self;

    /// The smaller of each two unsigned bytes.
    fn min_bytes(self, other: Self) -> Self;

    /// The top bit of each byte.
    fn top_bits(self) -> u64;
    fn is_zero(self) -> bool;

    /// Lanes, or whole blocks, from `self` and `other` in turn.
    fn interleave<const W: usize>(self, other: Self) -> [Self; 2];

    /// The inverse of [`interleave`](Self::interleave): the even lanes of both, and the odd ones.
    fn deinterleave<const W: usize>(self, other: Self) -> [Self; 2];

    /// Reverses the bytes of each lane.
    fn swap_bytes<const W: usize>(self) -> Self;

    /// One step of a [`RunningSum`]. Its `carry` starts as the last results, over and over, and zeros.
    fn running_sum<const W: usize, const SPAN: usize>(self, carry: &mut [Self; 2]) -> Self;

    /// Sums of floats of 4 or 8 bytes.
    fn add_floats<const W: usize>(self, other: Self) -> Self;
    fn multiply_floats<const W: usize>(self, other: Self) -> Self;

    /// `self·factor + term` in floats, rounded once, if the back end can do that.
    fn fused_multiply_add<const W: usize>(self, factor: Self, term: Self) -> Option<Self>;

    /// The `f32` that is nearest to each `i32`.
    fn i32_to_f32(self) -> Self;

    /// An `f64` for each of the first `f32` in `bytes`.
    fn f32_to_f64(bytes: &[u8]) -> Self;

    #[inline(always)]
    fn zero() -> Self {
        Self::zeroed()
    }

    /// The first of `bytes`.
    #[inline(always)]
    fn load(bytes: &[u8]) -> Self {
        pod_read_unaligned(&bytes[..Self::BYTES])
    }

    /// Overwrites the first of `bytes`.
    #[inline(always)]
    fn store(self, bytes: &mut [u8]) {
        bytes[..Self::BYTES].copy_from_slice(bytes_of(&self));
    }

    /// As [`widen`](Self::widen), for unsigned lanes.
    #[inline(always)]
    fn widen_unsigned<const FROM: usize, const W: usize>(bytes: &[u8]) -> Self {
        Self::widen::<FROM, W>(bytes).and(Self::splat::<W>(u64::MAX >> (64 - 8 * FROM)))
    }

    #[inline(always)]
    fn and_not(self, other: Self) -> Self {
        self.and(other.xor(Self::splat::<8>(u64::MAX)))
    }

    /// The bits of `set` where `self` has ones, and else those of `clear`.
    #[inline(always)]
    fn select(self, set: Self, clear: Self) -> Self {
        set.and(self).or(clear.and_not(self))
    }

    #[inline(always)]
    fn multiply<const W: usize>(self, other: Self) -> Self {
        match W {
            1 => {
                let low = Self::splat::<2>(0xFF);
                let odd = self.shift_right::<2>(8).multiply_short::<2>(other.and_not(low));
                self.multiply_short::<2>(other).and(low).or(odd)
            }
            8 => {
                let first = self.shift_right::<8>(32).multiply_halves(other);
                let second = self.multiply_halves(other.shift_right::<8>(32));
                self.multiply_halves(other).add::<8>(first.add::<8>(second).shift_left::<8>(32))
            }
            _ => self.multiply_short::<W>(other),
        }
    }

    /// Shifts lanes by fewer bits than they have.
    #[inline(always)]
    fn shift_left<const W: usize>(self, bits: u32) -> Self {
        match W {
            1 => self.shift_words_left::<2>(bits).and(Self::splat::<1>(0xFF << bits)),
            _ => self.shift_words_left::<W>(bits),
        }
    }

    #[inline(always)]
    fn shift_right<const W: usize>(self, bits: u32) -> Self {
        match W {
            1 => self.shift_words_right::<2>(bits).and(Self::splat::<1>(0xFF >> bits)),
            _ => self.shift_words_right::<W>(bits),
        }
    }
}

/// What the back ends can do that have a byte shuffle. Plain loops are faster than an imitation of it.
#[cfg(bemr_shuffles)]
pub(super) trait Shuffle: Vector {
    /// For each of `indexes`, that byte of the same block. An index of 128 or more gives 0, and any other from 16 up gives
    /// no particular byte.
    fn shuffle(self, indexes: Self) -> Self;

    /// Constant indexes for a [`shuffle`](Self::shuffle), in each block. They are hidden from the optimiser, which would
    /// turn that shuffle into slower instructions.
    fn pattern(indexes: &'static [u8; BLOCK]) -> Self;

    /// As [`interleave`](Vector::interleave), inside each block.
    fn interleave_in_blocks<const W: usize>(self, other: Self) -> [Self; 2];

    /// Writes the lanes that have their bit in `chosen` to the start of `out`, and may overwrite a vector of it. Lanes
    /// have 2 bytes or more, and bits beyond theirs are ignored.
    fn compress<const W: usize>(self, chosen: u64, out: &mut [u8]);

    /// The inverse of [`compress`](Self::compress), from a vector of `packed` bytes. Other lanes stay as they are.
    fn expand<const W: usize>(self, chosen: u64, packed: &[u8]) -> Self;

    /// Shifts each lane of 4 or 8 bytes by its own number of bits. As many as it has give no particular result.
    fn shift_each_left<const W: usize>(self, bits: Self) -> Self;

    /// As [`shift_each_left`](Self::shift_each_left), for lanes of 4 bytes.
    fn shift_each_right(self, bits: Self) -> Self;

    /// As [`shift_each_right`](Self::shift_each_right) by up to 7 bits. The top 7 bits of a result are of no use.
    #[inline(always)]
    fn skip_bits(self, bits: Self) -> Self {
        self.shift_each_right(bits)
    }

    /// The vector whose block `i` is `block(i)`.
    fn from_blocks(block: impl FnMut(usize) -> [u8; BLOCK]) -> Self;

    #[inline(always)]
    fn block(self, index: usize) -> [u8; BLOCK] {
        bytes_of(&self).as_chunks().0[index]
    }

    /// The same `block` throughout.
    #[inline(always)]
    fn repeat(block: [u8; BLOCK]) -> Self {
        Self::from_blocks(
            #[inline(always)]
            |_| block,
        )
    }
}

/// A prefix sum that goes on from one vector to the next.
#[derive(Clone, Copy)]
pub(super) struct RunningSum<V>([V; 2]);

impl<V: Vector> RunningSum<V> {
    /// The sum whose `last` results, of `SPAN` bytes, fill 8 bytes over and over.
    #[inline(always)]
    pub(super) fn after(last: u64) -> Self {
        Self([V::splat::<8>(last), V::zero()])
    }

    /// Adds to each lane the result that stands `SPAN` bytes before it. `SPAN` is 1, 2, 4 or 8.
    #[inline(always)]
    pub(super) fn add<const W: usize, const SPAN: usize, const N: usize>(&mut self, terms: [V; N]) -> [V; N] {
        vectors!(|i| terms[i].running_sum::<W, SPAN>(&mut self.0))
    }
}

/// [`Shuffle::compress`] by a shuffle of each block.
#[cfg(bemr_shuffles)]
#[inline(always)]
fn compress_blocks<V: Shuffle, const W: usize>(vector: V, chosen: u64, out: &mut [u8]) {
    let packed = vector.shuffle(V::from_blocks(
        #[inline(always)]
        |block| lane_shuffles::compress_lanes::<W>(chosen >> (block * BLOCK / W)),
    ));
    for block in 0..V::BYTES / BLOCK {
        out[..V::BYTES][chosen_before::<W>(chosen, block)..][..BLOCK].copy_from_slice(&packed.block(block));
    }
}

/// [`Shuffle::expand`] by a shuffle of each block.
#[cfg(bemr_shuffles)]
#[inline(always)]
fn expand_blocks<V: Shuffle, const W: usize>(rest: V, chosen: u64, packed: &[u8]) -> V {
    let indexes = V::from_blocks(
        #[inline(always)]
        |block| lane_shuffles::expand_lanes::<W>(chosen >> (block * BLOCK / W)),
    );
    let blocks = V::from_blocks(
        #[inline(always)]
        |block| packed[..V::BYTES][chosen_before::<W>(chosen, block)..].as_chunks().0[0],
    );
    blocks.shuffle(indexes).or(rest.and(V::zero().greater::<1>(indexes)))
}

/// The bytes of the `chosen` lanes before a `block`.
#[cfg(bemr_shuffles)]
#[inline(always)]
fn chosen_before<const W: usize>(chosen: u64, block: usize) -> usize {
    W * (chosen % (1 << (block * BLOCK / W))).count_ones() as usize
}

/// The first `N` vectors of `bytes`.
#[inline(always)]
pub(super) fn load_all<V: Vector, const N: usize>(bytes: &[u8]) -> [V; N] {
    let bytes = &bytes[..N * V::BYTES];
    vectors!(|i| V::load(&bytes[i * V::BYTES..]))
}

/// Overwrites the first of `bytes`.
#[inline(always)]
pub(super) fn store_all<V: Vector, const N: usize>(vectors: [V; N], bytes: &mut [u8]) {
    let bytes = &mut bytes[..N * V::BYTES];
    for i in 0..N {
        vectors[i].store(&mut bytes[i * V::BYTES..]);
    }
}

/// A vector, or an array of vectors, that starts with `bytes` and has zeros after them.
#[inline(always)]
pub(super) fn padded<V: Pod>(bytes: &[u8]) -> V {
    let mut vector = V::zeroed();
    bytes_of_mut(&mut vector)[..bytes.len()].copy_from_slice(bytes);
    vector
}

/// Asks for the cache lines that a stream will reach a little after `bytes`. A block is too large for the second-level
/// cache of many CPUs, and their own prefetchers stop at each page.
#[inline(always)]
pub(super) fn prefetch_after(bytes: &[u8]) {
    /// Bytes that a kernel takes while a line comes from the last-level cache.
    #[cfg(bemr_avx2)]
    const AHEAD: usize = 1024;
    #[cfg(bemr_avx2)]
    for line in 0..bytes.len().div_ceil(64) {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: every x86-64 CPU has the instruction, which is a hint and may have any address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(bytes.as_ptr().wrapping_add(AHEAD + 64 * line).cast()) };
    }
    _ = bytes;
}

/// The last lane of `vector`.
#[cfg(bemr_shuffles)]
#[inline(always)]
pub(super) fn last_lane<V: Vector, const W: usize>(vector: V) -> u64 {
    let mut bytes = [0; 8];
    bytes[..W].copy_from_slice(&bytes_of(&vector)[V::BYTES - W..]);
    u64::from_le_bytes(bytes)
}

/// The bits that any of `vectors` has.
#[inline(always)]
pub(super) fn union<V: Vector, const N: usize>(vectors: [V; N]) -> V {
    let mut any = vectors[0];
    for &vector in &vectors[1..] {
        any = any.or(vector);
    }
    any
}

/// The `N` bytes whose byte `i` is the given expression, as a constant.
#[cfg(bemr_shuffles)]
macro_rules! table {
    ($count:expr, |$i:ident| $value:expr) => {
        const {
            let mut bytes = [0u8; $count];
            let mut $i = 0;
            while $i < $count {
                bytes[$i] = $value as u8;
                $i += 1;
            }
            bytes
        }
    };
}
#[cfg(bemr_shuffles)]
pub(super) use table;
