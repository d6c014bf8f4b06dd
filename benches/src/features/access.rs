//! Direct access, ranges and salvage.

use crate::Result;
use crate::inputs::{Input, tiled};
use crate::race::{Run, times};
use crate::sheet::{Sheet, fixed};
use bemr::paper::Params;
use bemr::{Archive, Coder, EncodeOptions, Encoder, SeekReader};
use std::hint::black_box;
use std::io::{Read, Seek, SeekFrom};

const READS: usize = 4096;

/// Prints the cost of a direct read beside that of decoding its block.
pub fn direct(inputs: &[Input]) -> Result {
    let block = &tiled(inputs, 256 << 10);
    let heads = [
        "coder",
        "direct %",
        "direct get, ns",
        "decode block, µs",
        "ratio",
        "open, µs",
        "open unchecked, µs",
        "salvage, µs",
    ];
    let mut sheet = Sheet::new("One block of 256 KiB", heads);
    for (name, coder) in
        [("bytes", Coder::Bytes), ("lanes", Coder::Lanes), ("paper", Coder::Paper(Params::PAPER))]
    {
        let packed = Encoder::with_options(EncodeOptions::new().coder(coder))?.compress(block);
        let mut archive = Archive::new(&packed)?;
        let closed = Archive::new(&packed)?;
        let mut back = block.clone();
        let direct = archive.block(0)?.direct();
        let mut rng = fastrand::Rng::with_seed(3);
        let mut damaged = packed.clone();
        damaged[packed.len() / 2] ^= 1;
        let positions: Vec<u64> = (0..READS).map(|_| rng.u64(direct.clone())).collect();
        let time = times(vec![
            Box::new(|| {
                positions.iter().for_each(|&at| _ = black_box(archive.get(at).expect("it is direct")))
            }),
            Box::new(|| _ = bemr::decompress_into(&packed, &mut back).expect("it is sound")),
            Box::new(|| _ = black_box(closed.block(0))),
            Box::new(|| _ = black_box(closed.block_unchecked(0))),
            Box::new(|| _ = black_box(bemr::salvage(&damaged))),
        ]);
        let get = time[0] / READS as f64;
        let share = 100.0 * direct.end as f64 / block.len() as f64;
        let cells = [fixed(share, 0), fixed(get * 1e9, 1), fixed(time[1] * 1e6, 0), fixed(time[1] / get, 0)];
        sheet.row(name, cells.into_iter().chain(time[2..].iter().map(|time| fixed(time * 1e6, 1))));
    }
    sheet.print();
    Ok(())
}

/// Prints the cost of opening a file and reading 4 KiB from it, for a small file and a large one.
pub fn ranges(inputs: &[Input]) -> Result {
    let sizes = [10, 1024];
    let mut runs = Vec::<Run<'_>>::new();
    for len in sizes.map(|mebibytes| mebibytes << 20) {
        let file = tempfile::tempfile()?;
        Encoder::new().compress_stream(&tiled(inputs, len)[..], &file)?;
        runs.push(Box::new(move || {
            let mut rng = fastrand::Rng::with_seed(4);
            for _ in 0..100 {
                let mut reader = SeekReader::new(&file).expect("the file is sound");
                let read = reader
                    .seek(SeekFrom::Start(rng.u64(..len as u64 - 4096)))
                    .and(reader.read_exact(&mut [0; 4096]));
                read.expect("the range is inside");
            }
        }));
    }
    let mut sheet =
        Sheet::new("Opening a file in the page cache and reading 4 KiB at random", ["content, MiB", "µs"]);
    sizes.iter().zip(times(runs)).for_each(|(size, time)| sheet.row(size, [fixed(time * 1e4, 0)]));
    sheet.print();
    Ok(())
}
