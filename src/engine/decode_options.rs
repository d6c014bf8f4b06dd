//! What a caller can choose for decoding.

use crate::block::decode::PayloadDecoder;
use crate::coder::paper::decode::Strategy;
use crate::frame::block::BlockDecoder;
use crate::simd::{Backend, Kernels};

/// The settings of a [`Decoder`](crate::Decoder).
///
/// ```
/// use bemr::{DecodeOptions, Decoder, Error};
///
/// let mut decoder = Decoder::with_options(DecodeOptions::new().threads(2).output_limit(1000))?;
/// let result = decoder.decompress(&bemr::compress(&[0; 1001]));
/// assert!(matches!(result, Err(Error::LimitExceeded { limit: 1000, .. })));
/// # Ok::<(), bemr::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct DecodeOptions {
    pub(crate) threads: usize,
    pub(crate) backend: Option<Backend>,
    pub(crate) checksum: bool,
    pub(crate) output_limit: Option<u64>,
    pub(crate) strategy: Strategy,
}

impl DecodeOptions {
    /// The defaults: one thread, the best back end, checksums checked.
    pub const fn new() -> Self {
        Self { threads: 1, backend: None, checksum: true, output_limit: None, strategy: Strategy::Fused }
    }

    /// As [`EncodeOptions::threads`](crate::EncodeOptions::threads).
    pub const fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// As [`EncodeOptions::backend`](crate::EncodeOptions::backend).
    pub const fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// Whether payloads are checked against their checksums. Headers always are.
    pub const fn checksum(self, checksum: bool) -> Self {
        Self { checksum, ..self }
    }

    /// Refuses input whose content is longer than this.
    ///
    /// Unless it is set, calls that allocate their result allow 4 GiB or 256 times the input,
    /// whichever is more, and other calls have no limit.
    pub const fn output_limit(self, bytes: u64) -> Self {
        Self { output_limit: Some(bytes), ..self }
    }

    /// How blocks of the paper coder are decoded. The strategies that use threads do so whatever
    /// [`threads`](Self::threads) says.
    pub const fn paper_strategy(self, strategy: Strategy) -> Self {
        Self { strategy, ..self }
    }

    /// A decoder of blocks with these options.
    pub(crate) fn block_decoder(&self, kernels: Kernels) -> BlockDecoder {
        BlockDecoder { payloads: PayloadDecoder::new(kernels, self.strategy), checksum: self.checksum }
    }

    /// The limit for a call that allocates its result.
    pub(crate) fn allocation_limit(&self, input_len: u64) -> u64 {
        self.output_limit.unwrap_or(input_len.saturating_mul(256).max(4 << 30))
    }

    /// The limit for any other call.
    pub(crate) fn stream_limit(&self) -> u64 {
        self.output_limit.unwrap_or(u64::MAX)
    }
}

impl Default for DecodeOptions {
    fn default() -> Self {
        Self::new()
    }
}
