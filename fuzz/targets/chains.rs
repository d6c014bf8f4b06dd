//! The byte coder's chains as they come, in frames and bare. Groups, raw bits, runs and stored stages have short heads
//! and no states, so a mutation soon finds sound chains that no encoder writes.

#![no_main]

use bemr::{Archive, Backend, bare};
use bemr_fuzz::{decoder, decompress, framed, steer};

/// The byte coder's method.
const CHAIN: u8 = 5;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ([low, high], body) = steer(data);
    let len = usize::from(u16::from_le_bytes([low, high % 32]));
    let file = framed(CHAIN, len, body);
    let decoded = decompress(&file);
    // A bare section is a chain too, though it may be longer than its content.
    let mut content = vec![0; len];
    let as_bare = bare::decompress_into(body, &mut content).map(|()| content);
    assert!(body.len() > len || as_bare.ok() == decoded.clone().ok());
    let _ = decoder(Backend::best()).salvage(&file);
    let Ok(block) = Archive::new(&file).and_then(|archive| archive.block(0)) else {
        return assert!(decoded.is_err());
    };
    let direct = Vec::from_iter(block.direct().map(|position| block.get(position).unwrap()));
    assert!(decoded.is_err() || decoded.is_ok_and(|content| content.starts_with(&direct)));
});
