//! Files of rows, records and recurring values, with no flag, beside zstd at its fastest level.

use super::c;
use crate::Result;
use crate::entrants::encoded;
use crate::inputs::{Input, LAYOUT_SET, named};
use crate::race::{Score, overall, race};
use crate::sheet::{Sheet, fixed};
use bemr::{Decoder, EncodeOptions, Encoder};

fn cells(scores: &[Score]) -> [String; 6] {
    let [ours, zstd] = [&scores[0], &scores[1]];
    [
        ours.size.to_string(),
        fixed(100.0 * ours.size as f64 / zstd.size as f64, 0),
        fixed(ours.encode, 0),
        fixed(ours.encode / zstd.encode, 1),
        fixed(ours.decode, 0),
        fixed(ours.decode / zstd.decode, 1),
    ]
}

pub fn run(inputs: &[Input]) -> Result {
    let heads = ["file", "bytes", "% of zstd", "encode MB/s", "× zstd", "decode MB/s", "× zstd", "found"];
    let mut sheet = Sheet::new("Layouts", heads);
    let options = EncodeOptions::new().detect_numbers(true);
    let mut races = Vec::new();
    for Input { name, data } in named(inputs, &LAYOUT_SET) {
        let scores = race(vec![encoded("bemr", data, options.clone()), c::zstd(data)], data.len());
        let packed = Encoder::with_options(options.clone())?.compress(data);
        let (found, _) = Decoder::new().describe_stream(&packed[..])?.swap_remove(0);
        sheet.row(name, cells(&scores).into_iter().chain([found]));
        races.push(scores);
    }
    sheet.row("total, and mean", cells(&overall(&races)).into_iter().chain([String::new()]));
    sheet.print();
    Ok(())
}
