//! All that these kernels ask of the CPU. `.ci/avx512` puts a model in this file's place, so that their
//! tests run without AVX-512.

pub(in crate::simd) use core::arch::x86_64::*;

cpufeatures::new!(cpu, "avx512f", "avx512bw", "avx512vl", "avx512vbmi", "avx512vbmi2", "avx512bitalg", "fma");

/// Whether this CPU has the instructions.
pub(in crate::simd) fn are_present() -> bool {
    cpu::get()
}

/// Hides a value from the optimiser, which rewrites masked arithmetic on what it can see through
/// into longer sequences.
#[inline]
#[target_feature(enable = "avx512f")]
pub(in crate::simd) fn opaque(mut value: __m512i) -> __m512i {
    // SAFETY: the template is a comment.
    unsafe {
        core::arch::asm!("/* {} */", inout(zmm_reg) value, options(pure, nomem, nostack, preserves_flags))
    };
    value
}

/// As [`opaque`], and keeps the value's instruction in its place among others that are pinned.
#[inline]
#[target_feature(enable = "avx512f")]
pub(super) fn pinned(mut value: __m512i) -> __m512i {
    // SAFETY: the template is a comment.
    unsafe { core::arch::asm!("/* {} */", inout(zmm_reg) value, options(nomem, nostack, preserves_flags)) };
    value
}

/// As [`opaque`], for a mask.
#[inline]
#[target_feature(enable = "avx512bw")]
pub(in crate::simd) fn opaque_mask(mut mask: u64) -> u64 {
    // SAFETY: the template is a comment.
    unsafe { core::arch::asm!("/* {} */", inout(kreg) mask, options(pure, nomem, nostack, preserves_flags)) };
    mask
}

/// The means of words, rounded up. The intrinsic for this compiles to a dozen instructions.
#[inline]
#[target_feature(enable = "avx512bw")]
pub(super) fn average(a: __m512i, b: __m512i) -> __m512i {
    let mean;
    // SAFETY: the instruction touches only these registers, and is part of AVX-512BW.
    unsafe {
        core::arch::asm!("vpavgw {}, {}, {}", lateout(zmm_reg) mean, in(zmm_reg) a, in(zmm_reg) b, options(pure, nomem, nostack, preserves_flags))
    };
    mean
}
