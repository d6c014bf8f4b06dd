//! Bare sections: coded bytes with their own table, and nothing else.
//!
//! These are for codecs that have their own framing. The caller keeps both lengths. There is **no checksum**:
//! damage gives an error or wrong bytes, though never a panic, a hang or an access outside the buffers.
//!
//! ```
//! use bemr::bare;
//!
//! let literals = b"so much depends upon a red wheel barrow ".repeat(100);
//! let mut section = vec![0; bare::compress_bound(literals.len())];
//! let size = bare::compress_into(&literals, &mut section)?;
//!
//! let mut back = vec![0; literals.len()];
//! bare::decompress_into(&section[..size], &mut back)?;
//! assert_eq!(back, literals);
//! # Ok::<(), bemr::Error>(())
//! ```
//!
//! Buffers need no slack. Every later release reads what this one writes. A section's first byte names its form,
//! and a form that a later release adds is [`Error::Corrupt`] here. To write sections that bemr 0.3 reads, see
//! [`Encoder::set_format`].
//!
//! A program that calls only this module links only the byte coder. With `std`, the functions keep an
//! [`Encoder`] and a [`Decoder`] for each thread. Without it they allocate on each call, so keep your own.

use crate::coder::bytes::decode::ByteDecoder;
use crate::coder::bytes::encode::ByteEncoder;
use crate::coder::bytes::layout::{Chain, STORED};
use crate::error::{Error, ensure};
use crate::simd::{Backend, Kernels};
use crate::wire::buffer::Output;
use crate::wire::format::Format;
use crate::wire::memory::fallibly;
use crate::wire::reuse::per_thread;
use core::fmt;

/// The most bytes that one section stands for: 4 MiB.
pub const MAX_LEN: usize = 4 << 20;

/// The newest forms of stage, which sections have unless their writer asks for older ones.
const NEWEST: Format = Format::Four;

per_thread!(fn with_encoder -> Encoder);
per_thread!(fn with_decoder -> Decoder);

fn check_len(len: usize) -> Result<(), Error> {
    if len <= MAX_LEN { Ok(()) } else { Err(Error::InvalidParameter("a bare section holds 4 MiB at most")) }
}

/// The most bytes that a section of `len` bytes takes: one more.
pub const fn compress_bound(len: usize) -> usize {
    len.saturating_add(1)
}

/// Compresses `input` into the start of `output`, and returns how many bytes that took.
///
/// # Errors
/// [`Error::InvalidParameter`] if `input` is longer than [`MAX_LEN`], [`Error::OutOfMemory`], and [`Error::OutputTooSmall`], which
/// [`compress_bound`] bytes rule out.
pub fn compress_into(input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
    with_encoder(|encoder| encoder.compress_into(input, output))
}

/// Decompresses `input`, which is exactly one section, into `output`, which has exactly its content's length.
///
/// # Errors
/// [`Error::InvalidParameter`] if `output` is longer than [`MAX_LEN`], [`Error::OutOfMemory`], and [`Error::Corrupt`] for such damage or
/// wrong lengths as show. What `output` then holds is unspecified.
pub fn decompress_into(input: &[u8], output: &mut [u8]) -> Result<(), Error> {
    with_decoder(|decoder| decoder.decompress_into(input, output))
}

/// Reusable memory for [`compress_into`]. It allocates only for an input that is longer than all before: about
/// 11 bytes for each byte and 25 KB, of which most inputs touch a third.
///
/// ```
/// let mut encoder = bemr::bare::Encoder::new();
/// let mut section = [0; 101];
/// assert_eq!(encoder.compress_into(&[7; 100], &mut section)?, 2);
/// # Ok::<(), bemr::Error>(())
/// ```
#[derive(Default)]
pub struct Encoder {
    kernels: Kernels,
    bytes: ByteEncoder,
    /// The format that was asked for.
    format: Option<Format>,
    /// The longest input that the memory suffices for.
    longest: usize,
}

impl Encoder {
    /// An encoder on the best back end. It holds no memory yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// An encoder on this back end. All write the same bytes.
    ///
    /// # Errors
    /// [`Error::UnsupportedBackend`].
    pub fn with_backend(backend: Backend) -> Result<Self, Error> {
        Ok(Self { kernels: Kernels::new(backend)?, ..Self::default() })
    }

    /// From now on, writes only the stages of this `version` of the format. The default is the newest, which is now 4.
    /// With 3, bemr 0.3 reads the sections, but a short one is about 30 bytes larger.
    ///
    /// ```
    /// let mut encoder = bemr::bare::Encoder::new();
    /// encoder.set_format(3)?;
    /// # Ok::<(), bemr::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the version is 3 or 4. The encoder then stays as it was.
    pub fn set_format(&mut self, version: u8) -> Result<(), Error> {
        let format = Format::from_version(version).ok().filter(|&format| format >= Format::Three);
        self.format =
            Some(format.ok_or(Error::InvalidParameter("the format of bare sections must be 3 or 4"))?);
        Ok(())
    }

    /// As [`compress_into`], with the same errors.
    pub fn compress_into(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        if input.len() > self.longest {
            check_len(input.len())?;
            self.longest = 0;
            fallibly(|| {
                self.bytes.reserve(input.len());
                Ok::<_, Error>(())
            })?;
            self.longest = input.len();
        }
        self.bytes
            .write_chain(self.kernels, self.format.unwrap_or(NEWEST), input, output)
            .ok_or(Error::OutputTooSmall)
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("backend", &self.kernels.backend()).finish_non_exhaustive()
    }
}

/// Reusable memory for [`decompress_into`]. It allocates only for an output that is longer than all before: about
/// 5 bytes for each byte and 10 KB, of which most sections touch few.
///
/// ```
/// let mut section = [0; 12];
/// let size = bemr::bare::compress_into(b"abracadabra", &mut section)?;
/// let mut back = [0; 11];
/// bemr::bare::Decoder::new().decompress_into(&section[..size], &mut back)?;
/// assert_eq!(&back, b"abracadabra");
/// # Ok::<(), bemr::Error>(())
/// ```
#[derive(Default)]
pub struct Decoder {
    kernels: Kernels,
    bytes: ByteDecoder,
    /// The longest output that the memory suffices for.
    longest: usize,
}

impl Decoder {
    /// A decoder on the best back end. It holds no memory yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// A decoder on this back end.
    ///
    /// # Errors
    /// [`Error::UnsupportedBackend`].
    pub fn with_backend(backend: Backend) -> Result<Self, Error> {
        Ok(Self { kernels: Kernels::new(backend)?, ..Self::default() })
    }

    /// As [`decompress_into`], with the same errors.
    pub fn decompress_into(&mut self, input: &[u8], output: &mut [u8]) -> Result<(), Error> {
        if output.len() > self.longest {
            check_len(output.len())?;
            self.longest = 0;
            fallibly(|| {
                self.bytes.reserve(output.len());
                Ok::<_, Error>(())
            })?;
            self.longest = output.len();
        }
        ensure(!output.is_empty() || input == [STORED])?;
        Ok(self.bytes.decode(self.kernels, Chain::new(NEWEST, input), Output::Fill(output))?)
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("backend", &self.kernels.backend()).finish_non_exhaustive()
    }
}
