//! Bytes that hold no numbers.

use crate::array::Array;
use crate::random::Random;

super::kinds! { prose, noise, decimal_text, bases }

/// `len` bytes of made-up words.
pub(crate) fn words(random: &mut Random, len: usize) -> Vec<u8> {
    let word = |_| {
        let letters = (0..random.int(1..=9)).map(|_| random.pick(b"eeettaaooinnsshrdlcumwfgypb"));
        letters.chain(*b" ").collect::<Vec<u8>>()
    };
    let vocabulary = Vec::from_iter((0..500).map(word));
    std::iter::repeat_with(|| &vocabulary[random.zipf(500)]).flatten().copied().take(len).collect()
}

fn prose(random: &mut Random, len: usize) -> Array {
    Array::bytes(words(random, len))
}

fn noise(random: &mut Random, len: usize) -> Array {
    Array::bytes((0..len).map(|_| random.bits() as u8).collect())
}

fn decimal_text(random: &mut Random, len: usize) -> Array {
    let line = |index| format!("{index},{},{}\n", random.zipf(9999), random.noise(500.0)).into_bytes();
    Array::bytes((0..).flat_map(line).take(len).collect())
}

fn bases(random: &mut Random, len: usize) -> Array {
    Array::bytes((0..len).map(|_| random.pick(b"ACGT")).collect())
}
