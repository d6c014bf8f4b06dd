//! What a caller can choose for encoding.

use crate::base::view::BaseView;
use crate::block::numbers::shape::MAX_RECORD;
use crate::block::numbers::types::{Field, NumberType};
use crate::block::recipe::{Content, Named, NamedFields, Recipe};
use crate::block::section::Effort;
use crate::coder::choice::Coder;
use crate::error::Error;
use crate::faults::Faults;
use crate::frame::MAX_BLOCK;
use crate::simd::{Backend, Kernels};
use crate::wire::format::Format;

/// The bytes in a block. It stays in the second-level cache, and its tables cost about 0.1%.
const DEFAULT_BLOCK: usize = 256 << 10;

/// Where size comes first, a block is this many default blocks, since order 1 has up to 64 tables.
const BLOCKS_IN_LARGE_BLOCK: usize = 4;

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
    checksum: bool,
    verify: bool,
    pub(crate) coder: Coder,
    pub(crate) numbers: Option<NumberType>,
    big_endian: bool,
    detect_numbers: bool,
    channels: usize,
    record: usize,
    fields: NamedFields,
    version: Option<u8>,
    faults: Faults,
}

impl EncodeOptions {
    /// The defaults: one thread, the best back end, level 3, blocks of 256 KiB with checksums,
    /// [`Coder::Auto`], and format 3.
    pub const fn new() -> Self {
        Self {
            threads: 1,
            backend: None,
            block_size: None,
            level: 3,
            checksum: true,
            verify: false,
            coder: Coder::Auto,
            numbers: None,
            big_endian: false,
            detect_numbers: false,
            channels: 0,
            record: 0,
            fields: NamedFields::NONE,
            version: None,
            faults: Faults::NONE,
        }
    }

    /// Uses up to this many threads, or all that there are for 0. With 1, or without the `rayon`
    /// feature, all work is on the calling thread.
    ///
    /// Inside a rayon pool, the threads are that pool's. Elsewhere each call starts its own, one for
    /// each core at most, or as many as `RAYON_NUM_THREADS` says. Whole-stream calls always start
    /// their own, since such threads wait for I/O. Where no thread is to be had, the caller does the work.
    pub const fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Uses this back end in place of the best.
    pub const fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// Puts this many bytes in a block, from 256 to 4 MiB. Smaller blocks follow changing data more
    /// closely and are quicker to seek in, but each pays for a table. For numbers it is rounded down
    /// to whole values or records. The default is 256 KiB, or 1 MiB from level 7.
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

    /// Whether each block is decoded and compared with its content before it is written. That guards against a fault
    /// in bemr itself, which a checksum cannot show. It is off by default, costs one decode and a comparison, and
    /// changes no byte of a sound frame.
    ///
    /// A block that fails is written as plain bytes and checked again, so the frame is sound either way.
    /// [`Encoder::verify_failures`](crate::Encoder::verify_failures) counts such blocks.
    ///
    /// ```
    /// use bemr::{EncodeOptions, Encoder};
    ///
    /// let mut encoder = Encoder::with_options(EncodeOptions::new().verify(true))?;
    /// assert_eq!(encoder.compress(b"abracadabra"), bemr::compress(b"abracadabra"));
    /// assert_eq!(encoder.verify_failures(), 0);
    /// # Ok::<(), bemr::Error>(())
    /// ```
    pub const fn verify(self, verify: bool) -> Self {
        Self { verify, ..self }
    }

    /// Injects faults, for this repository's tests. Not part of the API.
    #[cfg(feature = "__faults")]
    #[doc(hidden)]
    pub const fn faults(self, faults: Faults) -> Self {
        Self { faults, ..self }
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

    /// Whether the input is searched for numbers, unless [`numbers`](Self::numbers) names a type.
    /// Their width, byte order, rows and records are found from the data, so a header does no harm. A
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
    /// block then tries differences between rows, if it holds three or more. With the default, 0, rows of
    /// up to 32,768 values are found from the data. With a [`record`](Self::record), a row counts records.
    pub const fn channels(self, channels: usize) -> Self {
        Self { channels, ..self }
    }

    /// Says that the input is records of this many bytes, up to 1,024, whose fields are each coded as a column.
    /// The fields, and any header, are found from the data, unless [`field`](Self::field) or
    /// [`numbers`](Self::numbers) names a type. The default, 0, says nothing.
    /// [`detect_numbers`](Self::detect_numbers) finds most records without this.
    pub const fn record(self, bytes: usize) -> Self {
        Self { record: bytes, ..self }
    }

    /// Names the field that starts `offset` bytes into each [`record`](Self::record). No layout is then searched
    /// for, so the input must start with a whole record.
    ///
    /// Bytes between the named fields have the type of [`numbers`](Self::numbers) where that fits, and are otherwise
    /// coded as they come. A field that starts inside another is passed over.
    ///
    /// ```
    /// use bemr::{EncodeOptions, Encoder, NumberType};
    ///
    /// let record = |i: u32| [&(7 * i).to_be_bytes()[..], &(f64::from(i % 50) / 10.0).to_le_bytes()].concat();
    /// let table: Vec<u8> = (0..10_000).flat_map(record).collect();
    /// let options = EncodeOptions::new().record(12).field(0, NumberType::U32, true).field(4, NumberType::F64, false);
    /// let packed = Encoder::with_options(options)?.compress(&table);
    /// assert!(packed.len() < table.len() / 100);
    /// assert_eq!(bemr::decompress(&packed)?, table);
    /// # Ok::<(), bemr::Error>(())
    /// ```
    pub const fn field(mut self, offset: usize, number: NumberType, big_endian: bool) -> Self {
        self.fields.add(offset, number, big_endian);
        self
    }

    /// Writes this version of the format, from 1 to 4. The default is 3, or with a base 4, which bemr 0.3 cannot read.
    /// Format 4 is a little smaller even without a base. The older ones are for readers that have not upgraded.
    ///
    /// Format 2, which bemr 0.2 reads, lacks groups and raw bits, and so is slower on skewed and on flat data. It also
    /// lacks records, and values that look back.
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
        Self { version: Some(version), ..self }
    }

