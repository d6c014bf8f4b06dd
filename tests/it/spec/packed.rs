//! Packed tiers: their lists, their head and their tail.

use super::Input;

/// An entry's symbol unless it is the escape, and its frequency.
pub type Entry = (Option<u8>, u64);

impl Input<'_> {
    fn zeros(&mut self) -> u64 {
        (0..).find(|_| self.bits(1) == 1).unwrap()
    }

    fn planes(&mut self, b: u64, n: usize) -> Vec<u64> {
        (0..b).fold(vec![0; n], |values, _| values.iter().map(|value| 2 * value + self.bits(1)).collect())
    }

    fn rice(&mut self, n: usize) -> Vec<u64> {
        if n == 0 {
            return vec![];
        }
        let k = self.zeros();
        assert!(k <= 7);
        let zs = Vec::from_iter((0..n).map(|_| self.zeros()));
        zs.iter().zip(self.planes(k, n)).map(|(z, m)| ((z << k) + m) % 256).collect()
    }

    fn mantissas(&mut self, exponents: Vec<u64>) -> Vec<u64> {
        exponents.iter().map(|e| (1 << (e % 8)) + self.bits(e % 8)).collect()
    }
}

/// The entries of a tier of `len` symbols, its states, and how many symbols come before its tail.
pub fn head(
    input: &mut Input<'_>,
    is_listed: bool,
    lanes: usize,
    len: usize,
) -> (Vec<Entry>, Vec<u8>, usize) {
    let (has_escape, r, t) = (input.bits(1) == 1, input.bits(6) as usize + 1, input.golomb(2) as usize);
    assert!(r >= 2 && (t == 0 || t < len / lanes));
    let count = r - usize::from(has_escape);
    let mut symbols = Vec::from_iter(has_escape.then_some(None));
    if is_listed {
        symbols.extend(input.rice(count).into_iter().map(|symbol| Some(symbol as u8)));
    } else {
        let mut symbol = u8::try_from(input.golomb(0)).unwrap();
        symbols.push(Some(symbol));
        for gap in input.rice(count - 1) {
            symbol = (u64::from(symbol) + gap + 1) as u8;
            symbols.push(Some(symbol));
        }
    }
    let exponents = input.rice(r - 1);
    let mut freqs = input.mantissas(exponents);
    assert!(freqs.iter().sum::<u64>() < 256);
    freqs.insert(0, 256 - freqs.iter().sum::<u64>());
    let exponents = input.planes(3, if t == 0 { 0 } else { lanes });
    let states = input.mantissas(exponents).into_iter().map(|state| state as u8).collect();
    input.end_bit_string();
    (symbols.into_iter().zip(freqs).collect(), states, if t == 0 { 0 } else { lanes * (len / lanes - t) })
}

/// The `len` symbols of a tail, with `None` for each escape, and whether it has a filler.
pub fn tail(entries: &[Entry], states: &[u8], queue: &[u8], len: usize) -> (Vec<Option<u8>>, bool) {
    assert!(
        (states.len()..=len.min(1024)).contains(&queue.len()) && states.iter().all(|x| (1..=8).contains(x))
    );
    let plane = |bit: u8| {
        states
            .chunks(8)
            .map(move |eight| eight.iter().rev().fold(0, |byte, x| 2 * byte + ((x - 1) >> bit & 1)))
    };
    let string = Vec::from_iter([2, 1, 0].into_iter().flat_map(plane).chain(queue.iter().copied()));
    let input = &mut Input(&string, 0);
    let has_filler = input.bits(1) == 1;
    let n = if has_filler { input.golomb(5) as usize } else { len };
    assert!(n <= 2048);
    let runs = if has_filler { input.rice(n) } else { vec![0; n] };
    let values = input.rice(n);
    assert!((0..input.bits_left()).all(|_| input.bits(1) == 0));

    let mut numbered = entries.to_vec();
    numbered.sort_by_key(|entry| 256 - entry.1);
    assert!(!has_filler || numbered[0].0.is_some());
    let mut symbols = Vec::new();
    for (run, value) in runs.into_iter().zip(values) {
        symbols.resize(symbols.len() + run as usize, numbered[0].0);
        let v = (value as usize).min(entries.len() - 1);
        symbols.push(numbered[(v + usize::from(has_filler)) % entries.len()].0);
    }
    assert!(symbols.len() <= len);
    symbols.resize(len, numbered[0].0);
    (symbols, has_filler)
}
