//! Chunks ⇄ frames.

use crate::allocation::Allocation;
use crate::parameters::Parameters;
use bemr::Encoder;
use std::cell::Cell;
use std::error::Error;

pub(crate) type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Where a chunk's length is not known, it is taken to be within the limit of HDF5 1.
const LONGEST_CHUNK: u64 = u32::MAX as u64;

thread_local! {
    static ENCODER: Cell<Option<Box<Encoder>>> = const { Cell::new(None) };
}

/// Checks what the user has named.
pub(crate) fn check(parameters: &Parameters) -> Result<()> {
    Ok(Encoder::with_options(parameters.options()).map(drop)?)
}

/// Memory that starts with the frame of `chunk`, and the size of that.
pub(crate) fn encode(parameters: &Parameters, chunk: &[u8]) -> Result<(Allocation, usize)> {
    // It could not be read again.
    check_len(parameters, chunk.len() as u64)?;
    // HDF5 flushes open files when the process ends, by which time the thread keeps no values.
    let mut encoder = ENCODER.try_with(Cell::take).ok().flatten().unwrap_or_default();
    encoder.set_options(parameters.options())?;
    let mut frame = Allocation::new(encoder.compress_bound(chunk.len()))?;
    let size = encoder.compress_into(chunk, frame.bytes())?;
    _ = ENCODER.try_with(|kept| kept.set(Some(encoder)));
    Ok((frame, size))
}

/// The inverse of [`encode`].
pub(crate) fn decode(parameters: &Parameters, frame: &[u8]) -> Result<(Allocation, usize)> {
    let len = bemr::decompressed_size(frame)?;
    check_len(parameters, len)?;
    let mut chunk = Allocation::new(len.try_into()?)?;
    let size = bemr::decompress_into(frame, chunk.bytes())?;
    Ok((chunk, size))
}

fn check_len(parameters: &Parameters, len: u64) -> Result<()> {
    if len == 0 || len > LONGEST_CHUNK || !parameters.allows(len) {
        return Err(format!("a chunk of {len} bytes does not fit the dataset").into());
    }
    Ok(())
}
