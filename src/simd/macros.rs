//! How a call reaches the right kernel.

/// Calls a function of the back end that `$kernels` names. WebAssembly calls the portable back end's function.
///
/// After `in blocks`, the function of AVX2 and WebAssembly is that of [`blocks`](super::blocks). After `unsafe`, the caller
/// has checked what the function asks for.
macro_rules! dispatch {
    ($kernels:expr, unsafe $($call:tt)+) => {{
        // SAFETY: the caller of this form vouches for the arguments.
        #[allow(unused_unsafe, reason = "most back ends have a block of their own inside")]
        unsafe { dispatch!($kernels, $($call)+) }
    }};
    ($kernels:expr, in blocks $module:ident::$function:ident $arguments:tt) => {
        dispatch!(
            @each $kernels, $module::$function $arguments,
            crate::simd::blocks::$module::$function::<core::arch::x86_64::__m256i>,
            crate::simd::blocks::$module::$function::<crate::simd::vector::Simd128>
        )
    };
    ($kernels:expr, $module:ident::$function:ident $arguments:tt) => {
        dispatch!(
            @each $kernels, $module::$function $arguments,
            crate::simd::avx2::$module::$function,
            crate::simd::portable::$module::$function
        )
    };
    (@each $kernels:expr, $module:ident::$function:ident($($argument:expr),*), $avx2:path, $simd128:path) => {
        match $kernels.isa() {
            crate::simd::Isa::Portable => crate::simd::portable::$module::$function($($argument),*),
            // SAFETY: a `Kernels` holds this value only if the CPU has the back end's features.
            #[cfg(bemr_avx2)]
            crate::simd::Isa::Avx2 => unsafe { $avx2($($argument),*) },
            // SAFETY: as above.
            #[cfg(bemr_avx512)]
            crate::simd::Isa::Avx512 => unsafe { crate::simd::avx512::$module::$function($($argument),*) },
            // SAFETY: this back end is built only for targets that always have NEON.
            #[cfg(bemr_neon)]
            crate::simd::Isa::Neon => unsafe { crate::simd::neon::$module::$function($($argument),*) },
            // SAFETY: on x86-64, a `Kernels` holds this value only if the CPU has AVX2's features.
            #[cfg(bemr_simd128)]
            #[allow(unused_unsafe, reason = "WebAssembly needs none")]
            crate::simd::Isa::Simd128 => unsafe { $simd128($($argument),*) },
        }
    };
}

/// The array of vectors whose item `$i` is `$value`. Unlike `array::from_fn`, it has no closure that could fail to be
/// inlined.
macro_rules! vectors {
    (|$i:ident| $value:expr) => {{
        let mut vectors = [bytemuck::Zeroable::zeroed(); _];
        for (vector, $i) in vectors.iter_mut().zip(0usize..) {
            *vector = $value;
        }
        vectors
    }};
}

