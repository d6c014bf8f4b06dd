//! Speed across input sizes and thread counts.

use crate::entrants::{frames, options};
use crate::inputs::{Input, tiled};
use crate::race::{Entrant, race};
use crate::sheet::{Sheet, fixed};
use bemr::Backend;
use rayon::prelude::*;

const BLOCK: usize = 256 << 10;

/// Prints MB/s on one thread and on all of the current pool's, beside a copy on as many.
pub fn run(inputs: &[Input]) {
    let threads = rayon::current_num_threads();
    let heads = ["input", "encode, 1", "all", "gain", "decode, 1", "all", "gain", "copy, 1", "all", "gain"];
    let mut sheet = Sheet::new(format!("MB/s on 1 thread and on all {threads}"), heads);
    // Every size repeats one block, so that they differ only in where their bytes are held.
    let block = tiled(inputs, BLOCK);
    for kibibytes in [256, 512, 1 << 10, 16 << 10, 256 << 10, 1 << 20] {
        let data = &block.repeat((kibibytes << 10) / BLOCK);
        let mut entrants: Vec<_> = [("one", 1), ("all", 0)]
            .map(|(name, threads)| frames(name, data, usize::MAX, options(Backend::best(), threads)))
            .into();
        let mut first = data.clone();
        let mut second = data.clone();
        entrants.push(Entrant {
            name: "copy".into(),
            size: data.len(),
            encode: Box::new(move || {
                first
                    .chunks_mut(BLOCK)
                    .zip(data.chunks(BLOCK))
                    .for_each(|(to, from)| to.copy_from_slice(from))
            }),
            decode: Box::new(move || {
                second
                    .par_chunks_mut(BLOCK)
                    .zip(data.par_chunks(BLOCK))
                    .for_each(|(to, from)| to.copy_from_slice(from))
            }),
        });
        let s = race(entrants, data.len());
        let pairs = [(s[0].encode, s[1].encode), (s[0].decode, s[1].decode), (s[2].encode, s[2].decode)];
        let label =
            if kibibytes < 1024 { format!("{kibibytes} KiB") } else { format!("{} MiB", kibibytes >> 10) };
        sheet.row(
            label,
            pairs.into_iter().flat_map(|(one, all)| [fixed(one, 0), fixed(all, 0), fixed(all / one, 2)]),
        );
    }
    sheet.print();
}
