//! A whole stream in one call. Each thread reads, codes and writes its own block, so the I/O
//! overlaps the coding and no byte is copied between buffers.

use super::input::{Input, fill_growing};
use crate::engine::decoder::{Decoder, Slot, decode_block};
use crate::engine::delay::Delay;
use crate::engine::encoder::{Encoder, encode_block};
use crate::engine::pipeline;
use crate::wire::buffer::Output;
use std::io::{self, Read, Write};

impl Encoder {
    /// Compresses all of `reader` into one frame, flushes `writer`, and returns the bytes written.
    ///
    /// This is the fastest way to compress a stream. The frame is the one that
    /// [`compress`](Self::compress) makes of the same bytes.
    ///
    /// ```
    /// let mut packed = Vec::new();
    /// bemr::Encoder::new().compress_stream(&b"abracadabra"[..], &mut packed)?;
    /// assert_eq!(packed, bemr::compress(b"abracadabra"));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of `reader` and `writer`. The frame is then left without its end.
    pub fn compress_stream(
        &mut self,
        mut reader: impl Read + Send,
        mut writer: impl Write + Send,
    ) -> io::Result<u64> {
        let count = self.hire(usize::MAX).len();
        let Self { options, kernels, workers, ledger } = self;
        let (mut more, mut written) = (true, 0);
        let mut emit = |bytes: &[u8]| writer.write_all(bytes).map(|()| written += bytes.len() as u64);
        ledger.open(options.frame_format(), 0);
        pipeline::ordered(
            &mut workers[..count],
            Delay::Io,
            |worker| {
                let len =
                    if more { fill_growing(&mut reader, &mut worker.input, options.block_size)? } else { 0 };
                more = len == options.block_size;
                Ok((len != 0).then_some(len))
            },
            |worker, len| Ok(encode_block(&mut worker.blocks, *kernels, options, &worker.input[..len])),
            |worker, header| {
                let payload = worker.blocks.payload(header.kind, &worker.input[..header.len]);
                emit(ledger.write_block(header, payload).as_slice())?;
                emit(payload)
            },
            |_, ()| {},
        )?;
        ledger.write_end(emit)?;
        writer.flush().map(|()| written)
    }
}

impl Decoder {
    /// Decompresses all of `reader`, flushes `writer`, and returns the bytes written.
    ///
    /// This is the fastest way to decompress a stream. No block is written before it is checked.
    ///
    /// ```
    /// let mut content = Vec::new();
    /// bemr::Decoder::new().decompress_stream(&bemr::compress(b"abracadabra")[..], &mut content)?;
    /// assert_eq!(content, b"abracadabra");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of `reader` and `writer`, and any damage to the input as a wrapped [`Error`](crate::Error).
    pub fn decompress_stream(
        &mut self,
        reader: impl Read + Send,
        mut writer: impl Write + Send,
    ) -> io::Result<u64> {
        let count = self.hire(usize::MAX);
        let Self { options, workers, parser, .. } = self;
        let mut input = Input::new(reader);
        parser.reset(options.stream_limit());
        pipeline::ordered(
            &mut workers[..count],
            Delay::Io,
            |worker| input.next_block(parser, &mut worker.slot.payload),
            |worker, block| {
                let (Slot { payload, content }, header) = (&mut worker.slot, block.header);
                decode_block(&mut worker.blocks, block, &payload[..header.size], || {
                    Ok(Output::Fill(content.take(header.len)))
                })?;
                Ok(header.len)
            },
            |worker, len| writer.write_all(worker.slot.content.taken(len)),
            |_, ()| {},
        )?;
        writer.flush().map(|()| parser.total)
    }
}
