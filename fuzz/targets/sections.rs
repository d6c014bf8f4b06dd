//! Payloads of each kind, as they come.

#![no_main]

use bemr::{Archive, Backend};
use bemr_fuzz::{decoder, decompress, reframed};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some(file) = reframed(data) else { return };
    let salvaged = decoder(Backend::best()).salvage(&file);
    let Ok(content) = decompress(&file) else { return };
    assert!(salvaged.unwrap().0 == content);
    let mut archive = Archive::new(&file).unwrap();
    for position in [0, content.len() / 3, content.len() - 1] {
        assert_eq!(archive.get(position as u64), Ok(content[position]));
    }
});