    /// The format to write, once the options are resolved.
    pub(crate) fn frame_format(&self, has_base: bool) -> Format {
        let named = self.version.and_then(|version| Format::from_version(version).ok());
        named.unwrap_or(if has_base { Format::Four } else { Format::default() })
    }

    /// Checks that the format to write has differences from a base.
    pub(crate) fn allow_base(&self) -> Result<(), Error> {
        match self.frame_format(true) {
            Format::Four => Ok(()),
            _ => Err(Error::InvalidParameter("a base needs format 4")),
        }
    }

    fn effort(&self) -> Effort {
        match self.level {
            ..=2 => Effort::Fastest,
            3..=6 => Effort::Default,
            7.. => Effort::Smallest,
        }
    }

    /// The bytes in each block but the last at the default level: whole records or values, if those are named.
    fn default_block_len(&self) -> usize {
        let size = self.block_size.unwrap_or(DEFAULT_BLOCK);
        let unit = self.record_size().filter(|&unit| unit <= size).unwrap_or(1);
        size - size % unit
    }

    /// The bytes in each block but the last.
    pub(crate) fn block_len(&self) -> usize {
        let is_large = self.block_size.is_none() && self.effort() == Effort::Smallest;
        self.default_block_len() * if is_large { BLOCKS_IN_LARGE_BLOCK } else { 1 }
    }

    /// The bytes in a record, if they are named. A plain column has records of one value.
    fn record_size(&self) -> Option<usize> {
        Some(self.record).filter(|&size| size != 0).or(self.numbers.map(NumberType::size))
    }

    fn content(&self) -> Content<'_> {
        let others = self.numbers.map(|number| Field::of(number, self.big_endian));
        match self.record_size() {
            Some(record_size) if others.is_some() || self.fields.end() != 0 => {
                Content::Named(Named { record_size, fields: &self.fields, others })
            }
            None if !self.detect_numbers => Content::Bytes,
            record_size => Content::Unknown { record_size },
        }
    }

    /// The options that decide how a block is written.
    pub(crate) fn recipe<'a>(&'a self, kernels: Kernels, base: Option<BaseView<'a>>) -> Recipe<'a> {
        let format = self.frame_format(base.is_some());
        // Only pieces can hold several of the default level's payloads, and a named coder has no levels.
        let has_pieces = format >= Format::Three && self.coder == Coder::Auto;
        Recipe {
            kernels,
            format,
            coder: self.coder,
            effort: self.effort(),
            content: self.content(),
            base,
            row: self.channels,
            default_block: if has_pieces { self.default_block_len() } else { self.block_len() },
            checksum: self.checksum,
            verify: self.verify,
            faults: self.faults,
        }
    }

    /// Whether the numbers that it asks for, if any, are ones that format 1 has.
    fn has_numbers_of_format_1(&self) -> bool {
        match self.numbers {
            Some(number) => number.size() % 2 == 0 && !self.big_endian && self.channels == 0,
            None => !self.detect_numbers,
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
        if self.record > MAX_RECORD {
            return Err(Error::InvalidParameter("a record must have 1,024 bytes at most"));
        }
        if self.fields.end() > self.record {
            return Err(Error::InvalidParameter("each field must lie inside the record"));
        }
        match (self.version.map_or(Ok(Format::default()), Format::from_version), self.coder) {
            (Err(_), _) => return Err(Error::InvalidParameter("the format must be from 1 to 4")),
            (Ok(Format::One | Format::Two), _) if self.record != 0 => {
                return Err(Error::InvalidParameter("formats 1 and 2 lack records"));
            }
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
        self.faults = self.faults.or_from_environment();
        Kernels::chosen(self.backend).map(|kernels| (self, kernels))
    }
}

impl Default for EncodeOptions {
    fn default() -> Self {
        Self::new()
    }
}
