//! Columns of numbers, beside pco at its default level and Blosc2 with zstd.

use super::blosc::Blosc;
use crate::Result;
use crate::entrants::encoded;
use crate::inputs::{Input, LAYOUT_SET};
use crate::race::{Entrant, race};
use crate::sheet::{Sheet, fixed};
use bemr::{EncodeOptions, NumberType};

fn pco<T: pco::data_types::Number, const SIZE: usize>(
    data: &[u8],
    from_bytes: fn([u8; SIZE]) -> T,
) -> Entrant<'static> {
    let values: &[T] = Vec::from_iter(data.as_chunks().0.iter().copied().map(from_bytes)).leak();
    let encode = |values: &[T], packed: &mut Vec<u8>| {
        *packed =
            pco::standalone::simple_compress(values, &pco::ChunkConfig::default()).expect("pco takes it");
        packed.len()
    };
    Entrant::new("pco", values, encode, |packed, out| {
        pco::standalone::simple_decompress_into(packed, out).expect("it is sound");
    })
}

/// The type that a file's name ends in, its width, and pco on its values.
fn typed(Input { name, data }: &Input) -> Option<(NumberType, usize, Entrant<'static>)> {
    Some(match name.rsplit('.').next()? {
        "i16" => (NumberType::I16, 2, pco(data, i16::from_le_bytes)),
        "i32" => (NumberType::I32, 4, pco(data, i32::from_le_bytes)),
        "i64" => (NumberType::I64, 8, pco(data, i64::from_le_bytes)),
        "f16" => (NumberType::F16, 2, pco(data, half::f16::from_le_bytes)),
        "f32" => (NumberType::F32, 4, pco(data, f32::from_le_bytes)),
        "f64" => (NumberType::F64, 8, pco(data, f64::from_le_bytes)),
        // pco has no bf16, and gets its bits as integers.
        "bf16" => (NumberType::Bf16, 2, pco(data, u16::from_le_bytes)),
        _ => return None,
    })
}

/// The largest size that detection gives `data`: as it is, behind a header, or with its bytes swapped.
fn worst_detected(data: &[u8], width: usize) -> usize {
    let headed = [&[b'#'; 45], data].concat();
    let swapped = Vec::from_iter(data.chunks(width).flat_map(|value| value.iter().rev().copied()));
    let size = |data: &[u8]| encoded("", data, EncodeOptions::new().detect_numbers(true)).size;
    size(data).max(size(&headed)).max(size(&swapped))
}

/// Made-up columns of 64 bits, which the real files lack at this length.
fn wide_columns() -> [Input; 3] {
    let rng = &mut fastrand::Rng::with_seed(1);
    let mut column = |name: &str, value: &mut dyn FnMut(&mut fastrand::Rng) -> u64| Input {
        name: name.into(),
        data: (0..250_000).flat_map(|_| value(rng).to_le_bytes()).collect(),
    };
    let mut seconds = 1_700_000_000;
    let tick = &mut |rng: &mut fastrand::Rng| {
        seconds += rng.u64(..60);
        seconds * 1_000_000_000
    };
    [
        column("made-up times.i64", tick),
        column("made-up small.i64", &mut |rng| rng.u64(..100)),
        column("made-up widened.f64", &mut |rng| f64::from((rng.f32() - rng.f32()) / 9.0).to_bits()),
    ]
}

pub fn run(inputs: &[Input]) -> Result {
    let blosc = Blosc::load()?;
    let mut sizes =
        Sheet::new("Columns: bytes", ["file", "input", "bemr", "pco", "% of pco", "Blosc2", "found, % more"]);
    let heads = ["file", "encode", "× pco", "Blosc2", "found, %", "decode", "× pco", "Blosc2"];
    let mut speeds = Sheet::new("Columns: MB/s", heads);
    let mut ratios = Vec::new();
    for input in inputs.iter().chain(&wide_columns()) {
        let Some((number, width, pco)) = typed(input).filter(|_| !LAYOUT_SET.contains(&&*input.name)) else {
            continue;
        };
        let data = &input.data;
        let finding = encoded("finding", data, EncodeOptions::new().detect_numbers(true));
        let mut entrants = vec![encoded("bemr", data, EncodeOptions::new().numbers(number)), pco, finding];
        entrants.extend(blosc.map(|blosc| blosc.entrant(data, width)));
        let scores = race(entrants, data.len());
        let ours = &scores[0];
        let pco = &scores[1];
        let blosc = scores.get(3);
        let ratio = ours.size as f64 / pco.size as f64;
        ratios.push(ratio.ln());
        let found = worst_detected(data, width) as f64 / ours.size as f64;
        let cells = [
            data.len().to_string(),
            ours.size.to_string(),
            pco.size.to_string(),
            fixed(100.0 * ratio, 1),
            blosc.map_or("-".into(), |blosc| blosc.size.to_string()),
            fixed(100.0 * found - 100.0, 1),
        ];
        sizes.row(&input.name, cells);
        let encode = [
            fixed(ours.encode, 0),
            fixed(ours.encode / pco.encode, 1),
            fixed(blosc.map_or(f64::NAN, |blosc| blosc.encode), 0),
            fixed(100.0 * scores[2].encode / ours.encode, 0),
        ];
        let decode = [
            fixed(ours.decode, 0),
            fixed(ours.decode / pco.decode, 1),
            fixed(blosc.map_or(f64::NAN, |blosc| blosc.decode), 0),
        ];
        speeds.row(&input.name, encode.into_iter().chain(decode));
    }
    let mean = fixed(100.0 * (ratios.iter().sum::<f64>() / ratios.len() as f64).exp(), 1);
    sizes.row("geometric mean", ["", "", "", &mean, "", ""].map(String::from));
    sizes.print();
    speeds.print();
    Ok(())
}
