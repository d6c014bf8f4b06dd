//! Traditional rANS with 1, 2 or 4 interleaved states: the baseline of the paper's tables.
//!
//! States have 64 bits and renormalise by 32, which is the rarest that they can. The encoder
//! divides by reciprocals. Which table and which renormalisation decode fastest depends on the data
//! and the number of states, so all four [`Tuning`]s are here, and the benchmarks keep the best.

use bemr::Frequencies;
use std::hint::select_unpredictable;

const LOW: u64 = 1 << 31;

/// The choices that a tuned decoder has.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// One load from a large table, in place of two dependent loads from small ones.
    pub flat_table: bool,
    /// Renormalise by conditional moves.
    pub branchless: bool,
}

impl Tuning {
    /// Every combination.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..4).map(|bits| Self { flat_table: bits & 1 != 0, branchless: bits & 2 != 0 })
    }
}

/// `x / freq` is `(x · reciprocal) >> (64 + shift)` for every state below 2^63.
#[derive(Clone, Copy, Default)]
struct Symbol {
    limit: u64,
    reciprocal: u64,
    bias: u32,
    complement: u32,
    shift: u32,
}

/// A model of `BITS` bits, with its tables.
#[derive(Clone)]
pub struct Rans<const BITS: u32> {
    encoding: [Symbol; 256],
    /// By symbol: the frequency and the start.
    spans: [[u32; 2]; 256],
    /// By slot: the symbol; and its frequency with the slot's offset in its span.
    symbols: Vec<u8>,
    slots: Vec<[u16; 2]>,
}

impl<const BITS: u32> Rans<BITS> {
    /// The model of `data`, which has two different bytes at least.
    pub fn new(data: &[u8]) -> Self {
        let frequencies = Frequencies::from_sample(data, BITS).expect("the data is not empty");
        let mut rans =
            Self { encoding: [Symbol::default(); 256], spans: [[0; 2]; 256], symbols: vec![], slots: vec![] };
        for (symbol, &freq) in frequencies.as_slice().iter().enumerate().filter(|(_, freq)| **freq != 0) {
            let start = rans.slots.len() as u32;
            let log = freq.next_power_of_two().ilog2();
            rans.spans[symbol] = [freq, start];
            rans.symbols.extend((0..freq).map(|_| symbol as u8));
            rans.slots.extend((0..freq).map(|offset| [freq as u16, offset as u16]));
            // Frequency 1 has no reciprocal. All ones gives x - 1, and the bias makes up for it.
            let (reciprocal, shift, bias) = match freq {
                1 => (u64::MAX, 0, start + (1 << BITS) - 1),
                _ => ((1u128 << (63 + log)).div_ceil(freq.into()) as u64, log - 1, start),
            };
            let limit = u64::from(freq) << (63 - BITS);
            let complement = (1 << BITS) - freq;
            rans.encoding[symbol] = Symbol { limit, reciprocal, bias, complement, shift };
        }
        rans
    }

    /// Encodes into the end of `words`. Returns where the stream starts; [`SLACK`] words follow it.
    #[inline(never)]
    pub fn encode<const WAYS: usize>(&self, data: &[u8], words: &mut Vec<u32>) -> usize {
        words.resize(data.len() / 2 + 4 * WAYS + SLACK, 0);
        let mut at = words.len() - SLACK;
        let mut states = [LOW; WAYS];
        let words = &mut words[..];
        let mut put = |x: &mut u64, byte: u8| {
            let symbol = &self.encoding[usize::from(byte)];
            let full = *x >= symbol.limit;
            words[at - 1] = *x as u32;
            at -= usize::from(full);
            let kept = select_unpredictable(full, *x >> 32, *x);
            let quotient = ((u128::from(kept) * u128::from(symbol.reciprocal)) >> 64) as u64 >> symbol.shift;
            *x = kept + u64::from(symbol.bias) + quotient * u64::from(symbol.complement);
        };
        let (rows, rest) = data.as_chunks::<WAYS>();
        (0..rest.len()).rev().for_each(|way| put(&mut states[way], rest[way]));
        for row in rows.iter().rev() {
            (0..WAYS).rev().for_each(|way| put(&mut states[way], row[way]));
        }
        for x in states.into_iter().rev() {
            at -= 2;
            words[at..at + 2].copy_from_slice(&[x as u32, (x >> 32) as u32]);
        }
        at
    }

