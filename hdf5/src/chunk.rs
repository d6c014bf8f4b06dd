//! Chunks ⇄ frames.

use crate::allocation::Allocation;
use crate::parameters::Parameters;
use bemr::{EncodeOptions, Encoder};
use std::cell::Cell;
use std::error::Error;

pub(crate) type Result<T> = std::result::Result<T, Box<dyn Error>>;

thread_local! {
    static ENCODER: Cell<Option<Box<Encoder>>> = const { Cell::new(None) };
}

/// Checks what the user has named.
pub(crate) fn check(parameters: &Parameters) -> Result<()> {
    Ok(Encoder::with_options(parameters.options()).map(drop)?)
}

/// What follows the frame of a chunk whose length the parameters do not allow: a frame of no content.
///
/// That happens where they were copied from another dataset, and the filter had no chance to correct them.
fn mark_of_stale_parameters() -> Result<Vec<u8>> {
    Ok(Encoder::with_options(EncodeOptions::new().format(1))?.compress(&[]))
}

/// Memory that starts with the frame of `chunk`, and the size of the frame.
pub(crate) fn encode(parameters: &Parameters, chunk: &[u8]) -> Result<(Allocation, usize)> {
    let len = chunk.len() as u64;
    let (options, mark) = match parameters.allows(len) {
        true => (parameters.options(), Vec::new()),
        false => (parameters.without_dataset().options(), mark_of_stale_parameters()?),
    };
    // It could not be read again.
    check_len(parameters, len, || Ok(true))?;
    // HDF5 flushes open files when the process ends, by which time the thread keeps no values.
    let mut encoder = ENCODER.try_with(Cell::take).ok().flatten().unwrap_or_default();
    encoder.set_options(options.verify(true))?;
    let mut frame = Allocation::new(encoder.compress_bound(chunk.len()) + mark.len())?;
    let size = encoder.compress_into(chunk, frame.bytes())?;
    frame.bytes()[size..][..mark.len()].copy_from_slice(&mark);
    _ = ENCODER.try_with(|kept| kept.set(Some(encoder)));
    Ok((frame, size + mark.len()))
}

/// The inverse of [`encode`].
pub(crate) fn decode(parameters: &Parameters, frame: &[u8]) -> Result<(Allocation, usize)> {
    let len = bemr::decompressed_size(frame)?;
    check_len(parameters, len, || Ok(frame.ends_with(&mark_of_stale_parameters()?)))?;
    let mut chunk = Allocation::new(len.try_into()?)?;
    let size = bemr::decompress_into(frame, chunk.bytes())?;
    Ok((chunk, size))
}

/// Checks that a chunk may have `len` bytes. If the parameters `are_stale`, any length passes.
fn check_len(parameters: &Parameters, len: u64, are_stale: impl FnOnce() -> Result<bool>) -> Result<()> {
    if parameters.allows(len) || parameters.without_dataset().allows(len) && are_stale()? {
        return Ok(());
    }
    Err(format!("a chunk of {len} bytes does not fit the dataset").into())
}
