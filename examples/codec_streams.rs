//! The last stage of a codec: a block's streams as bare sections, inside a format of one's own.
//!
//! The codec here is a plain run-length coder, with a stream of literals and one of lengths.
//!
//! Choose bare sections here for their speed. On the streams of an LZ codec they decode 2 to 8 times as fast as zstd's
//! Huff0 and FSE, but are a little larger: by 0.8% in blocks of 128 KiB, and 1.6% in blocks of 16 KiB. A short section costs
//! some 10 bytes more than theirs. `docs/performance.md` has the figures.

use bemr::bare::{self, Decoder, Encoder};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Bytes before each section: its content's length and its own size, as a `u32` each.
const HEAD: usize = 8;

fn write_stream(encoder: &mut Encoder, stream: &[u8], block: &mut Vec<u8>) -> Result<()> {
    let start = block.len();
    block.resize(start + HEAD + bare::compress_bound(stream.len()), 0);
    let size = encoder.compress_into(stream, &mut block[start + HEAD..])?;
    block.truncate(start + HEAD + size);
    block[start..][..4].copy_from_slice(&u32::try_from(stream.len())?.to_le_bytes());
    block[start + 4..][..4].copy_from_slice(&u32::try_from(size)?.to_le_bytes());
    Ok(())
}

fn read_stream(decoder: &mut Decoder, block: &mut &[u8]) -> Result<Vec<u8>> {
    let head = block.split_off(..HEAD).ok_or("the block is cut")?;
    let len = u32::from_le_bytes(head[..4].try_into()?) as usize;
    let size = u32::from_le_bytes(head[4..].try_into()?) as usize;
    let section = block.split_off(..size).ok_or("the block is cut")?;
    // The length comes from the input, so it is checked before it sizes anything.
    if len > bare::MAX_LEN {
        return Err("a stream is too long".into());
    }
    let mut stream = vec![0; len];
    decoder.decompress_into(section, &mut stream)?;
    Ok(stream)
}

fn main() -> Result<()> {
    let pixels: Vec<u8> =
        (0..256 * 256u32).map(|i| ((i % 256).pow(2) + (i / 256).pow(2)).isqrt() as u8 / 8).collect();
    let runs = || pixels.chunk_by(|a, b| a == b).flat_map(|run| run.chunks(256));
    let literals: Vec<u8> = runs().map(|run| run[0]).collect();
    let lengths: Vec<u8> = runs().map(|run| (run.len() - 1) as u8).collect();

    // One encoder and one decoder serve every stream of every block.
    let mut encoder = Encoder::new();
    let mut block = Vec::new();
    write_stream(&mut encoder, &literals, &mut block)?;
    write_stream(&mut encoder, &lengths, &mut block)?;
    println!(
        "{} pixels became {} bytes of streams, and those {}",
        pixels.len(),
        2 * literals.len(),
        block.len()
    );

    let mut decoder = Decoder::new();
    let mut rest = &block[..];
    let literals = read_stream(&mut decoder, &mut rest)?;
    let lengths = read_stream(&mut decoder, &mut rest)?;
    let runs = literals.iter().zip(lengths).map(|(&literal, length)| vec![literal; usize::from(length) + 1]);
    // Sections have no checksum, so a real codec would check its own here.
    assert!(runs.flatten().eq(pixels));
    Ok(())
}
