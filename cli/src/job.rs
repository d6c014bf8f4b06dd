//! Compresses, decompresses or tests one input.

use crate::input::Input;
use crate::output::Output;
use crate::{Context, files, partial, say};
use bemr::{Decoder, Error};
use std::fs;
use std::io::{self, Read};

pub fn run(Context { args, encoder, decoder }: &mut Context<'_>, input: &mut Input<'_>) -> io::Result<()> {
    if args.test {
        let len = decoder.decompress_stream(&mut *input, io::sink())?;
        input.hide_progress();
        if args.verbose {
            say(format_args!("{}: sound, {len} bytes", input.name()));
        }
        return Ok(());
    }

    let mut output = Output::create(args, input)?;
    if args.salvage {
        let report = partial::salvage(decoder, input, &mut output)?;
        output.commit(args, input)?;
        return partial::explain(&report, &input.name(), args.quiet);
    }
    let written = match args.range {
        Some(range) => partial::range(args, range, input, &mut output)?,
        None if args.passes_plain_files() => decompress_or_copy(decoder, input, &mut output, args.limit)?,
        None if args.decompress => decoder.decompress_stream(&mut *input, &mut output)?,
        None => encoder.compress_stream(&mut *input, &mut output)?,
    };
    input.hide_progress();
    let name = output.name.clone();
    let on_disk = output.commit(args, input)?;
    if args.verbose {
        let read = if args.range.is_some() { String::new() } else { format!("{} -> ", input.count) };
        say(format_args!("{}: {read}{written} bytes, to {name}", input.name()));
    }
    if args.rm { remove(input, on_disk) } else { Ok(()) }
}

/// Decompresses an input that starts as a frame does, and copies any other.
fn decompress_or_copy(
    decoder: &mut Decoder,
    input: &mut Input<'_>,
    output: &mut Output,
    limit: Option<u64>,
) -> io::Result<u64> {
    const MAGIC_SIZE: usize = 4;
    let mut start = Vec::new();
    input.take(MAGIC_SIZE as u64).read_to_end(&mut start)?;
    let plain = start.len() < MAGIC_SIZE || bemr::decompressed_size(&start) == Err(Error::NotBemr);
    // A stream that has ended is not read again.
    let rest = input.take(if start.len() < MAGIC_SIZE { 0 } else { u64::MAX });
    let whole = start.chain(rest);
    if plain {
        partial::copy_within(&mut io::BufReader::with_capacity(128 << 10, whole), output, u64::MAX, limit)
    } else {
        decoder.decompress_stream(whole, output)
    }
}

/// Deletes the input, if the output holds all that it holds.
fn remove(input: &Input<'_>, on_disk: bool) -> io::Result<()> {
    let Some(path) = input.path else { return Ok(()) };
    let Some(before) = input.regular().filter(|_| on_disk) else {
        return Err(io::Error::other("not removed: --rm needs a regular file as both input and output"));
    };
    let now = fs::metadata(path)?;
    if !files::same_file(before, &now) || now.len() != input.count || now.modified()? != before.modified()? {
        Err(io::Error::other("not removed: it changed while it was being read"))
    } else {
        fs::remove_file(path).map_err(|error| io::Error::other(format!("not removed: {error}")))
    }
}
