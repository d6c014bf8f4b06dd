//! Payloads of each method, as they come.

#![no_main]

use bemr::Backend;
use bemr_fuzz::{decoder, decompress, framed, steer};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ([kind, low, high], payload) = steer(data);
    let file = framed(kind % 10, u16::from_le_bytes([low, high]).into(), payload);
    let salvaged = decoder(Backend::best()).salvage(&file);
    if let Ok(content) = decompress(&file) {
        assert_eq!(salvaged.unwrap().0, content);
    }
});
