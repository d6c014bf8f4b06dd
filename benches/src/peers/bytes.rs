//! Files of bytes.

use super::openzl::pivco;
use super::{c, levels};
use crate::entrants::{encoded, framed, frames, options, rans};
use crate::inputs::{Input, SIZE_SET, SPEED_SET, named};
use crate::race::{Entrant, Score, overall, race};
use crate::sheet::{Sheet, fixed};
use crate::{Result, chart};
use bemr::paper::Params;
use bemr::{Backend, Coder, EncodeOptions, Frequencies};
use constriction::stream::Decode;
use constriction::stream::model::SmallContiguousCategoricalEntropyModel;
use constriction::stream::stack::AnsCoder;
use std::path::Path;

/// The starts of the names that would crowd the chart.
const UNCHARTED: [&str; 9] = [
    "memcpy",
    "rANS",
    "constriction",
    "bemr,",
    "bemr paper",
    "bemr lane",
    "bemr portable",
    "htscodecs 4x16",
    "htscodecs AVX-512",
];

/// constriction's ANS with a 12-bit look-up table. Like the baselines, it gets its model for nothing.
fn constriction(data: &[u8]) -> Entrant<'_> {
    let frequencies = Frequencies::from_sample(data, 12).expect("the data is not empty");
    let present: Vec<u8> =
        (0..=255).zip(frequencies.as_slice()).filter(|(_, freq)| **freq != 0).map(|(byte, _)| byte).collect();
    let ranks: [usize; 256] =
        std::array::from_fn(|byte| present.partition_point(|&other| usize::from(other) < byte));
    let slots = frequencies.as_slice().iter().filter(|&&freq| freq != 0).map(|&freq| freq as u16);
    let model = SmallContiguousCategoricalEntropyModel::from_nonzero_fixed_point_probabilities(slots, false)
        .expect("they sum to 4096");
    let lookup = model.to_lookup_decoder_model();
    let encode = move |data: &[u8], words: &mut Vec<u32>| {
        let mut coder = AnsCoder::<u32, u64>::new();
        coder
            .encode_iid_symbols_reverse(data.iter().map(|&byte| ranks[usize::from(byte)]), model.as_view())
            .expect("it has every symbol");
        let Ok(compressed) = coder.into_compressed();
        *words = compressed;
        4 * words.len()
    };
    Entrant::new("constriction", data, encode, move |words, out| {
        let (mut coder, model) = (
            AnsCoder::<u32, u64, _>::from_compressed_slice(words).expect("they are sound"),
            lookup.as_view(),
        );
        out.iter_mut()
            .for_each(|byte| *byte = present[coder.decode_symbol(model).expect("decoding cannot fail")]);
    })
}

/// The coders whose whole call is timed. Huff0 comes first, as the yardstick.
fn whole_calls(data: &[u8]) -> Vec<Entrant<'_>> {
    let piece = usize::MAX;
    let mut all = vec![c::huff0(data, piece), c::fse(data, piece)];
    for (name, backend) in [("AVX-512", Backend::Avx512), ("AVX2", Backend::Avx2)] {
        let htscodecs = |cpu| c::htscodecs(&format!("htscodecs {name}"), data, piece, c::LANES_32, cpu);
        all.extend(c::instruction_sets(backend).map(htscodecs));
        all.extend(pivco(&format!("PivCo {name}"), backend, data, piece).into_iter().flatten());
    }
    all.push(c::htscodecs("htscodecs 4x16", data, piece, 0, 0));
    all.extend(
        Backend::supported()
            .map(|backend| frames(&format!("bemr {backend}"), data, piece, options(backend, 1))),
    );
    all
}

fn print(title: &str, inputs: &[&Input], races: &[Vec<Score>]) {
    let means = overall(races);
    let ratio = &format!("× {}", means[0].name);
    let mut sheet = Sheet::new(
        format!("{title}: geometric means"),
        ["coder", "total bytes", "encode MB/s", ratio, "decode MB/s", ratio],
    );
    for mean in &means {
        let speeds = [(mean.encode, means[0].encode), (mean.decode, means[0].decode)];
        let speeds = speeds.into_iter().flat_map(|(speed, huff0)| [fixed(speed, 0), fixed(speed / huff0, 2)]);
        sheet.row(&mean.name, [mean.size.to_string()].into_iter().chain(speeds));
    }
    sheet.print();
    let heads = ["coder"].into_iter().chain(inputs.iter().map(|input| &*input.name));
    let mut sheet = Sheet::new(format!("{title}: encode / decode MB/s"), heads);
    for (i, mean) in means.iter().enumerate() {
        sheet.row(
            &mean.name,
            races.iter().map(|race| format!("{:.0} / {:.0}", race[i].encode, race[i].decode)),
        );
    }
    sheet.print();
}

