//! `bemr -l`.

use crate::Context;
use crate::input::Input;
use bemr::SeekReader;
use std::io::{self, Write};

/// Prints an input's sizes. A file's come from its frames' ends; a pipe has to be decoded.
pub fn run(context: &mut Context<'_>, input: &mut Input<'_>, first: bool) -> io::Result<()> {
    let (size, len) = if input.is_seekable() {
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
    writeln!(out, "{size:>14} {len:>14} {:>8.3}  {}", len as f64 / size as f64, input.name())
}
