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