pub fn speed(inputs: &[Input], svg: Option<&Path>) -> Result {
    let inputs = named(inputs, &SPEED_SET);
    let run = |Input { data, .. }: &&Input| {
        let mut all = whole_calls(data);
        all.push(encoded("bemr, finding numbers", data, EncodeOptions::new().detect_numbers(true)));
        all.extend(levels::rivals(data));
        all.push(framed("bemr lane coder", data, Coder::Lanes, 1));
        all.push(framed("bemr paper coder", data, Coder::Paper(Params::PAPER), 1));
        all.extend(
            [rans::<12, 1>(data), rans::<12, 2>(data), rans::<12, 4>(data), vec![constriction(data)]]
                .into_iter()
                .flatten(),
        );
        let copy = |from: &[u8], to: &mut [u8]| to[..from.len()].copy_from_slice(from);
        let copy_in = move |from: &[u8], to: &mut [u8]| {
            copy(from, to);
            from.len()
        };
        all.push(Entrant::in_pieces("memcpy", data, usize::MAX, copy_in, copy));
        race(all, data.len())
    };
    let races: Vec<_> = inputs.iter().map(run).collect();
    print("Whole files", &inputs, &races);
    let mut charted = overall(&races);
    charted.retain(|mean| !UNCHARTED.iter().any(|name| mean.name.starts_with(name)));
    svg.map_or(Ok(()), |path| {
        chart::scatter(path, &charted, inputs.iter().map(|input| input.data.len()).sum())
    })
}

/// The calls that allocate their result, beside those that are given a buffer.
pub fn allocating(inputs: &[Input]) {
    // glibc keeps freed memory once a large block has been freed, so page faults stay out of the times.
    drop(std::hint::black_box(vec![1u8; 30 << 20]));
    let run = |Input { data, .. }: &Input| {
        let packed = bemr::compress(data);
        let allocating = Entrant {
            name: "compress, decompress".into(),
            size: packed.len(),
            encode: Box::new(|| _ = std::hint::black_box(bemr::compress(data))),
            decode: Box::new(|| _ = std::hint::black_box(bemr::decompress(&packed))),
        };
        race(
            vec![frames("_into forms", data, usize::MAX, options(Backend::best(), 1)), allocating],
            data.len(),
        )
    };
    let inputs = named(inputs, &SPEED_SET);
    let races: Vec<_> = inputs.iter().copied().map(run).collect();
    print("Allocating calls", &inputs, &races);
}

pub fn size(inputs: &[Input]) {
    let mut sheet = Sheet::new(
        "Sizes in bytes",
        ["file", "input", "Huff0", "htscodecs 32x16", "bemr", "% above htscodecs"],
    );
    let mut row = |name: &str, sizes: [usize; 4]| {
        sheet.row(
            name,
            sizes
                .map(|size| size.to_string())
                .into_iter()
                .chain([fixed((sizes[3] as f64 / sizes[2] as f64 - 1.0) * 100.0, 2)]),
        );
    };
    let mut totals = [0; 4];
    let mut ratios = Vec::new();
    for Input { name, data } in named(inputs, &SIZE_SET) {
        let sizes = [
            data.len(),
            c::huff0(data, usize::MAX).size,
            c::htscodecs("htscodecs", data, usize::MAX, c::LANES_32, 0).size,
            bemr::compress(data).len(),
        ];
        totals = std::array::from_fn(|i| totals[i] + sizes[i]);
        ratios.push(sizes[3] as f64 / sizes[2] as f64);
        row(name, sizes);
    }
    row("total", totals);
    ratios.sort_by(f64::total_cmp);
    let median = f64::midpoint(ratios[(ratios.len() - 1) / 2], ratios[ratios.len() / 2]);
    let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    for (name, ratio) in [("geometric mean", mean), ("median", median)] {
        sheet.row(name, vec![String::new(); 4].into_iter().chain([fixed((ratio - 1.0) * 100.0, 2)]));
    }
    sheet.print();
}
