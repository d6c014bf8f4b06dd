//! The levels, beside htscodecs' modes.

use super::c::{self, LANES_32, ORDER_1, PACKING, RUNS};
use crate::entrants::{encoded, frames, options};
use crate::inputs::{Input, SIZE_SET, named};
use crate::race::{Entrant, Score, overall, race};
use crate::sheet::{Sheet, fixed};
use bemr::{Backend, EncodeOptions};

/// htscodecs in a `mode`: a tuning for each of its instruction sets, of which a race keeps the best.
fn htscodecs<'a>(name: &str, data: &'a [u8], mode: i32) -> Vec<Entrant<'a>> {
    let sets = Backend::supported().filter_map(c::instruction_sets);
    sets.map(|cpu| c::htscodecs(name, data, usize::MAX, LANES_32 | mode, cpu)).collect()
}

/// The mode of htscodecs that is smallest for `data`, and its size.
fn smallest_mode(data: &[u8]) -> (usize, i32) {
    let modes = [0, ORDER_1]
        .into_iter()
        .flat_map(|order| [0, RUNS, PACKING, RUNS | PACKING].map(|more| order | more));
    let sized = modes.map(|mode| (c::htscodecs("", data, usize::MAX, LANES_32 | mode, 0).size, mode));
    sized.min().expect("there are modes")
}

/// The other levels, and the coders that buy size as they do.
pub fn rivals(data: &[u8]) -> Vec<Entrant<'_>> {
    let mut all = Vec::from(
        [1, 9].map(|level| encoded(&format!("bemr -{level}"), data, EncodeOptions::new().level(level))),
    );
    all.extend(htscodecs("htscodecs order 1", data, ORDER_1));
    all.extend(htscodecs("htscodecs smallest", data, smallest_mode(data).1));
    all.push(c::zstd(data));
    all
}

/// Races level 9 with htscodecs' order 1, which comes first: on the best back end, and then on AVX2.
fn duel(data: &[u8]) -> Vec<Score> {
    let mut entrants = htscodecs("htscodecs order 1", data, ORDER_1);
    entrants.push(encoded("bemr", data, EncodeOptions::new().level(9)));
    if let Some(cpu) = c::instruction_sets(Backend::Avx2) {
        let (encode, decode) = options(Backend::Avx2, 1);
        entrants.push(c::htscodecs("htscodecs AVX2", data, usize::MAX, LANES_32 | ORDER_1, cpu));
        entrants.push(frames("bemr avx2", data, usize::MAX, (encode.level(9), decode)));
    }
    race(entrants, data.len())
}

/// How many times as fast as htscodecs bemr encodes and decodes, on each back end.
fn ratios(scores: &[Score]) -> [String; 4] {
    let ratio = |pair: usize, speed: fn(&Score) -> f64| {
        fixed(scores.get(pair + 1).map_or(f64::NAN, |ours| speed(ours) / speed(&scores[pair])), 2)
    };
    [ratio(0, |s| s.encode), ratio(0, |s| s.decode), ratio(2, |s| s.encode), ratio(2, |s| s.decode)]
}

/// Whether level 9, which took `size`, owes anything to the order of neighbours. Shuffling the bytes within
/// short stretches leaves cuts and counts as they were.
fn uses_contexts(data: &[u8], size: usize) -> bool {
    let mut shuffled = data.to_vec();
    let mut rng = fastrand::Rng::with_seed(1);
    shuffled.chunks_mut(8 << 10).for_each(|stretch| rng.shuffle(stretch));
    encoded("", &shuffled, EncodeOptions::new().level(9)).size > size + size / 500
}

