//! The byte coder's chains as they come, in frames and bare. Groups, raw bits, runs and stored stages have short heads
//! and no states, so a mutation soon finds sound chains that no encoder writes.

#![no_main]

use bemr::{Archive, bare};
use bemr_fuzz::{check_direct, decompress, framed_as, steer};

/// The byte coder's method.
const CHAIN: u8 = 5;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ([low, high], body) = steer(data);
    let len = usize::from(u16::from_le_bytes([low, high % 32]));
    let file = framed_as(true, CHAIN, len, body);
    let decoded = decompress(&file);
    // A bare section is a chain too, though it may be longer than its content.
    let mut content = vec![0; len];
    let as_bare = bare::decompress_into(body, &mut content).map(|()| content);
    assert!(body.len() > len || as_bare.ok() == decoded.clone().ok());
    assert!(decoded.is_err() || Archive::new(&file).and_then(|archive| archive.block(0)).is_ok());
    check_direct(&file, &decoded);
    // Format 3 reads a chain alike, or lacks one of its stages.
    assert!(
        decompress(&framed_as(false, CHAIN, len, body)).into_iter().all(|content| Ok(content) == decoded)
    );
});