    /// Decodes `out.len()` symbols. A damaged stream that runs out leaves the rest as it is.
    pub fn decode<const WAYS: usize>(&self, tuning: Tuning, words: &[u32], out: &mut [u8]) {
        match (tuning.flat_table, tuning.branchless) {
            (false, false) => self.decode_tuned::<WAYS, false, false>(words, out),
            (false, true) => self.decode_tuned::<WAYS, false, true>(words, out),
            (true, false) => self.decode_tuned::<WAYS, true, false>(words, out),
            (true, true) => self.decode_tuned::<WAYS, true, true>(words, out),
        }
    }

    #[inline(never)]
    fn decode_tuned<const WAYS: usize, const FLAT: bool, const BRANCHLESS: bool>(
        &self,
        words: &[u32],
        out: &mut [u8],
    ) {
        let mut states: [u64; WAYS] =
            std::array::from_fn(|i| u64::from(words[2 * i + 1]) << 32 | u64::from(words[2 * i]));
        let symbols = &self.symbols[..1 << BITS];
        let slots = &self.slots[..1 << BITS];
        let mut at = 2 * WAYS;
        let get = |x: &mut u64, window: &[u32; SLACK], used: &mut usize| {
            let slot = *x as usize & ((1 << BITS) - 1);
            let symbol = symbols[slot];
            let next = if FLAT {
                u64::from(slots[slot][0]) * (*x >> BITS) + u64::from(slots[slot][1])
            } else {
                let [freq, start] = self.spans[usize::from(symbol)];
                u64::from(freq) * (*x >> BITS) + (slot as u64 - u64::from(start))
            };
            if BRANCHLESS {
                *x = select_unpredictable(next < LOW, next << 32 | u64::from(window[*used % SLACK]), next);
                *used += usize::from(next < LOW);
            } else if next < LOW {
                // The hint keeps this a branch.
                *x = next << 32 | u64::from(std::hint::black_box(window[*used % SLACK]));
                *used += 1;
            } else {
                *x = next;
            }
            symbol
        };
        let (groups, rest) = out.as_chunks_mut::<4>();
        for group in groups {
            let (Some(window), mut used) = (words[at..].first_chunk(), 0) else { return };
            (0..4).for_each(|i| group[i] = get(&mut states[i % WAYS], window, &mut used));
            at += used;
        }
        if let (Some(window), mut used) = (words[at..].first_chunk(), 0) {
            // A copy, so that an index which is not constant does not keep the states out of registers.
            let mut last = states;
            rest.iter_mut()
                .zip(0..)
                .for_each(|(byte, i)| *byte = get(&mut last[i % WAYS], window, &mut used));
        }
    }
}

/// Words after a stream, so that the decoder checks its bounds once for four symbols.
pub const SLACK: usize = 4;

#[cfg(test)]
mod tests {
    use super::*;

    fn round_trip<const BITS: u32, const WAYS: usize>(data: &[u8]) {
        let rans = Rans::<BITS>::new(data);
        let mut words = Vec::new();
        let start = rans.encode::<WAYS>(data, &mut words);
        assert!(data.len() < 1000 || 4 * (words.len() - start) < data.len() * 3 / 4);
        for tuning in Tuning::all() {
            let mut back = vec![0; data.len()];
            rans.decode::<WAYS>(tuning, &words[start..], &mut back);
            assert_eq!(back, data, "{BITS} bits, {WAYS} ways, {tuning:?}");
        }
    }

    #[test]
    fn every_baseline_gives_its_input_back() {
        for len in (2..12).chain([200_001]) {
            let mut data = crate::inputs::synthetic(len);
            data[..2].copy_from_slice(&[255, 0]);
            for check in [
                round_trip::<12, 1>,
                round_trip::<12, 4>,
                round_trip::<16, 1>,
                round_trip::<16, 2>,
                round_trip::<16, 4>,
            ] {
                check(&data);
            }
        }
    }
}