/// The smallest level, file by file.
pub fn smallest(inputs: &[Input]) {
    let heads = [
        "file",
        "bemr -9",
        "htscodecs",
        "% above",
        "decode MB/s",
        "encode ×",
        "decode ×",
        "AVX2 encode ×",
        "AVX2 decode ×",
    ];
    let mut sheet =
        Sheet::new("Level 9: bytes beside htscodecs' smallest mode, and speed beside its order 1", heads);
    let sizes = |ours: usize, theirs: usize| {
        [ours.to_string(), theirs.to_string(), fixed(100.0 * ours as f64 / theirs as f64 - 100.0, 1)]
    };
    let mut totals = [0; 2];
    let mut with_contexts = Vec::new();
    for Input { name, data } in named(inputs, &SIZE_SET) {
        let scores = duel(data);
        let (theirs, _) = smallest_mode(data);
        totals[0] += scores[1].size;
        totals[1] += theirs;
        let has_contexts = uses_contexts(data, scores[1].size);
        let name = if has_contexts { name.clone() } else { format!("{name} (order 0)") };
        sheet.row(
            name,
            sizes(scores[1].size, theirs)
                .into_iter()
                .chain([fixed(scores[1].decode, 0)])
                .chain(ratios(&scores)),
        );
        with_contexts.extend(has_contexts.then_some(scores));
    }
    let means = overall(&with_contexts);
    let decode = fixed(means.get(1).map_or(f64::NAN, |ours| ours.decode), 0);
    sheet.row(
        "total, and mean at order 1",
        sizes(totals[0], totals[1]).into_iter().chain([decode]).chain(ratios(&means)),
    );
    sheet.print();
}

/// The bits that it takes to say at each of `len` places whether something of this `chance` happens.
fn bits_of_places(len: usize, chance: f64) -> f64 {
    -(len as f64) * (chance * chance.log2() + (1.0 - chance) * (1.0 - chance).log2())
}

/// Made-up data with runs, at the default level, beside text of the same length.
pub fn runs(inputs: &[Input]) {
    const LEN: usize = 4 << 20;
    let mut rng = fastrand::Rng::with_seed(1);
    let mut label = 0;
    let labels = Vec::from_iter((0..LEN).map(|_| {
        label = (label + if rng.u32(..300) == 0 { rng.u8(1..5) } else { 0 }) % 5;
        label
    }));
    let sparse = Vec::from_iter((0..LEN).map(|_| if rng.u32(..1000) == 0 { rng.u8(1..) } else { 0 }));
    let mut noise =
        |_| (rng.u32(..) & 0x807F_FFFF | (127 - rng.u32(1..).leading_zeros()) << 23).to_le_bytes();
    let stretch = |index: usize| {
        if index.is_multiple_of(5) { Vec::from_iter((0..1024).flat_map(&mut noise)) } else { vec![0; 4096] }
    };
    let floats = Vec::from_iter((0..LEN / 4096).flat_map(stretch));
    let text = Vec::from_iter(named(inputs, &["book1"])[0].data.iter().copied().cycle().take(LEN));

    // A label is one of four others. A float has a sign, 23 bits of mantissa and 2 of exponent.
    let of_floats = 205.0 * 1024.0 * 26.0;
    let plain = EncodeOptions::new;
    let cases = [
        ("text", &text, plain(), f64::NAN),
        (
            "5 labels, in runs of about 300",
            &labels,
            plain(),
            bits_of_places(LEN, 1.0 / 300.0) + 2.0 * LEN as f64 / 300.0,
        ),
        ("99.9% zeros", &sparse, plain(), bits_of_places(LEN, 0.001) + 255f64.log2() * LEN as f64 / 1000.0),
        ("f32 noise, 80% zero stretches, as bytes", &floats, plain(), of_floats),
        ("the same, with numbers found", &floats, plain().detect_numbers(true), of_floats),
    ];
    let scores = race(
        cases.iter().map(|(name, data, options, _)| encoded(name, data, options.clone())).collect(),
        LEN,
    );
    let mut sheet = Sheet::new("Runs, in 4 MiB", ["data", "bytes", "ideal", "encode MB/s", "decode MB/s"]);
    for (score, (.., ideal)) in scores.iter().zip(&cases) {
        sheet.row(
            &score.name,
            [score.size as f64, ideal / 8.0, score.encode, score.decode].map(|value| fixed(value, 0)),
        );
    }
    sheet.print();
}
