//! `bemr -b`: size and speed on the user's own data.

use crate::input::Input;
use crate::{Context, say};
use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

/// The most of an input that is measured.
const MAX_LEN: u64 = 256 << 20;

/// The speed in MB/s of the best run in half a second.
fn speed(len: usize, mut run: impl FnMut() -> Result<usize, bemr::Error>) -> io::Result<f64> {
    let began = Instant::now();
    let mut best = Duration::MAX;
    let mut runs = 0;
    while runs < 3 || began.elapsed() < Duration::from_millis(500) {
        let start = Instant::now();
        run()?;
        best = best.min(start.elapsed());
        runs += 1;
    }
    Ok(len as f64 / best.as_secs_f64().max(1e-9) / 1e6)
}

/// `len` zeros, or an error if memory is short.
fn zeros(len: usize) -> io::Result<Vec<u8>> {
    let mut zeros = Vec::new();
    zeros.try_reserve_exact(len).map_err(|_| bemr::Error::OutOfMemory)?;
    zeros.resize(len, 0);
    Ok(zeros)
}

pub fn run(
    Context { encoder, decoder, .. }: &mut Context<'_>,
    input: &mut Input<'_>,
    first: bool,
) -> io::Result<()> {
    let mut data = Vec::new();
    input.take(MAX_LEN).read_to_end(&mut data)?;
    input.hide_progress();
    if data.len() as u64 == MAX_LEN {
        say(format_args!("{}: measuring the first {} MiB", input.name(), MAX_LEN >> 20));
    }
    let mut packed = zeros(encoder.compress_bound(data.len()))?;
    let mut back = zeros(data.len())?;
    let size = encoder.compress_into(&data, &mut packed)?;
    let encode = speed(data.len(), || encoder.compress_into(&data, &mut packed))?;
    let decode = speed(data.len(), || decoder.decompress_into(&packed[..size], &mut back))?;
    if back != data {
        return Err(io::Error::other("the data did not come back; this is a bug in bemr"));
    }
    let mut out = io::stdout().lock();
    let len = data.len();
    if first {
        writeln!(
            out,
            "{:>12} {:>12} {:>7} {:>12} {:>12}  name",
            "bytes", "compressed", "ratio", "encode MB/s", "decode MB/s"
        )?;
    }
    writeln!(
        out,
        "{len:>12} {size:>12} {:>7.3} {encode:>12.0} {decode:>12.0}  {}",
        len as f64 / size as f64,
        input.name()
    )
}
