//! Decodes a block at a time, so that no more than one block of content is ever in the module's memory.

use crate::call;
use bemr::{DecodeOptions, Decoder, Error, PushDecoder};

const NOT_STARTED: Error = Error::InvalidParameter("start must be called first");

/// Starts a stream whose content may have `limit` bytes.
#[unsafe(no_mangle)]
pub extern "C" fn start(limit: f64) -> f64 {
    let limit = limit as u64;
    call(|state| {
        match &mut state.decoder {
            Some((own, decoder)) if *own == limit => decoder.reset(),
            other => {
                let decoder = Decoder::with_options(DecodeOptions::new().output_limit(limit))?;
                *other = Some((limit, PushDecoder::with_decoder(decoder)));
            }
        }
        Ok(0)
    })
}

/// The length of the content that the input's headers promise.
#[unsafe(no_mangle)]
pub extern "C" fn measure() -> f64 {
    call(|state| bemr::decompressed_size(&state.input))
}

/// Decodes the next block, and returns its length. That is 0 once the input holds no more whole blocks.
#[unsafe(no_mangle)]
pub extern "C" fn next() -> f64 {
    call(|state| {
        let (_, decoder) = state.decoder.as_mut().ok_or(NOT_STARTED)?;
        decoder.consume(usize::MAX);
        loop {
            state.taken += decoder.feed(&state.input[state.taken..])?;
            if !decoder.ready().is_empty() || state.taken == state.input.len() {
                return Ok(decoder.ready().len() as u64);
            }
        }
    })
}

/// Checks that the stream may end here.
#[unsafe(no_mangle)]
pub extern "C" fn finish() -> f64 {
    call(|state| state.decoder.as_ref().ok_or(NOT_STARTED)?.1.finish().map(|()| 0))
}
