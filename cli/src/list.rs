//! `bemr -l`.

use crate::Context;
use crate::input::Input;
use bemr::{Decoder, Layout, SeekReader};
use std::io::{self, Write};

/// Prints an input's sizes. A file's come from its frames' ends; a pipe has to be decoded. With `-v`, all
/// blocks are read, to say what they hold.
pub fn run(context: &mut Context<'_>, input: &mut Input<'_>, first: bool) -> io::Result<()> {
    let mut kinds = Vec::new();
    let (size, len, needs_base) = if context.args.verbose {
        kinds = context.decoder.layouts_of_stream(&mut *input)?;
        let needs_base = kinds.iter().any(|(layout, _)| matches!(layout, Layout::Difference { .. }));
        (input.count, kinds.iter().map(|(_, len)| len).sum(), needs_base)
    } else if input.is_seekable() {
        let mut reader = SeekReader::new(&input.file)?;
        (input.file.metadata()?.len(), reader.len(), reader.needs_base()?)
    } else {
        let tested = Decoder::with_options(context.args.decode_options())?.test_stream(&mut *input)?;
        (input.count, tested.len, tested.not_decoded != 0)
    };
    input.hide_progress();
    let mut out = io::stdout().lock();
    if first && !context.args.quiet {
        writeln!(out, "{:>14} {:>14} {:>8}  name", "compressed", "uncompressed", "ratio")?;
    }
    let note = if needs_base { " (needs a base)" } else { "" };
    writeln!(out, "{size:>14} {len:>14} {:>8.3}  {}{note}", len as f64 / size as f64, input.name())?;
    kinds.iter().try_for_each(|(words, len)| writeln!(out, "{:14} {len:>14} {:8}    {words}", "", ""))
}