/// Defines a function that runs `$body::<V>` with the vector of the [`Kernels`](super::Kernels) that are its first
/// argument. Profiles show each instance as its back end inside that function.
///
/// If widths follow the name, the second argument is one of those, and the body is `$body::<V, W>`. A body that needs
/// [`Shuffle`](super::vector::Shuffle) is followed by `else`, and the plain loop that the portable back end runs.
///
/// A `short` kernel takes too few bytes to gain from vectors of over 32, so AVX-512 runs its instance for AVX2.
macro_rules! kernel {
    (
        $(#[$attribute:meta])*
        $visibility:vis fn $name:ident<$($width:literal)|+>($($argument:ident: $type:ty),* $(,)?) $(-> $result:ty)?
            = $($body:ident)::+ $(else $($plain:ident)::+)?;
    ) => {
        $(#[$attribute])*
        #[inline(always)]
        $visibility fn $name(kernels: $crate::simd::Kernels, width: usize, $($argument: $type),*) $(-> $result)? {
            kernel!(@instances long [W] ($($argument: $type),*) ($($result)?) [$($body)::+] $([$($plain)::+])?);
            for_width!(width, [$($width),+], dispatch(kernels, $($argument),*))
        }
    };
    (
        $(#[$attribute:meta])*
        $visibility:vis fn $name:ident($($argument:ident: $type:ty),* $(,)?) $(-> $result:ty)?
            = $($body:ident)::+ $(else $($plain:ident)::+)?;
    ) => {
        $(#[$attribute])*
        #[inline(always)]
        $visibility fn $name(kernels: $crate::simd::Kernels, $($argument: $type),*) $(-> $result)? {
            kernel!(@instances long [] ($($argument: $type),*) ($($result)?) [$($body)::+] $([$($plain)::+])?);
            dispatch(kernels, $($argument),*)
        }
    };
    (
        $(#[$attribute:meta])*
        $visibility:vis short fn $name:ident($($argument:ident: $type:ty),* $(,)?) $(-> $result:ty)? = $body:ident;
    ) => {
        $(#[$attribute])*
        #[inline(always)]
        $visibility fn $name(kernels: $crate::simd::Kernels, $($argument: $type),*) $(-> $result)? {
            kernel!(@instances short [] ($($argument: $type),*) ($($result)?) [$body]);
            dispatch(kernels, $($argument),*)
        }
    };
    (@instances $length:ident [$($w:ident)?] ($($argument:ident: $type:ty),*) ($($result:ty)?) [$($body:ident)::+] $($plain:tt)?) => {
        #[inline(never)]
        fn portable<$(const $w: usize)?>($($argument: $type),*) $(-> $result)? {
            kernel!(@portable [$($w)?] ($($argument),*) [$($body)::+] $($plain)?)
        }
        #[cfg(bemr_avx2)]
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt,fma")]
        fn avx2<$(const $w: usize)?>($($argument: $type),*) $(-> $result)? {
            $($body)::+::<core::arch::x86_64::__m256i, $($w)?>($($argument),*)
        }
        #[cfg(bemr_avx512)]
        kernel!(@avx512 $length [$($w)?] ($($argument: $type),*) ($($result)?) [$($body)::+]);
        #[cfg(bemr_neon)]
        #[inline(never)]
        fn neon<$(const $w: usize)?>($($argument: $type),*) $(-> $result)? {
            $($body)::+::<core::arch::aarch64::uint8x16_t, $($w)?>($($argument),*)
        }
        #[cfg(bemr_simd128)]
        #[cfg_attr(bemr_avx2, target_feature(enable = "avx2,bmi1,bmi2,popcnt,fma"))]
        #[inline(never)]
        fn simd128<$(const $w: usize)?>($($argument: $type),*) $(-> $result)? {
            $($body)::+::<$crate::simd::vector::Simd128, $($w)?>($($argument),*)
        }
        #[inline(always)]
        fn dispatch<$(const $w: usize)?>(kernels: $crate::simd::Kernels, $($argument: $type),*) $(-> $result)? {
            match kernels.isa() {
                $crate::simd::Isa::Portable => portable::<$($w)?>($($argument),*),
                // SAFETY: a `Kernels` holds this value only if the CPU has the back end's features.
                #[cfg(bemr_avx2)]
                $crate::simd::Isa::Avx2 => unsafe { avx2::<$($w)?>($($argument),*) },
                // SAFETY: as above.
                #[cfg(bemr_avx512)]
                $crate::simd::Isa::Avx512 => unsafe { avx512::<$($w)?>($($argument),*) },
                #[cfg(bemr_neon)]
                $crate::simd::Isa::Neon => neon::<$($w)?>($($argument),*),
                // SAFETY: on x86-64, a `Kernels` holds this value only if the CPU has AVX2's features.
                #[cfg(bemr_simd128)]
                #[allow(unused_unsafe, reason = "WebAssembly needs none")]
                $crate::simd::Isa::Simd128 => unsafe { simd128::<$($w)?>($($argument),*) },
            }
        }
    };
    (@avx512 long [$($w:ident)?] ($($argument:ident: $type:ty),*) ($($result:ty)?) [$($body:ident)::+]) => {
        #[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,bmi1,bmi2,popcnt")]
        fn avx512<$(const $w: usize)?>($($argument: $type),*) $(-> $result)? {
            $($body)::+::<core::arch::x86_64::__m512i, $($w)?>($($argument),*)
        }
    };
    (@avx512 short [] ($($argument:ident: $type:ty),*) ($($result:ty)?) $body:tt) => {
        /// # Safety
        /// The CPU must have the features of the AVX-512 back end, which include those of AVX2's.
        #[inline(always)]
        unsafe fn avx512($($argument: $type),*) $(-> $result)? {
            // SAFETY: the caller vouches for the features.
            unsafe { avx2($($argument),*) }
        }
    };
    (@portable [$($w:ident)?] $arguments:tt [$($body:ident)::+]) => {
        $($body)::+::<$crate::simd::vector::Portable, $($w)?> $arguments
    };
    (@portable [$($w:ident)?] $arguments:tt [$($body:ident)::+] [$($plain:ident)::+]) => {
        $($plain)::+::<$($w)?> $arguments
    };
}

/// Calls the instance of a function for a width, which is one of those listed.
macro_rules! for_width {
    ($width:expr, [$($bytes:literal),+], $function:ident $arguments:tt) => {
        match $width {
            $($bytes => $function::<$bytes> $arguments,)+
            width => unreachable!("this kernel takes no values of {width} bytes"),
        }
    };
}

/// Runs safe code, compiled a second time where this CPU has more than the baseline: on x86-64, `popcnt`, BMI2 and AVX2.
/// That takes effect for code that is inlined into the closure. Profiles show it as `avx2` inside the calling function.
macro_rules! with_cpu_features {
    ($kernels:expr, || $work:expr) => {
        $crate::simd::with_cpu_features!(@run $kernels, #[inline(always)] || $work)
    };
    ($kernels:expr, move || $work:expr) => {
        $crate::simd::with_cpu_features!(@run $kernels, #[inline(always)] move || $work)
    };
    (@run $($arguments:tt)*) => {{
        #[cfg(bemr_avx2)]
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        fn avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        #[inline(always)]
        #[allow(unsafe_code)]
        fn dispatch<R>(_kernels: $crate::simd::Kernels, work: impl FnOnce() -> R) -> R {
            #[cfg(bemr_avx2)]
            if _kernels.backend() != $crate::simd::Backend::Portable {
                // SAFETY: each x86-64 back end is chosen only if the CPU has AVX2's features.
                return unsafe { avx2(work) };
            }
            work()
        }
        dispatch($($arguments)*)
    }};
}
pub(crate) use with_cpu_features;

/// As [`with_cpu_features!`], and a third time for AVX-512.
macro_rules! with_widest_vectors {
    ($kernels:expr, || $work:expr) => {{
        #[cfg(bemr_avx512)]
        #[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
        fn avx512<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        #[inline(always)]
        #[allow(unsafe_code)]
        fn widest<R>(kernels: $crate::simd::Kernels, work: impl FnOnce() -> R) -> R {
            #[cfg(bemr_avx512)]
            if kernels.backend() == $crate::simd::Backend::Avx512 {
                // SAFETY: this back end is chosen only if the CPU has its features.
                return unsafe { avx512(work) };
            }
            $crate::simd::with_cpu_features!(kernels, || work())
        }
        widest(
            $kernels,
            #[inline(always)]
            || $work,
        )
    }};
}
pub(crate) use with_widest_vectors;
