//! Reading from a stream that may return short counts or be interrupted.

use crate::error::Error;
use crate::frame::parser::{Numbered, Parser};
use std::io::{self, BufReader, ErrorKind, Read};
use std::vec::Vec;

/// Reads until `buffer` is full or the stream ends, and returns how many bytes came.
fn fill(reader: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut len = 0;
    while len < buffer.len() {
        match reader.read(&mut buffer[len..]) {
            Ok(0) => break,
            Ok(count) => len += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(len)
}

/// Reads `wanted` bytes, or all that are left, into the start of `buffer`, and returns how many.
/// The buffer grows as they arrive, and never shrinks.
pub(super) fn fill_growing(reader: &mut impl Read, buffer: &mut Vec<u8>, wanted: usize) -> io::Result<usize> {
    let mut len = 0;
    loop {
        let end = wanted.min(buffer.len().max(2 * len).max(16 << 10));
        buffer.resize(buffer.len().max(end), 0);
        len += fill(reader, &mut buffer[len..end])?;
        if len < end || len == wanted {
            return Ok(len);
        }
    }
}

/// Compressed input. The buffer serves the headers, and is small so that payloads bypass it.
pub(super) struct Input<R>(pub(super) BufReader<R>);

impl<R: Read> Input<R> {
    pub(super) fn new(reader: R) -> Self {
        Self(BufReader::with_capacity(1024, reader))
    }

    /// Reads the next block, and its payload into the start of `payload`.
    pub(super) fn next_block(
        &mut self,
        parser: &mut Parser,
        payload: &mut Vec<u8>,
    ) -> io::Result<Option<Numbered>> {
        let mut failure = Ok(());
        let bytes = (&mut self.0).bytes().map_while(|byte| byte.map_err(|error| failure = Err(error)).ok());
        let block = parser.next(bytes);
        failure?;
        let Some(block) = block? else { return Ok(None) };
        if fill_growing(&mut self.0, payload, block.header.size)? < block.header.size {
            return Err(Error::Truncated.into());
        }
        Ok(Some(block))
    }
}
