//! `bemr -l`.

use crate::Context;
use crate::input::Input;
use bemr::SeekReader;
use std::io::{self, Write};

/// Prints an input's sizes. A file's come from its frames' ends; a pipe has to be decoded. With `-v`, all
/// blocks are read, to say what they hold.
pub fn run(context: &mut Context<'_>, input: &mut Input<'_>, first: bool) -> io::Result<()> {
    let mut kinds = Vec::new();
    let (size, len) = if context.args.verbose {
        kinds = context.decoder.describe_stream(&mut *input)?;
        (input.count, kinds.iter().map(|(_, len)| len).sum())
    } else if input.is_seekable() {
        (input.file.metadata()?.len(), SeekReader::new(&input.file)?.len())
    } else {
        let len = context.decoder.decompress_stream(&mut *input, io::sink())?;
        (input.count, len)
    };
    input.hide_progress();
    let mut out = io::stdout().lock();
    if first && !context.args.quiet {
        writeln!(out, "{:>14} {:>14} {:>8}  name", "compressed", "uncompressed", "ratio")?;
    }
    writeln!(out, "{size:>14} {len:>14} {:>8.3}  {}", len as f64 / size as f64, input.name())?;
    kinds.iter().try_for_each(|(words, len)| writeln!(out, "{:14} {len:>14} {:8}    {words}", "", ""))
}
