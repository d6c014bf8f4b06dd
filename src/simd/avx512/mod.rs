//! AVX-512 with VBMI2 and BITALG. Every table is at most 256 bytes, and is looked up in registers.

/// A vector constant whose byte `i` is the given expression.
macro_rules! bytes {
    (|$i:ident| $value:expr) => {
        bytemuck::cast::<[u8; 64], __m512i>(
            const {
                let (mut bytes, mut $i) = ([0; 64], 0);
                while $i < 64 {
                    bytes[$i] = $value as u8;
                    $i += 1;
                }
                bytes
            },
        )
    };
}

/// Calls the instance of a kernel that suits a table size and a lane count.
macro_rules! sized {
    ($kernel:ident[$size:expr, $lanes:expr] $arguments:tt) => {
        match $size {
            64 => sized!($kernel::<64>[$lanes] $arguments),
            128 => sized!($kernel::<128>[$lanes] $arguments),
            _ => sized!($kernel::<256>[$lanes] $arguments),
        }
    };
    ($kernel:ident::<$size:literal>[$lanes:expr] $arguments:tt) => {
        match $lanes {
            32 => $kernel::<$size, 1> $arguments,
            64 => $kernel::<$size, 2> $arguments,
            _ => $kernel::<$size, 4> $arguments,
        }
    };
}

/// One step on each of some vectors, kept together by [`pinned`](instructions::pinned). Whole chains one
/// after another would clog the CPU's scheduler.
macro_rules! each {
    ($count:expr, |$i:ident| $value:expr) => {{
        let mut vectors = [bytemuck::Zeroable::zeroed(); $count];
        for (vector, $i) in vectors.iter_mut().zip(0..$count) {
            *vector = pinned($value);
        }
        vectors
    }};
}

/// Calls the instance of a kernel for two flags.
macro_rules! flagged {
    ($kernel:ident::<$row:literal>[$first:expr, $second:expr] $arguments:tt) => {
        match ($first, $second) {
            (false, false) => $kernel::<$row, false, false> $arguments,
            (false, true) => $kernel::<$row, false, true> $arguments,
            (true, false) => $kernel::<$row, true, false> $arguments,
            (true, true) => $kernel::<$row, true, true> $arguments,
        }
    };
}

pub(super) mod byte_decode;
pub(super) mod byte_encode;
pub(super) mod context_decode;
pub(super) mod groups;
pub(super) mod instructions;
pub(super) mod lane_decode;
pub(super) mod lane_encode;
pub(super) mod lane_pack;
pub(super) mod lane_tables;
pub(super) mod paper_look_up;
pub(super) mod scan;
pub(super) mod translate;

use instructions::*;

/// The mask of each word's low byte.
const EVEN: u64 = 0x5555_5555_5555_5555;

/// Looks up 64 bytes in a table of 256.
#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi")]
fn look_up_256([a, b, c, d]: [__m512i; 4], index: __m512i) -> __m512i {
    let low = _mm512_permutex2var_epi8(a, index, b);
    let high = _mm512_permutex2var_epi8(c, index, d);
    _mm512_mask_blend_epi8(_mm512_movepi8_mask(index), low, high)
}

/// Words made of the low byte of each word of `first`, then of `second`.
#[inline]
#[target_feature(enable = "avx512bw")]
fn even_bytes(first: __m512i, second: __m512i) -> __m512i {
    _mm512_mask_shuffle_epi8(first, opaque_mask(!EVEN), second, bytes!(|i| i ^ 1))
}

/// Words made of the high byte of each word of `first`, then of `second`.
#[inline]
#[target_feature(enable = "avx512bw")]
fn odd_bytes(first: __m512i, second: __m512i) -> __m512i {
    _mm512_mask_shuffle_epi8(second, opaque_mask(EVEN), first, bytes!(|i| i ^ 1))
}

/// The low words and the high words of 32 values, which lie as `unpacklo` and `unpackhi` leave them.
#[inline]
#[target_feature(enable = "avx512bw")]
fn split_words(first: __m512i, second: __m512i) -> [__m512i; 2] {
    let apart = bytes!(|i| i % 8 / 2 * 4 + i % 2 + i % 16 / 8 * 2);
    let first = _mm512_shuffle_epi8(first, apart);
    let second = _mm512_shuffle_epi8(second, apart);
    [_mm512_unpacklo_epi64(first, second), _mm512_unpackhi_epi64(first, second)]
}
