//! Payloads of numbers, and the round trip of any bytes as any type.

#![no_main]

use bemr::{Backend, EncodeOptions, Encoder, NumberType as T};
use bemr_fuzz::{decoder, decompress, framed, steer};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ([low, high], payload) = steer(data);
    let file = framed(4, u16::from_le_bytes([low, high]).into(), payload);
    let salvaged = decoder(Backend::best()).salvage(&file);
    if let Ok(content) = decompress(&file) {
        assert_eq!(salvaged.unwrap().0, content);
    }
    let number = [T::U8, T::I16, T::Bf16, T::I24, T::U32, T::F32, T::I64, T::F64][usize::from(low) % 8];
    let options = EncodeOptions::new().channels(usize::from(high) >> 2).big_endian(high & 1 == 1);
    let options = if high & 2 == 0 { options.numbers(number) } else { options.detect_numbers(true) };
    let packed = Encoder::with_options(options).unwrap().compress(payload);
    assert_eq!(bemr::decompress(&packed).unwrap(), payload);
});
