//! Columns of numbers, beside pco at its default level.

use crate::inputs::Input;
use crate::race::{Entrant, Score, race};
use crate::sheet::{Sheet, fixed};
use bemr::numbers::{self, Number};

fn parse<T, const SIZE: usize>(data: &[u8], from_bytes: fn([u8; SIZE]) -> T) -> Vec<T> {
    data.as_chunks().0.iter().copied().map(from_bytes).collect()
}

fn keep<T>(compress: fn(&[T]) -> Vec<u8>) -> impl FnMut(&[T], &mut Vec<u8>) -> usize {
    move |values, packed| {
        *packed = compress(values);
        packed.len()
    }
}

/// Races bemr on `ours` and pco on `theirs`, which are the same bits.
fn duel<T: Number + PartialEq + Send + Sync, P: pco::data_types::Number>(
    ours: &[T],
    theirs: &[P],
) -> Vec<Score> {
    let pco = keep(|values| {
        pco::standalone::simple_compress(values, &pco::ChunkConfig::default()).expect("pco takes it")
    });
    let entrants = vec![
        Entrant::new("bemr", ours, keep(numbers::compress), |packed, out| {
            _ = numbers::decompress_into(packed, out).expect("it is sound")
        }),
        Entrant::new("pco", theirs, pco, |packed, out| {
            _ = pco::standalone::simple_decompress_into(packed, out).expect("it is sound")
        }),
    ];
    race(entrants, size_of_val(ours))
}

fn compare<T: Number + pco::data_types::Number, const SIZE: usize>(
    data: &[u8],
    from_bytes: fn([u8; SIZE]) -> T,
) -> Vec<Score> {
    let values = parse(data, from_bytes);
    duel(&values, &values)
}

pub fn run(inputs: &[Input]) {
    let heads = ["file", "bytes", "pco", "% above", "encode MB/s", "pco", "decode MB/s", "pco", "× pco"];
    let mut sheet = Sheet::new("Numeric columns", heads);
    for Input { name, data } in inputs {
        let scores = match name.rsplit('.').next() {
            Some("i16") => compare(data, i16::from_le_bytes),
            Some("i32") => compare(data, i32::from_le_bytes),
            Some("i64") => compare(data, i64::from_le_bytes),
            Some("f16") => compare(data, half::f16::from_le_bytes),
            Some("f32") => compare(data, f32::from_le_bytes),
            Some("f64") => compare(data, f64::from_le_bytes),
            // pco has no bf16, and gets its bits as integers.
            Some("bf16") => duel(&parse(data, half::bf16::from_le_bytes), &parse(data, u16::from_le_bytes)),
            _ => continue,
        };
        let (ours, pco) = (&scores[0], &scores[1]);
        let sizes = [
            ours.size.to_string(),
            pco.size.to_string(),
            fixed((ours.size as f64 / pco.size as f64 - 1.0) * 100.0, 2),
        ];
        let speeds = [ours.encode, pco.encode, ours.decode, pco.decode].map(|speed| fixed(speed, 0));
        sheet.row(name, sizes.into_iter().chain(speeds).chain([fixed(ours.decode / pco.decode, 2)]));
    }
    sheet.print();
}
