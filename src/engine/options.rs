//! What a caller can choose.

use crate::block::decode::PayloadDecoder;
use crate::block::encode::{Content, Recipe};
use crate::block::numbers::types::NumberType;
use crate::block::section::Effort;
use crate::coder::choice::Coder;
use crate::coder::paper::decode::Strategy;
use crate::error::Error;
use crate::frame::MAX_BLOCK;
use crate::frame::block::BlockDecoder;
use crate::simd::{Backend, Kernels};
use crate::wire::format::Format;

/// The settings of an [`Encoder`](crate::Encoder).
///
/// ```
/// use bemr::{Backend, EncodeOptions, Encoder};
///
/// let options = EncodeOptions::new().threads(0).block_size(64 << 10).backend(Backend::Portable);
/// let encoder = Encoder::with_options(options.checksum(false))?;
/// # Ok::<(), bemr::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct EncodeOptions {
    pub(crate) threads: usize,
    pub(crate) backend: Option<Backend>,
    block_size: Option<usize>,
    level: u8,
    pub(crate) checksum: bool,
    pub(crate) coder: Coder,
    pub(crate) numbers: Option<NumberType>,
    big_endian: bool,
    detect_numbers: bool,
    channels: usize,
    version: u8,
}

impl EncodeOptions {
    /// The defaults: one thread, the best back end, level 3, blocks of 256 KiB with checksums,
    /// [`Coder::Auto`], and the newest format.
    pub const fn new() -> Self {
        Self {
            threads: 1,
            backend: None,
            block_size: None,
            level: 3,
            checksum: true,
            coder: Coder::Auto,
            numbers: None,
            big_endian: false,
            detect_numbers: false,
            channels: 0,
            version: Format::NEWEST as u8,
        }
    }

    /// Uses up to this many threads, or all that there are for 0. With 1, or without the `rayon`
    /// feature, all work is on the calling thread.
    ///
    /// Inside a rayon pool, the threads are that pool's. Elsewhere each call starts its own, one for
    /// each core at most, or as many as `RAYON_NUM_THREADS` says. Whole-stream calls always start
    /// their own, since those wait for I/O. Where no thread is to be had, the caller does the work.
    pub const fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Uses this back end in place of the best.
    pub const fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// Puts this many bytes in a block, from 256 to 4 MiB. Smaller blocks follow changing data more
    /// closely and are quicker to seek in, but each pays for a table. For numbers it is rounded down
    /// to whole values. The default is 256 KiB, or 1 MiB from level 7.
    pub const fn block_size(self, block_size: usize) -> Self {
        Self { block_size: Some(block_size), ..self }
    }

    /// Trades speed for size, from 1 to 9. The default is 3.
    ///
    /// | Levels | Setting |
    /// |---|---|
    /// | 1, 2 | The fastest: no look for runs, and nothing coded that gains under 3%. |
    /// | 3 to 6 | The default: runs and sparse data are coded as such, where a sample shows them. |
    /// | 7 to 9 | The smallest: also order 1, exact counts and cuts, in blocks of 1 MiB unless a size is set. |
    ///
    /// Naming a [`coder`](Self::coder), or format 1, leaves a level only its block size to set.
    ///
    /// ```
    /// use bemr::{EncodeOptions, Encoder};
    ///
    /// let text = b"so much depends upon a red wheel barrow ".repeat(1000);
    /// let packed = Encoder::with_options(EncodeOptions::new().level(9))?.compress(&text);
    /// assert!(packed.len() < bemr::compress(&text).len() / 2);
    /// assert_eq!(bemr::decompress(&packed)?, text);
    /// # Ok::<(), bemr::Error>(())
    /// ```
    pub const fn level(self, level: u8) -> Self {
        Self { level, ..self }
    }

    /// Whether each block carries a checksum. Without one, most damage to a payload goes unseen.
    pub const fn checksum(self, checksum: bool) -> Self {
        Self { checksum, ..self }
    }

    /// Codes the blocks with this coder.
    pub const fn coder(self, coder: Coder) -> Self {
        Self { coder, ..self }
    }

    /// Treats the input as a column of numbers, which are little-endian unless
    /// [`big_endian`](Self::big_endian) says otherwise.
    pub const fn numbers(self, number: NumberType) -> Self {
        Self { numbers: Some(number), ..self }
    }

    /// Whether the values of [`numbers`](Self::numbers) have their most significant byte first.
    pub const fn big_endian(self, big_endian: bool) -> Self {
        Self { big_endian, ..self }
    }

