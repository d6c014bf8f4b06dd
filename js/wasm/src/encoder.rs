//! Compresses the input into one frame.

use crate::{STATE, call, set_length};
use bemr::{EncodeOptions, Encoder, NumberType};

/// The types that `src/compress.ts` names, by their indexes. Any other index stands for bytes.
const TYPES: [NumberType; 9] = {
    use NumberType::*;
    [I16, U16, I32, U32, I64, U64, F16, F32, F64]
};

/// Bytes are searched for numbers from this level up, as the command does.
const LEAST_LEVEL_WITH_SEARCH: u8 = 3;

/// Returns the length of the frame. A `format` of 0 is the default one.
#[unsafe(no_mangle)]
pub extern "C" fn compress(
    level: u8,
    format: u8,
    number: usize,
    is_big_endian: bool,
    row: usize,
    verify: bool,
) -> f64 {
    call(|state| {
        let mut options = EncodeOptions::new().level(level).verify(verify);
        if format != 0 {
            options = options.format(format);
        }
        options = match (TYPES.get(number), format) {
            (Some(&number), 1) if !is_big_endian => options.numbers(number),
            (_, 1) => options,
            (Some(&number), _) => options.numbers(number).big_endian(is_big_endian).channels(row),
            (None, _) => options.detect_numbers(level >= LEAST_LEVEL_WITH_SEARCH).channels(row),
        };
        let encoder = state.encoder.get_or_insert_with(Encoder::new);
        encoder.set_options(options)?;
        set_length(&mut state.output, encoder.compress_bound(state.input.len()))?;
        encoder.compress_into(&state.input, &mut state.output).map(|size| size as u64)
    })
}

/// How many blocks of the last frame failed verification, and were written as plain bytes.
#[unsafe(no_mangle)]
pub extern "C" fn failures() -> f64 {
    STATE.0.borrow().encoder.as_ref().map_or(0, Encoder::verify_failures) as f64
}
