//! Which kernels this CPU can run.

use crate::error::Error;
use core::fmt;

/// A set of kernels. All write the same bytes, at different speeds.
///
/// ```
/// use bemr::Backend;
///
/// assert!(Backend::best().is_supported());
/// for backend in Backend::supported() {
///     println!("this CPU runs {backend}");
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// x86-64 with AVX-512 VBMI2 and BITALG: Ice Lake, Zen 4 and later.
    Avx512,
    /// x86-64 with AVX2, BMI2 and FMA: Haswell, Zen and later.
    Avx2,
    /// Little-endian AArch64.
    Neon,
    /// Any CPU.
    Portable,
    /// WebAssembly, in a build with `-C target-feature=+simd128`.
    Simd128,
}

impl Backend {
    /// Every back end, supported here or not, fastest first.
    pub const ALL: &'static [Self] = &[Self::Avx512, Self::Avx2, Self::Neon, Self::Simd128, Self::Portable];

    /// The back ends that this CPU and this build have, fastest first.
    pub fn supported() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|backend| backend.is_supported())
    }

    /// The one that is used unless another is asked for.
    pub fn best() -> Self {
        Kernels::best().backend()
    }

    /// Whether this CPU and this build have it.
    pub fn is_supported(self) -> bool {
        Kernels::new(self).is_ok()
    }

    /// The name of its Cargo feature, or `portable`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Neon => "neon",
            Self::Simd128 => "simd128",
            Self::Portable => "portable",
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

#[cfg(bemr_avx2)]
cpufeatures::new!(cpu_avx2, "avx2", "bmi1", "bmi2", "popcnt", "fma");

/// The back ends that were compiled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Isa {
    Portable,
    #[cfg(bemr_avx2)]
    Avx2,
    #[cfg(bemr_avx512)]
    Avx512,
    #[cfg(bemr_neon)]
    Neon,
    #[cfg(bemr_simd128)]
    Simd128,
}

/// A back end that this CPU runs. Holding one is the proof.
#[derive(Clone, Copy)]
pub(crate) struct Kernels(Isa, Backend);

impl Kernels {
    pub(crate) fn new(backend: Backend) -> Result<Self, Error> {
        let isa = match backend {
            Backend::Portable => Some(Isa::Portable),
            #[cfg(bemr_avx2)]
            Backend::Avx2 if cpu_avx2::get() => Some(Isa::Avx2),
            #[cfg(bemr_avx512)]
            Backend::Avx512 if cpu_avx2::get() && super::avx512::instructions::are_present() => {
                Some(Isa::Avx512)
            }
            #[cfg(bemr_neon)]
            Backend::Neon => Some(Isa::Neon),
            #[cfg(all(bemr_simd128, not(bemr_avx2)))]
            Backend::Simd128 => Some(Isa::Simd128),
            #[cfg(all(bemr_simd128, bemr_avx2))]
            Backend::Simd128 if cpu_avx2::get() => Some(Isa::Simd128),
            _ => None,
        };
        isa.map(|isa| Self(isa, backend)).ok_or(Error::UnsupportedBackend)
    }

    pub(crate) fn best() -> Self {
        let found = Backend::ALL.iter().find_map(|&backend| Self::new(backend).ok());
        found.unwrap_or(Self(Isa::Portable, Backend::Portable))
    }

    pub(crate) fn chosen(backend: Option<Backend>) -> Result<Self, Error> {
        backend.map_or_else(|| Ok(Self::best()), Self::new)
    }

    pub(crate) fn backend(self) -> Backend {
        self.1
    }

    pub(super) fn isa(self) -> Isa {
        #[cfg(all(bemr_simd128, target_arch = "wasm32"))]
        if cfg!(feature = "__one_backend") {
            return Isa::Simd128;
        }
        self.0
    }
}

impl Default for Kernels {
    fn default() -> Self {
        Self::best()
    }
}
