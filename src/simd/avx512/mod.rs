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

pub(super) mod lane_decode;
pub(super) mod lane_encode;
pub(super) mod lane_pack;
pub(super) mod lane_tables;
pub(super) mod paper_look_up;
pub(super) mod scan;

use core::arch::x86_64::__m512i;

/// Hides a value from the optimiser, which rewrites masked arithmetic on what it can see through
/// into longer sequences.
#[inline]
#[target_feature(enable = "avx512f")]
fn opaque(mut value: __m512i) -> __m512i {
    // SAFETY: the template is a comment.
    unsafe {
        core::arch::asm!("/* {} */", inout(zmm_reg) value, options(pure, nomem, nostack, preserves_flags))
    };
    value
}