    /// Whether each block is searched for numbers, unless [`numbers`](Self::numbers) names a type.
    /// Their width, byte order and alignment are found from the data, so a header does no harm. A
    /// block that would not be smaller as numbers is written as it is without this.
    ///
    /// ```
    /// use bemr::{EncodeOptions, Encoder};
    ///
    /// let prices = (0..10_000).flat_map(|i| (f64::from(i * i % 1000) / 100.0).to_be_bytes());
    /// let file: Vec<u8> = b"a header".iter().copied().skip(1).chain(prices).collect();
    /// let packed = Encoder::with_options(EncodeOptions::new().detect_numbers(true))?.compress(&file);
    /// assert!(packed.len() < bemr::compress(&file).len() / 3);
    /// assert_eq!(bemr::decompress(&packed)?, file);
    /// # Ok::<(), bemr::Error>(())
    /// ```
    pub const fn detect_numbers(self, detect_numbers: bool) -> Self {
        Self { detect_numbers, ..self }
    }

    /// Says that numbers come in rows of this many: interleaved channels, or the rows of a grid. Each
    /// block then tries differences between rows, if it holds three or more. Rows of up to 16 values
    /// are found without this. The default, 0, says nothing.
    pub const fn channels(self, channels: usize) -> Self {
        Self { channels, ..self }
    }

    /// Writes this version of the format, from 1 to 3. The older ones are for readers that have not upgraded.
    ///
    /// Format 2, which bemr 0.2 reads, lacks groups and raw bits, and so is slower on skewed and on flat data.
    /// Format 1 lacks the byte coder, and so is about half as fast again. Its numbers are little-endian, of 16, 32
    /// or 64 bits, and it has neither [`detect_numbers`](Self::detect_numbers) nor [`channels`](Self::channels).
    ///
    /// ```
    /// use bemr::{EncodeOptions, Encoder};
    ///
    /// let packed = Encoder::with_options(EncodeOptions::new().format(1))?.compress(b"abracadabra");
    /// assert_eq!(bemr::decompress(&packed)?, b"abracadabra");
    /// # Ok::<(), bemr::Error>(())
    /// ```
    pub const fn format(self, version: u8) -> Self {
        Self { version, ..self }
    }

    /// The format to write, once the options are resolved.
    pub(crate) fn frame_format(&self) -> Format {
        Format::from_version(self.version).unwrap_or(Format::NEWEST)
    }

    fn effort(&self) -> Effort {
        match self.level {
            ..=2 => Effort::Fastest,
            3..=6 => Effort::Default,
            7.. => Effort::Smallest,
        }
    }

    /// The bytes in each block but the last: whole values, if there are numbers.
    pub(crate) fn block_len(&self) -> usize {
        let size =
            self.block_size.unwrap_or(if self.effort() == Effort::Smallest { 1 << 20 } else { 256 << 10 });
        self.numbers.map_or(size, |number| size - size % number.size())
    }

    /// The options that decide what a payload holds.
    pub(crate) fn recipe(&self) -> Recipe {
        let content = match self.numbers {
            Some(number) => Content::Numbers { number, big_endian: self.big_endian },
            None if self.detect_numbers => Content::Unknown,
            None => Content::Bytes,
        };
        Recipe {
            format: self.frame_format(),
            coder: self.coder,
            effort: self.effort(),
            content,
            channels: self.channels,
        }
    }

    /// Whether the numbers that it asks for, if any, are ones that format 1 has.
    fn has_numbers_of_format_1(&self) -> bool {
        match self.recipe().content {
            Content::Bytes => true,
            Content::Unknown => false,
            Content::Numbers { number, big_endian } => {
                number.size() % 2 == 0 && !big_endian && self.channels == 0
            }
        }
    }

    /// The options as they will be applied, and their kernels.
    pub(crate) fn resolve(mut self) -> Result<(Self, Kernels), Error> {
        if !(1..=9).contains(&self.level) {
            return Err(Error::InvalidParameter("the level must be from 1 to 9"));
        }
        if self.block_size.is_some_and(|size| !(256..=MAX_BLOCK).contains(&size)) {
            return Err(Error::InvalidParameter("the block size must be from 256 bytes to 4 MiB"));
        }
        match (Format::from_version(self.version), self.coder) {
            (Err(_), _) => return Err(Error::InvalidParameter("the format must be from 1 to 3")),
            (Ok(Format::One), Coder::Bytes) => {
                return Err(Error::InvalidParameter("format 1 lacks the byte coder"));
            }
            (Ok(Format::One), _) if !self.has_numbers_of_format_1() => {
                return Err(Error::InvalidParameter(
                    "format 1 has only named little-endian types of 16, 32 or 64 bits, in one channel",
                ));
            }
            (Ok(Format::One), Coder::Auto) => self.coder = Coder::Lanes,
            _ => {}
        }
        kernels(self.backend).map(|kernels| (self, kernels))
    }
}

impl Default for EncodeOptions {
    fn default() -> Self {
        Self::new()
    }
}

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

    /// As [`EncodeOptions::threads`].
    pub const fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// As [`EncodeOptions::backend`].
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

pub(crate) fn kernels(backend: Option<Backend>) -> Result<Kernels, Error> {
    backend.map_or_else(|| Ok(Kernels::best()), Kernels::new)
}
