//! The streams of an LZ codec as bare sections, beside Huff0 for literals and FSE for codes.

use super::c::{fse, huff0, sequences};
use super::small::sections;
use crate::Result;
use crate::inputs::Input;
use crate::race::{Pieces, Score, race, spread};
use crate::sheet::{Sheet, fixed};
use bemr::Backend;
use std::path::Path;
use std::process::Command;

/// The most bytes that are taken of each input.
const SPAN: usize = 4 << 20;

const KINDS: [&str; 4] = ["literals", "literal lengths", "match lengths", "offsets"];

/// In zstd's format, so many literal lengths are their own codes, and each later code has these extra bits.
const LITERAL_LENGTHS: (u32, &[u32]) =
    (16, &[1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]);

/// The same for match lengths, less the shortest.
const MATCH_LENGTHS: (u32, &[u32]) =
    (32, &[1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]);
const SHORTEST_MATCH: u32 = 3;

/// The offsets that stand for recent ones.
const REPEATS: u32 = 3;

/// One kind of symbols, with a section for each block.
#[derive(Default)]
struct Stream {
    symbols: Vec<u8>,
    lengths: Vec<usize>,
}

fn code(length: u32, (own, extra_bits): (u32, &[u32])) -> u8 {
    let mut end = own;
    let is_passed = |bits: &&u32| {
        end += 1 << **bits;
        length >= end
    };
    (length.min(own) + extra_bits.iter().take_while(is_passed).count() as u32) as u8
}

/// The streams that zstd makes of `data` at level 3, in blocks of this size.
fn streams(mut data: &[u8], block: usize) -> [Stream; KINDS.len()] {
    let mut streams: [Stream; KINDS.len()] = Default::default();
    let mut starts = [0; KINDS.len()];
    for [offset, literals, matched, repeat] in sequences(data, block) {
        streams[0].symbols.extend(&data[..literals as usize]);
        data = &data[(literals + matched) as usize..];
        if matched != 0 {
            streams[1].symbols.push(code(literals, LITERAL_LENGTHS));
            streams[2].symbols.push(code(matched - SHORTEST_MATCH, MATCH_LENGTHS));
            streams[3].symbols.push(if repeat == 0 { offset + REPEATS } else { repeat }.ilog2() as u8);
            continue;
        }
        for (Stream { symbols, lengths }, start) in streams.iter_mut().zip(&mut starts) {
            lengths.extend(Some(symbols.len() - *start).filter(|&len| len != 0));
            *start = symbols.len();
        }
    }
    streams
}

/// Text from the `inputs`, this project's source, its metadata as JSON, and the program cargo.
fn sources(inputs: &[Input]) -> Result<[(&'static str, Vec<u8>); 4]> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let joined = |inputs: Vec<&Input>| inputs.iter().flat_map(|input| &input.data).copied().collect();
    let metadata =
        Command::new(env!("CARGO")).args(["metadata", "--format-version=1"]).current_dir(&root).output()?;
    Ok([
        ("text", joined(crate::inputs::named(inputs, &["book1", "book2", "news"]))),
        ("source", joined(crate::inputs::load(&[root.join("src")])?.iter().collect())),
        ("JSON", metadata.stdout),
        ("program", std::fs::read(env!("CARGO"))?),
    ])
}

/// Adds a row for several `races` of bare sections, their peer, and sections of format 3.
fn add_row(sheet: &mut Sheet, label: &str, races: &[Vec<Score>]) {
    let size = |coder: usize| races.iter().map(|race| race[coder].size).sum::<usize>() as f64;
    let beside = |unit: f64, decimals: usize, figure: fn(&Score) -> f64| {
        let ratios = races.iter().map(|race| unit * figure(&race[0]) / figure(&race[1]));
        let [least, median, most] = spread(ratios).map(|ratio| fixed(ratio, decimals));
        format!("{median} ({least} to {most})")
    };
    let beside_older = spread(races.iter().map(|race| race[0].decode / race[2].decode))[1];
    let cells = [
        fixed(100.0 * size(0) / size(1), 1),
        beside(100.0, 1, |score| score.size as f64),
        beside(1.0, 2, |score| score.encode),
        beside(1.0, 2, |score| score.decode),
        fixed(100.0 * size(2) / size(1), 1),
        fixed(beside_older, 2),
    ];
    sheet.row(label, cells);
}

fn table(sources: &[(&str, Vec<u8>); 4], backend: Backend, kibibytes: usize) -> Sheet {
    let mut races: [Vec<_>; KINDS.len()] = Default::default();
    for (_, data) in sources {
        let streams = streams(&data[..data.len().min(SPAN)], kibibytes << 10);
        for (kind, Stream { symbols, lengths }) in streams.iter().enumerate() {
            let pieces = || Pieces::Listed(lengths.clone());
            let peer = if kind == 0 { huff0(symbols, pieces()) } else { fse(symbols, pieces()) };
            let [newer, older] = [4, 3].map(|format| sections(symbols, pieces(), backend, format));
            races[kind].push(race(vec![newer, peer, older], symbols.len()));
        }
    }
    let names = sources.each_ref().map(|source| source.0).join(", ");
    let mut sheet = Sheet::new(
        format!("LZ streams of {names}, in blocks of {kibibytes} KiB, on {backend}, beside Huff0 and FSE"),
        [
            "stream",
            "% of their size: total",
            "median",
            "encode ×",
            "decode ×",
            "in format 3: total",
            "decode × format 3",
        ],
    );
    KINDS.iter().zip(&races).for_each(|(kind, races)| add_row(&mut sheet, kind, races));
    add_row(&mut sheet, "all", &races.concat());
    sheet
}

pub fn run(inputs: &[Input]) -> Result {
    let sources = sources(inputs)?;
    for backend in Backend::supported() {
        [128, 16].into_iter().for_each(|kibibytes| table(&sources, backend, kibibytes).print());
    }
    Ok(())
}
