//! Inputs of 1 to 64 KiB, as bare sections and as frames, beside Huff0 and PivCo.

use super::c::huff0;
use super::openzl::pivco;
use crate::entrants::{frames, options};
use crate::inputs::{Input, SPEED_SET, named};
use crate::race::{Entrant, Pieces, Score, race, spread};
use crate::sheet::{Sheet, fixed};
use bemr::{Backend, bare};

/// The bytes of each file that are cut into pieces: so many that no branch predictor learns them.
const SPAN: usize = 512 << 10;

pub fn sections(data: &[u8], pieces: impl Into<Pieces>, backend: Backend, format: u8) -> Entrant<'_> {
    let mut encoder = bare::Encoder::with_backend(backend).expect("the CPU has the back end");
    encoder.set_format(format).expect("bare sections have the format");
    let mut decoder = bare::Decoder::with_backend(backend).expect("the CPU has the back end");
    Entrant::in_pieces(
        "bare",
        data,
        pieces,
        move |data, out| encoder.compress_into(data, out).expect("the buffer is large enough"),
        move |section, out| decoder.decompress_into(section, out).expect("the section is sound"),
    )
}

/// The scores of Huff0, PivCo, bare sections and frames, if PivCo has kernels like `backend`.
fn measure(data: &[u8], piece: usize, backend: Backend) -> Option<[Score; 4]> {
    let data = &data[..data.len().min(SPAN)];
    let [plain, tuned] = pivco("PivCo", backend, data, piece)?;
    let framed = frames("frame", data, piece, options(backend, 1));
    race(vec![huff0(data, piece), plain, tuned, sections(data, piece, backend, 4), framed], data.len())
        .try_into()
        .ok()
}

fn table(inputs: &[&Input], backend: Backend) -> Option<Sheet> {
    let heads = ["input", "% of Huff0", "encode MB/s", "× Huff0", "decode MB/s", "× Huff0", "× PivCo"];
    let mut sheet =
        Sheet::new(format!("Small inputs on {backend}: medians, and ranges over the files"), heads);
    for kibibytes in [1, 4, 16, 64] {
        let races: Option<Vec<_>> =
            inputs.iter().map(|input| measure(&input.data, kibibytes << 10, backend)).collect();
        let races = races?;
        for coder in [2, 3] {
            let median = |figure: fn(&Score) -> f64| {
                fixed(spread(races.iter().map(|race| figure(&race[coder])))[1], 0)
            };
            let beside = |peer: usize, unit: f64, decimals: usize, figure: fn(&Score) -> f64| {
                let ratios = races.iter().map(|race| unit * figure(&race[coder]) / figure(&race[peer]));
                let [least, median, most] = spread(ratios).map(|ratio| fixed(ratio, decimals));
                format!("{median} ({least} to {most})")
            };
            let cells = [
                beside(0, 100.0, 1, |score| score.size as f64),
                median(|score| score.encode),
                beside(0, 1.0, 2, |score| score.encode),
                median(|score| score.decode),
                beside(0, 1.0, 2, |score| score.decode),
                beside(1, 1.0, 2, |score| score.decode),
            ];
            sheet.row(format!("{kibibytes} KiB, {}", races[0][coder].name), cells);
        }
    }
    Some(sheet)
}

pub fn run(inputs: &[Input]) {
    let inputs = named(inputs, &SPEED_SET);
    Backend::supported().filter_map(|backend| table(&inputs, backend)).for_each(|sheet| sheet.print());
}
