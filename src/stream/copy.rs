//! A whole stream in one call. Blocks are read straight into the memory that they are coded in.

use super::relay::{self, SLOTS_A_THREAD, Steps};
use super::uninterrupted;
use crate::block::describe::describe;
use crate::block::layout::Layout;
use crate::block::stretch::Stretch;
use crate::engine::decoder::{Decoder, Slot as DecodeSlot};
use crate::engine::encoder::Encoder;
use crate::engine::search_order::SearchOrder;
use crate::engine::slot::Slot as EncodeSlot;
use crate::error::Error;
use crate::frame::parser::{Event, Numbered, Parser};
use crate::threads;
use crate::wire::buffer::{Output, Scratch};
use crate::wire::memory::fallibly;
use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::string::{String, ToString};
use std::vec::Vec;

/// The buffer that serves the headers. It is small, so that payloads bypass it.
const HEADER_BUFFER: usize = 1024;

/// What [`Decoder::test_stream`] found in sound input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tested {
    /// The bytes of content.
    pub len: u64,
    /// The bytes of content in blocks that were not decoded, since they need a base.
    pub not_decoded: u64,
}

/// Reads `wanted` bytes, or all that are left, into the start of `buffer`, and returns how many.
///
/// The buffer starts on a cache line. On some AMD CPUs, Linux copies a file to a buffer that starts 16 bytes into a
/// page, as a large `Vec` does, at a fifth of the speed.
fn fill(reader: &mut impl Read, buffer: &mut Scratch<u8>, wanted: usize) -> io::Result<usize> {
    let buffer = buffer.take(wanted);
    let mut len = 0;
    while len < wanted {
        match uninterrupted(|| reader.read(&mut buffer[len..]))? {
            0 => break,
            count => len += count,
        }
    }
    Ok(len)
}

/// Reads the next block, and its payload into the start of `payload`.
fn read_block(
    reader: &mut impl BufRead,
    parser: &mut Parser,
    payload: &mut Scratch<u8>,
) -> io::Result<Option<Numbered>> {
    loop {
        let len = uninterrupted(|| reader.fill_buf().map(<[u8]>::len))?;
        if len == 0 {
            return Ok(parser.finish().map(|()| None)?);
        }
        let mut rest = reader.fill_buf()?;
        let event = parser.feed(&mut rest)?;
        let used = len - rest.len();
        reader.consume(used);
        if let Event::Block(block) = event {
            let whole = fill(reader, payload, block.header.size)? == block.header.size;
            return if whole { Ok(Some(block)) } else { Err(Error::Truncated.into()) };
        }
    }
}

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
    /// Any error of `reader` or `writer`. The frame is then left without its end. Both must block: for
    /// streams that do not, use a [`Writer`](crate::Writer).
    pub fn compress_stream(
        &mut self,
        mut reader: impl Read + Send,
        mut writer: impl Write + Send,
    ) -> io::Result<u64> {
        self.open_frame(self.base.clone().view());
        let count = SLOTS_A_THREAD * threads::for_jobs(self.options.threads, usize::MAX);
        fallibly(|| Ok::<_, Error>(self.slots(count)))?;
        let Self { options, kernels, slots, progress, detection, pairing, base } = self;
        let recipe = options.recipe(*kernels, base.view());
        let order = SearchOrder::new(0, detection);
        let mut end = 0;
        let mut more = true;
        let mut written = 0;
        let mut emit = |bytes: &[u8]| writer.write_all(bytes).map(|()| written += bytes.len() as u64);
        let steps = Steps::<EncodeSlot, _, _> {
            read: &mut |slot| {
                let len = if more { fill(&mut reader, &mut slot.input, options.block_len())? } else { 0 };
                more = len == options.block_len();
                if len != 0 {
                    let block = Stretch { bytes: slot.input.taken(len), offset: end };
                    pairing.pair(recipe, block, &mut slot.encoder.payloads.pairs);
                }
                end += len as u64;
                Ok((len != 0).then_some((end - len as u64, len)))
            },
            code: &|slot, (offset, len)| {
                let block = Stretch { bytes: slot.input.taken(len), offset };
                order.search(&mut slot.encoder.payloads, recipe, block);
                Ok(slot.encoder.encode(recipe, block, &mut slot.payload))
            },
            write: &mut |slot, header| {
                let payload = slot.payload.or_stored(slot.input.taken(header.len));
                emit(progress.write_block(header, payload).as_slice())?;
                emit(payload)
            },
        };
        relay::run(&mut slots[..count], steps)?;
        progress.write_end(emit)?;
        writer.flush().map(|()| written)
    }
}

impl Decoder {
    /// Decompresses all of `reader`, flushes `writer`, and returns the bytes written.
    ///
    /// This is the fastest way to decompress a stream. Each block is written once it is checked,
    /// with no wait for more input.
    ///
    /// ```
    /// let mut content = Vec::new();
    /// bemr::Decoder::new().decompress_stream(&bemr::compress(b"abracadabra")[..], &mut content)?;
    /// assert_eq!(content, b"abracadabra");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    /// Any error of `reader` or `writer`, and any damage to the input as a wrapped [`Error`].
    pub fn decompress_stream(
        &mut self,
        reader: impl Read + Send,
        writer: impl Write + Send,
    ) -> io::Result<u64> {
        self.decode_stream(reader, writer, None)
    }

