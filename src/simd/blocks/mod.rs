//! The byte coder's kernels for the back ends whose shuffles pick from a block of 16 bytes: AVX2 and WebAssembly.
//!
//! Each is written once over a [`ByteVector`](super::vector::ByteVector). No target has both instruction sets, so a kernel
//! is a plain generic function, which on x86-64 is compiled with AVX2's features.

/// The instance of a kernel for a number of lanes, and for whether the tier is skewed.
macro_rules! by_lanes {
    ($kernel:ident[$lanes:expr, $skewed:expr]) => {
        match ($lanes, $skewed) {
            (32, false) => $kernel::<V, 32, false>,
            (32, true) => $kernel::<V, 32, true>,
            (64, false) => $kernel::<V, 64, false>,
            (64, true) => $kernel::<V, 64, true>,
            (_, false) => $kernel::<V, 128, false>,
            (_, true) => $kernel::<V, 128, true>,
        }
    };
}

pub(super) mod byte_decode;
pub(super) mod byte_encode;
mod byte_look_up;
mod byte_ranks;
mod byte_tables;
mod escapes;
pub(super) mod groups;
pub(super) mod scan;
pub(super) mod translate;

use super::MAX_LANES;
use super::vector::{BLOCK, Vector};
use core::mem::MaybeUninit;

/// Room for the states of a row, in the shortest vectors.
type Row<V> = [V; MAX_LANES / BLOCK];

/// The items of a stage that a look-up has filled.
///
/// # Safety
/// All must have been written.
#[inline(always)]
unsafe fn filled<T>(stage: &[MaybeUninit<T>]) -> &[T] {
    // SAFETY: both types have one layout, and the caller vouches for the values.
    unsafe { core::slice::from_raw_parts(stage.as_ptr().cast(), stage.len()) }
}

/// # Safety
/// There must be a vector's bytes at `from`.
#[inline(always)]
unsafe fn read<V: Vector>(from: *const u8) -> V {
    // SAFETY: any bytes are a vector.
    unsafe { from.cast::<V>().read_unaligned() }
}

/// # Safety
/// There must be room for a vector at `to`.
#[inline(always)]
unsafe fn write<V: Vector>(vector: V, to: *mut u8) {
    // SAFETY: the caller vouches for the room.
    unsafe { to.cast::<V>().write_unaligned(vector) }
}

/// The low and the high halves of `bytes`.
#[inline(always)]
fn nibbles<V: Vector>(bytes: V) -> [V; 2] {
    [bytes.and(V::splat::<1>(15)), bytes.shift_right::<1>(4)]
}

/// A bit for each byte of `mask` whose top bit is clear.
#[inline(always)]
fn clear_bits<V: Vector>(mask: V) -> u32 {
    mask.top_bits() as u32 ^ u32::MAX >> (32 - V::BYTES)
}

/// How many of `bits`, which are those of a vector, belong to the blocks before `block`.
#[inline(always)]
fn count_before(bits: u32, block: usize) -> usize {
    (bits & ((1 << (BLOCK * block)) - 1)).count_ones() as usize
}
