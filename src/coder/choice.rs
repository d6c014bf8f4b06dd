//! The coders that a caller can name.

use super::params::Params;

/// Which member of the coder family writes the blocks. The decoder needs no telling.
///
/// ```
/// use bemr::{Coder, EncodeOptions, Encoder, paper::Params};
///
/// let mut encoder = Encoder::with_options(EncodeOptions::new().coder(Coder::Paper(Params::PAPER)))?;
/// assert_eq!(bemr::decompress(&encoder.compress(b"abracadabra"))?, b"abracadabra");
/// # Ok::<(), bemr::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Coder {
    /// For each section, the byte coder, unless the lane coder is clearly smaller or faster there; and
    /// runs and order 1 as the level allows. The choice never depends on the CPU. In format 1 it is always the lane
    /// coder.
    #[default]
    Auto,
    /// The SIMD byte coder, with 8-bit probabilities. It is the fastest, and needs format 2 or later.
    Bytes,
    /// The SIMD lane coder, with 12-bit probabilities.
    Lanes,
    /// The paper's serial coder: several times slower, with probabilities of up to 16 bits.
    /// A block with more symbols than `2^n` is stored as it is.
    Paper(Params),
}

impl Coder {
    pub(crate) fn params(self) -> Params {
        match self {
            Self::Bytes => Params::BYTES,
            Self::Auto | Self::Lanes => Params::LANES,
            Self::Paper(params) => params,
        }
    }
}