    /// Checks all of `reader` as [`decompress_stream`](Self::decompress_stream) does, and writes nothing. If blocks need a
    /// base and this decoder has none, only their headers and checksums are checked.
    ///
    /// ```
    /// let old: Vec<u8> = (0..1000u32).map(|i| (i * i / 7) as u8).collect();
    /// let packed = bemr::Encoder::new().compress_with_base(&old, &old)?;
    /// let tested = bemr::Decoder::new().test_stream(&packed[..])?;
    /// assert_eq!((tested.len, tested.not_decoded), (1000, 1000));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    /// Any error of `reader`, and any damage to the input or a wrong base as a wrapped [`Error`].
    pub fn test_stream(&mut self, reader: impl Read + Send) -> io::Result<Tested> {
        let mut not_decoded = 0;
        let len = self.decode_stream(reader, io::sink(), Some(&mut not_decoded))?;
        Ok(Tested { len, not_decoded })
    }

    /// Decompresses a stream. If `not_decoded` is given, a block that lacks its base is counted there, and is no error.
    fn decode_stream(
        &mut self,
        reader: impl Read + Send,
        mut writer: impl Write + Send,
        mut not_decoded: Option<&mut u64>,
    ) -> io::Result<u64> {
        let count = self.slots(SLOTS_A_THREAD * threads::for_jobs(self.options.threads, usize::MAX))?.len();
        let Self { options, slots, parser, base, .. } = self;
        let base = base.view();
        let mut reader = BufReader::with_capacity(HEADER_BUFFER, reader);
        parser.reset(options.stream_limit());
        let steps = Steps::<DecodeSlot, _, _> {
            // Checking a block as it is read ends the call before any thread waits for more input.
            read: &mut |slot| {
                while let Some(block) = read_block(&mut reader, parser, &mut slot.payload)? {
                    let checked = slot.blocks.verify(&block.header, slot.payload.taken(block.header.size));
                    checked.map_err(|damage| damage.in_block(block.number))?;
                    match not_decoded
                        .as_deref_mut()
                        .filter(|_| block.header.kind.needs_base() && base.is_none())
                    {
                        Some(len) => *len += block.header.len as u64,
                        None => return Ok(Some(block)),
                    }
                }
                Ok(None)
            },
            code: &|slot, Numbered { header, number }| {
                let content = Output::Fill(slot.content.take(header.len));
                let decoded = slot.blocks.decode(base, &header, slot.payload.taken(header.size), content);
                decoded.map_err(|failure| failure.in_block(number))?;
                Ok(header.len)
            },
            write: &mut |slot, len| writer.write_all(slot.content.taken(len)),
        };
        relay::run(&mut slots[..count], steps)?;
        writer.flush().map(|()| parser.total)
    }

    /// Gives [`layouts_of_stream`](Self::layouts_of_stream) in plain words. The words are for people, and may change
    /// between releases.
    ///
    /// ```
    /// use bemr::{Decoder, EncodeOptions, Encoder};
    ///
    /// let counts: Vec<u8> = (0..1000i32).flat_map(|i| (i * i).to_be_bytes()).collect();
    /// let packed = Encoder::with_options(EncodeOptions::new().detect_numbers(true))?.compress(&counts);
    /// assert_eq!(Decoder::new().describe_stream(&packed[..])?, [("i32be".into(), 4000)]);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    /// Any error of `reader`, and any damage to the input as a wrapped [`Error`].
    pub fn describe_stream(&mut self, reader: impl Read) -> io::Result<Vec<(String, u64)>> {
        let layouts = self.layouts_of_stream(reader)?;
        Ok(layouts.into_iter().map(|(layout, len)| (layout.to_string(), len)).collect())
    }

    /// Says what the frames in `reader` were found to hold: each layout with its bytes of content, the commonest first.
    /// Blocks are checked, but not decoded.
    ///
    /// ```
    /// use bemr::{Decoder, EncodeOptions, Encoder, Layout, NumberType};
    ///
    /// let counts: Vec<u8> = (0..1000i32).flat_map(|i| (i * i).to_be_bytes()).collect();
    /// let packed = Encoder::with_options(EncodeOptions::new().detect_numbers(true))?.compress(&counts);
    /// let layouts = Decoder::new().layouts_of_stream(&packed[..])?;
    /// assert!(matches!(
    ///     layouts[..],
    ///     [(Layout::Column { number: Some(NumberType::I32), big_endian: true, row: None, .. }, 4000)]
    /// ));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    /// Any error of `reader`, and any damage to the input as a wrapped [`Error`].
    pub fn layouts_of_stream(&mut self, reader: impl Read) -> io::Result<Vec<(Layout, u64)>> {
        self.slots(1)?;
        let Self { options, slots, parser, .. } = self;
        let slot = &mut slots[0];
        let mut reader = BufReader::with_capacity(HEADER_BUFFER, reader);
        parser.reset(options.stream_limit());
        let mut totals = HashMap::new();
        while let Some(Numbered { header, number }) = read_block(&mut reader, parser, &mut slot.payload)? {
            let payload = slot.payload.taken(header.size);
            let add = &mut |layout: Layout, len: usize| *totals.entry(layout).or_default() += len as u64;
            slot.blocks
                .verify(&header, payload)
                .and_then(|_| describe(header.format, header.kind, payload, header.len, add))
                .map_err(|damage| damage.in_block(number))?;
        }
        let mut layouts: Vec<(Layout, u64)> = totals.into_iter().collect();
        layouts.sort_by_cached_key(|&(layout, len)| (core::cmp::Reverse(len), layout.to_string()));
        Ok(layouts)
    }
}
