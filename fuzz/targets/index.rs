//! Frames from their ends and indexes, in memory and from a file.

#![no_main]

use bemr::{Archive, Backend, SeekReader};
use bemr_fuzz::decoder;
use std::io::{Cursor, Read, Seek, SeekFrom};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let reader = SeekReader::with_decoder(Cursor::new(data), decoder(Backend::best()));
    let archive = Archive::with_decoder(data, decoder(Backend::best()));
    assert_eq!(reader.is_ok(), archive.is_ok());
    let (Ok(mut reader), Ok(mut archive)) = (reader, archive) else { return };
    let len = archive.len();
    // Whole blocks go straight into these. The decoders' limit bounds their length.
    let (mut in_memory, mut from_file) = (vec![0; len as usize], vec![0; len as usize]);
    let outcome = archive.read(0, &mut in_memory);
    if reader.read_exact(&mut from_file).is_ok() {
        assert!(outcome.is_ok() && in_memory == from_file);
    }
    for position in [len / 2, 0, len.wrapping_sub(1), len / 3, len] {
        let (mut direct, mut decoded) = ([0; 40], [0; 40]);
        if let Ok(block) = archive.block_unchecked(position) {
            assert_eq!(block.get(position).is_some(), block.direct().contains(&position));
        }
        // Each starts afresh from the index, since a forged one may lead elsewhere than a walk does.
        let found = Archive::new(data).unwrap().get(position);
        let mut fresh = SeekReader::new(Cursor::new(data)).unwrap();
        if fresh.seek(SeekFrom::Start(position)).and(fresh.read_exact(&mut decoded[..1])).is_ok() {
            assert_eq!(found, Ok(decoded[0]));
        }
        let _ = archive.read(position, &mut direct);
        let _ = reader.seek(SeekFrom::Start(position)).and(reader.read_exact(&mut decoded));
    }
});
