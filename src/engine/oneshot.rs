//! The plain calls. They run on the calling thread with the default options.

use crate::engine::decoder::Decoder;
use crate::engine::encode_options::EncodeOptions;
use crate::engine::encoder::Encoder;
use crate::error::Error;
use crate::frame::progress;
use crate::wire::reuse::per_thread;
use alloc::vec::Vec;

per_thread!(fn with_encoder -> Encoder);
per_thread!(pub(crate) fn with_decoder -> Decoder);

/// Compresses `input` into one frame.
///
/// ```
/// let text = b"so much depends upon a red wheel barrow ".repeat(100);
/// assert!(bemr::compress(&text).len() < text.len() * 6 / 10);
/// ```
pub fn compress(input: &[u8]) -> Vec<u8> {
    with_encoder(|encoder| encoder.compress(input))
}

/// Compresses `input` into the start of `output`, and returns how many bytes that took.
///
/// ```
/// let mut buffer = vec![0; bemr::compress_bound(11)];
/// let size = bemr::compress_into(b"abracadabra", &mut buffer)?;
/// assert_eq!(buffer[..size], bemr::compress(b"abracadabra"));
/// # Ok::<(), bemr::Error>(())
/// ```
///
/// # Errors
/// [`Error::OutputTooSmall`], which [`compress_bound`] bytes rule out, and [`Error::OutOfMemory`].
pub fn compress_into(input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
    with_encoder(|encoder| encoder.compress_into(input, output))
}

/// The most bytes that [`compress`] makes of `len` bytes: at most 0.1% + 64 more.
///
/// ```
/// assert!(bemr::compress_bound(1_000_000) <= 1_001_064);
/// ```
pub fn compress_bound(len: usize) -> usize {
    progress::bound(len, EncodeOptions::new().block_len())
}

/// Decompresses one or more frames.
///
/// ```
/// let frames = [bemr::compress(b"abra"), bemr::compress(b"cadabra")].concat();
/// assert_eq!(bemr::decompress(&frames)?, b"abracadabra");
/// # Ok::<(), bemr::Error>(())
/// ```
///
/// # Errors
/// Any damage to `input`; [`Error::OutOfMemory`]; and [`Error::LimitExceeded`] past the default of
/// [`DecodeOptions::output_limit`](crate::DecodeOptions::output_limit).
pub fn decompress(input: &[u8]) -> Result<Vec<u8>, Error> {
    with_decoder(|decoder| decoder.decompress(input))
}

/// Decompresses into the start of `output`, and returns how many bytes that took.
///
/// ```
/// let mut buffer = [0; 16];
/// let len = bemr::decompress_into(&bemr::compress(b"abracadabra"), &mut buffer)?;
/// assert_eq!(&buffer[..len], b"abracadabra");
/// # Ok::<(), bemr::Error>(())
/// ```
///
/// # Errors
/// Any damage to `input`, and [`Error::OutputTooSmall`]. What `output` then holds is unspecified.
pub fn decompress_into(input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
    with_decoder(|decoder| decoder.decompress_into(input, output))
}

/// The length of the content of `input`, from its headers alone.
///
/// Hostile input can name any length, so set a limit before you allocate that much.
///
/// ```
/// assert_eq!(bemr::decompressed_size(&bemr::compress(&[7; 1000]))?, 1000);
/// # Ok::<(), bemr::Error>(())
/// ```
///
/// # Errors
/// Any damage outside the blocks' payloads.
pub fn decompressed_size(input: &[u8]) -> Result<u64, Error> {
    with_decoder(|decoder| decoder.measure(input, u64::MAX))
}
