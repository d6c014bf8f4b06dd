//! Compresses, decompresses or tests one input.

use crate::input::Input;
use crate::output::Output;
use crate::{Context, files, mixed, partial, say};
use bemr::Tested;
use std::fs;
use std::io;

pub fn run(
    Context { args, base, encoder, decoder }: &mut Context<'_>,
    input: &mut Input<'_>,
) -> io::Result<()> {
    if args.test {
        let Tested { len, not_decoded, .. } = decoder.test_stream(&mut *input)?;
        input.hide_progress();
        if not_decoded != 0 && !args.quiet {
            say(format_args!(
                "{}: its headers and any checksums are sound, but {not_decoded} of its {len} bytes need a base, and were \
                 not decoded; name that with --base",
                input.name()
            ));
        } else if args.verbose {
            say(format_args!("{}: sound, {len} bytes", input.name()));
        }
        return Ok(());
    }

    if args.rm && input.regular().is_some_and(|metadata| base.is(metadata)) {
        return Err(io::Error::other("it is the base, which --rm would delete"));
    }
    let mut output = Output::create(args, base, input)?;
    if args.salvage {
        let report = partial::salvage(decoder, input, &mut output)?;
        output.commit(args, input)?;
        return partial::explain(&report, &input.name(), args.quiet);
    }
    let written = match args.range {
        Some(range) => partial::range(args, base, range, input, &mut output),
        None if args.passes_plain_files() => mixed::decompress_or_copy(args, base, &mut *input, &mut output),
        None if args.decompress => decoder.decompress_stream(&mut *input, &mut output),
        None => encoder.compress_stream(&mut *input, &mut output),
    };
    let written = base.explain(written)?;
    input.hide_progress();
    if let blocks @ 1.. = encoder.verify_failures() {
        say(format_args!(
            "{}: warning: {blocks} of its blocks did not decode, and became plain bytes; the output is sound, but \
             please report this bug",
            input.name()
        ));
    }
    let name = output.name.clone();
    let on_disk = output.commit(args, input)?;
    if args.verbose {
        let read = if args.range.is_some() { String::new() } else { format!("{} -> ", input.count) };
        say(format_args!("{}: {read}{written} bytes, to {name}", input.name()));
    }
    if args.rm { remove(input, on_disk) } else { Ok(()) }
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
