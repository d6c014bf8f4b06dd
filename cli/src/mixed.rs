//! `-dcf`: decompresses the frames at the start of an input, and passes the rest through.

use crate::args::Args;
use crate::base::{BaseFile, MAGIC_SIZE, starts_a_frame};
use crate::partial::{copy, too_long};
use bemr::PushDecoder;
use std::io::{self, BufRead, BufReader, Read, Write};

/// One read brings enough blocks for several threads.
const BUFFER_SIZE: usize = 2 << 20;

/// Decodes one frame, and leaves `reader` just after it.
fn decompress_frame(
    decoder: &mut PushDecoder,
    reader: &mut impl BufRead,
    writer: &mut impl Write,
) -> io::Result<u64> {
    let mut written = 0;
    loop {
        let input = reader.fill_buf()?;
        let has_ended = input.is_empty();
        let taken = decoder.feed(input)?;
        reader.consume(taken);
        while !decoder.ready().is_empty() {
            writer.write_all(decoder.ready())?;
            written += decoder.ready().len() as u64;
            decoder.consume(usize::MAX);
        }
        // This brings out an error that waits behind those blocks, before a read can block.
        decoder.feed(&[])?;
        if has_ended || decoder.is_at_frame_end() {
            decoder.finish()?;
            return Ok(written);
        }
    }
}

/// Returns the bytes written. As in gzip, all that follows the first plain byte is plain.
pub fn decompress_or_copy(
    args: &Args,
    base: &BaseFile,
    input: impl Read,
    output: &mut impl Write,
) -> io::Result<u64> {
    let mut decoder = PushDecoder::with_decoder(base.decoder(args.decode_options())?);
    let mut reader = BufReader::with_capacity(BUFFER_SIZE, input);
    let mut written = 0;
    let mut start = Vec::new();
    loop {
        start.clear();
        reader.by_ref().take(MAGIC_SIZE as u64).read_to_end(&mut start)?;
        if !starts_a_frame(&start) {
            break;
        }
        written += decompress_frame(&mut decoder, &mut start.chain(&mut reader), output)?;
    }
    // A stream that has ended is not read again.
    let rest = reader.take(if start.len() < MAGIC_SIZE { 0 } else { u64::MAX });
    let mut plain = start.chain(rest);
    let limit = args.limit.unwrap_or(u64::MAX);
    written += copy(&mut plain, output, limit - written)?;
    if written == limit && !plain.fill_buf()?.is_empty() { Err(too_long(limit)) } else { Ok(written) }
}
