//! Decompressing part of an input: a range, or what is left of it.

use crate::args::Args;
use crate::base::BaseFile;
use crate::input::Input;
use crate::say;
use crate::values::ByteRange;
use bemr::{Decoder, Reader, SalvageReport, SeekReader};
use std::io::{self, BufRead, Seek, SeekFrom, Write};

/// Copies up to `len` bytes, and returns how many there were.
pub fn copy(reader: &mut impl BufRead, writer: &mut impl Write, len: u64) -> io::Result<u64> {
    let mut left = len;
    while left != 0 {
        let block = reader.fill_buf()?;
        let count = left.min(block.len() as u64) as usize;
        if count == 0 {
            break;
        }
        writer.write_all(&block[..count])?;
        reader.consume(count);
        left -= count as u64;
    }
    Ok(len - left)
}

/// The error for output beyond `--limit`.
pub fn too_long(limit: u64) -> io::Error {
    io::Error::other(format!("the output would pass the limit of {limit} bytes"))
}

/// As [`copy`], and fails if that would write more than `limit` bytes.
fn copy_within(
    reader: &mut impl BufRead,
    writer: &mut impl Write,
    len: u64,
    limit: Option<u64>,
) -> io::Result<u64> {
    let limit = limit.unwrap_or(u64::MAX);
    let written = copy(reader, writer, len.min(limit))?;
    if written == limit && len > limit && !reader.fill_buf()?.is_empty() {
        Err(too_long(limit))
    } else {
        Ok(written)
    }
}

/// Writes a range of the content, and returns its length. A pipe has to be decoded up to there.
/// The limit is held against the range, and not against the whole content.
pub fn range(
    args: &Args,
    base: &BaseFile,
    range: ByteRange,
    input: &mut Input<'_>,
    output: &mut impl Write,
) -> io::Result<u64> {
    let ByteRange { start, end } = range;
    let fits = |len: u64| match end.unwrap_or(start) <= len {
        true => Ok(()),
        false => {
            Err(io::Error::other(format!("the range passes the end of the content, which has {len} bytes")))
        }
    };
    let allowed =
        |len: u64| args.limit.filter(|&limit| len > limit).map_or(Ok(()), |limit| Err(too_long(limit)));
    allowed(end.unwrap_or(start) - start)?;
    let decoder = base.decoder(args.decode_options().output_limit(u64::MAX))?;
    let wanted = end.unwrap_or(u64::MAX) - start;
    if input.is_seekable() {
        let mut reader = SeekReader::with_decoder(&input.file, decoder)?;
        fits(reader.len())?;
        allowed(wanted.min(reader.len() - start))?;
        reader.seek(SeekFrom::Start(start))?;
        return copy(&mut reader, output, wanted);
    }
    let mut reader = Reader::with_decoder(input, decoder);
    let skipped = copy(&mut reader, &mut io::sink(), start)?;
    let written = copy_within(&mut reader, output, wanted, args.limit)?;
    fits(skipped + written).map(|()| written)
}

/// Writes what can be had. A search goes back and forth, so a pipe is first copied to a temporary file.
pub fn salvage(
    decoder: &mut Decoder,
    input: &mut Input<'_>,
    output: &mut impl Write,
) -> io::Result<SalvageReport> {
    if input.is_seekable() {
        return decoder.salvage_stream(&input.file, output);
    }
    let mut spool = tempfile::tempfile()?;
    io::copy(input, &mut spool)?;
    input.hide_progress();
    decoder.salvage_stream(spool, output)
}

/// Prints a report, and fails if it tells of damage. Then even `-q` hides none of it.
pub fn explain(report: &SalvageReport, name: &str, quiet: bool) -> io::Result<()> {
    if !quiet || report.damage().is_some() {
        for (range, status) in report.ranges() {
            say(format_args!("{name}: {}..{} {status}", range.start, range.end));
        }
    }
    let more = if report.is_complete() { "" } else { ", and more content of unknown length may be lost" };
    report
        .damage()
        .map_or(Ok(()), |damage| Err(io::Error::other(format!("{damage}; the rest was salvaged{more}"))))
}
