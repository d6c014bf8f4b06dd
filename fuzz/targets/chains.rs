//! The byte coder's chains as they come. Groups, raw bits, runs and stored stages have short heads and no
//! states, so a mutation soon finds sound chains that no encoder writes.

#![no_main]

use bemr::{Archive, Backend};
use bemr_fuzz::{decoder, decompress, framed, steer};

/// The byte coder's method.
const CHAIN: u8 = 5;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ([low, high], body) = steer(data);
    let file = framed(CHAIN, usize::from(u16::from_le_bytes([low, high % 32])), body);
    let decoded = decompress(&file);
    let _ = decoder(Backend::best()).salvage(&file);
    let Ok(block) = Archive::new(&file).and_then(|archive| archive.block(0)) else {
        return assert!(decoded.is_err());
    };
    let direct = Vec::from_iter(block.direct().map(|position| block.get(position).unwrap()));
    assert!(decoded.is_err() || decoded.is_ok_and(|content| content.starts_with(&direct)));
});
