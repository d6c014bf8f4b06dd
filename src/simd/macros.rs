//! How a call reaches the right kernel.

/// Calls a function of the back end that `$kernels` names.
macro_rules! dispatch {
    ($kernels:expr, unsafe $($path:ident)::+($($argument:expr),*)) => {
        // SAFETY: the caller of this form has checked what the kernels ask for. A `Kernels` names
        // a back end only if the CPU has its features.
        unsafe {
            match $kernels.isa() {
                Isa::Portable => portable::$($path)::+($($argument),*),
                #[cfg(bemr_avx2)]
                Isa::Avx2 => avx2::$($path)::+($($argument),*),
                #[cfg(bemr_avx512)]
                Isa::Avx512 => avx512::$($path)::+($($argument),*),
                #[cfg(bemr_neon)]
                Isa::Neon => neon::$($path)::+($($argument),*),
            }
        }
    };
    ($kernels:expr, $($path:ident)::+($($argument:expr),*)) => {
        match $kernels.isa() {
            Isa::Portable => portable::$($path)::+($($argument),*),
            // SAFETY: a `Kernels` holds this value only if the CPU has the back end's features.
            #[cfg(bemr_avx2)]
            Isa::Avx2 => unsafe { avx2::$($path)::+($($argument),*) },
            // SAFETY: as above.
            #[cfg(bemr_avx512)]
            Isa::Avx512 => unsafe { avx512::$($path)::+($($argument),*) },
            // SAFETY: this back end is built only for targets that always have NEON.
            #[cfg(bemr_neon)]
            Isa::Neon => unsafe { neon::$($path)::+($($argument),*) },
        }
    };
}

/// The instance of a kernel for a tier's rows of 16 ranks, and for whether it has an escape.
#[cfg(any(bemr_avx2, bemr_neon))]
macro_rules! by_rows {
    ($kernel:ident[$tier:expr]) => {
        match ($tier.ranks.div_ceil(16), $tier.has_escape()) {
            (1, false) => $kernel::<1, false>,
            (1, true) => $kernel::<1, true>,
            (2, false) => $kernel::<2, false>,
            (2, true) => $kernel::<2, true>,
            (3, false) => $kernel::<3, false>,
            (3, true) => $kernel::<3, true>,
            (_, false) => $kernel::<4, false>,
            (_, true) => $kernel::<4, true>,
        }
    };
}
