//! Reads single bytes and a range from compressed data, without decompressing it.

use bemr::Archive;

fn main() -> Result<(), bemr::Error> {
    let log: String = (0..200_000).map(|i| format!("{i:06} ok\n")).collect();
    let packed = bemr::compress(log.as_bytes());
    let mut archive = Archive::new(&packed)?;

    let mut line = [0; 9];
    archive.read(10 * 123_456, &mut line)?;
    println!("line 123456 of {} compressed bytes: {}", packed.len(), line.escape_ascii());

    // An open block answers for its direct positions with one look-up each.
    let block = archive.block(1_000_000)?;
    let newlines = block.direct().filter(|&position| block.get(position) == Some(b'\n')).count();
    println!("of block {:?}, {:?} is direct and has {newlines} lines", block.range(), block.direct());
    Ok(())
}
