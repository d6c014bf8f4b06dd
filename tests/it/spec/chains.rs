//! The byte coder's chains of stages.

use super::packed::{self, Entry};
use super::{Decoded, Input, TierFacts};
use std::collections::VecDeque;

/// A stage's head.
enum Stage {
    Stored,
    Run(u8),
    /// The entries, the states, and in a packed tier how many symbols come before the tail.
    Tier(Vec<Entry>, Vec<u8>, Option<usize>),
    Groups(usize, Vec<u8>),
    RawBits(usize),
    /// The symbol of each code.
    Classes(Vec<u8>),
}

/// A tier's head, and its escapes.
fn tier(input: &mut Input<'_>, is_listed: bool, lanes: u64) -> (Stage, usize) {
    let e = input.bits(8);
    let mut spans = Vec::from_iter((e != 0).then_some((None, e)));
    if is_listed {
        while spans.iter().map(|span| span.1).sum::<u64>() != 256 {
            spans.push((Some(input.bits(8) as u8), input.golomb(2) + 1));
        }
        input.end_bit_string();
    } else {
        let table = input.table(256 - e as u32).into_iter().enumerate().filter(|&(_, f)| f != 0);
        spans.extend(table.map(|(symbol, f)| (Some(symbol.try_into().unwrap()), f.into())));
    }
    assert!((2..=64).contains(&spans.len()));
    let escapes = if e == 0 { 0 } else { input.varint() as usize };
    (Stage::Tier(spans, input.bytes(lanes).to_vec(), None), escapes)
}

fn classes(stored: &[u8]) -> Stage {
    let class = |symbol: &u8| (stored[usize::from(symbol % 128)] >> (symbol / 128 * 4)) % 16;
    let mut symbols = Vec::from_iter(0..=255);
    symbols.sort_by_key(class);
    assert!(symbols.iter().zip(0..=255).all(|(symbol, code)| class(symbol) == code / 16));
    Stage::Classes(symbols)
}

impl Decoded {
    /// The head of a stage of `len` symbols, and how many it hands on.
    fn head(&mut self, input: &mut Input<'_>, len: usize, is_first: bool) -> (Stage, usize) {
        let lead = input.bits(8);
        assert!(self.version >= 3 || (5..=7).contains(&lead) || lead == 0 && !is_first);
        assert!(self.version >= 4 || lead < 32);
        self.meet([
            (lead == 1, "run stage"),
            ((13..=15).contains(&lead), "listed tier"),
            (lead == 17, "groups of 8"),
            (lead == 18, "groups of 4"),
            (lead == 20, "groups of 2"),
            (lead == 26, "2 raw bits"),
            (lead == 28, "4 raw bits"),
            (lead == 32, "stage of classes"),
            (lead == 37, "packed tier"),
            ((45..=47).contains(&lead), "listed packed tier"),
            (lead > 32 && lead % 8 == 6, "packed tier of 64 lanes"),
            (lead > 32 && lead % 8 == 7, "packed tier of 128 lanes"),
        ]);
        match lead {
            0 => (Stage::Stored, 0),
            1 => (Stage::Run(input.bits(8) as u8), 0),
            5..=7 => tier(input, false, 1 << lead),
            13..=15 => tier(input, true, 1 << (lead - 8)),
            17 | 18 | 20 => {
                let (b, escapes, count) = (lead as usize - 16, input.varint() as usize, input.bits(8));
                assert!((1..=1 << b).contains(&count));
                (Stage::Groups(b, input.bytes(count).to_vec()), escapes)
            }
            26 | 28 => (Stage::RawBits(lead as usize - 24), len),
            32 => (classes(input.bytes(128)), len),
            37..=39 | 45..=47 => {
                let (entries, states, coded) = packed::head(input, lead > 40, 1 << (lead % 8), len);
                let escapes = if entries[0].0.is_none() { input.varint() as usize } else { 0 };
                (Stage::Tier(entries, states, Some(coded)), escapes)
            }
            _ => panic!("bad stage"),
        }
    }

    /// The `len` symbols of a chain that is so many chains deep.
    pub(super) fn chain(&mut self, body: &[u8], len: usize, depth: usize) -> Vec<u8> {
        assert!(depth <= 3);
        self.meet([(depth == 3, "groups of groups")]);
        let (input, mut stages, mut len) = (&mut Input(body, 0), Vec::new(), len);
        while len != 0 {
            let (stage, handed) = self.head(input, len, stages.is_empty());
            assert!(stages.len() < 2 || !matches!(stage, Stage::Groups(..)));
            let size = match stage {
                _ if stages.is_empty() => 0,
                Stage::Stored => len as u64,
                Stage::Run(_) => 0,
                Stage::RawBits(b) => (len * b).div_ceil(8) as u64,
                Stage::Classes(_) => len.div_ceil(2) as u64,
                Stage::Tier(..) | Stage::Groups(..) => input.varint(),
            };
            assert!(
                handed <= len
                    && (stages.len() < 2 * usize::from(self.version.min(3))
                        || matches!(stage, Stage::Stored))
            );
            stages.push((stage, len, handed, input.bytes(size)));
            len = handed;
        }
        stages[0].3 = &body[input.position()..];
        for (stage, _, escapes, digits) in &stages {
            if let Stage::Tier(entries, ..) = stage {
                let escape_freq = if entries[0].0.is_none() { entries[0].1 as u8 } else { 0 };
                self.tiers.push(TierFacts { escape_freq, escapes: *escapes, digits: digits.len() });
            }
        }
        let decode = |next, (stage, len, _, payload)| self.stage(stage, len, payload, next, depth);
        stages.into_iter().rev().fold(Vec::new(), decode)
    }

    /// A stage's symbols, from those of the `next`.
    fn stage(&mut self, stage: Stage, len: usize, payload: &[u8], next: Vec<u8>, depth: usize) -> Vec<u8> {
        let (has_escapes, mut next, mut symbols) = (!next.is_empty(), next.into_iter(), Vec::new());
        match stage {
            Stage::Stored => symbols.extend(payload),
            Stage::Run(symbol) => {
                assert!(payload.is_empty());
                symbols.resize(len, symbol);
            }
            Stage::Tier(entries, mut states, coded) => {
                let mut slots = Vec::new();
                for &(symbol, f) in &entries {
                    slots.resize(slots.len() + f as usize, (symbol, f, slots.len() as u64));
                }
                let (lanes, mut queue) = (states.len(), VecDeque::from(payload.to_vec()));
                for i in 0..coded.unwrap_or_else(|| (len / lanes).saturating_sub(1) * lanes) {
                    let (d, x) = (queue.pop_front().unwrap(), &mut states[i % lanes]);
                    let (symbol, f, start) = slots[usize::from(d)];
                    symbols.push(symbol.or_else(|| next.next()).unwrap());
                    let y = f * u64::from(*x) + u64::from(d) - start;
                    queue.extend((y >= 256).then_some(y as u8));
                    *x = if y >= 256 { y >> 8 } else { y } as u8;
                }
                if let Some(coded) = coded {
                    let (tail, has_filler) =
                        packed::tail(&entries, &states, queue.make_contiguous(), len - coded);
                    self.meet([
                        (coded == 0, "all tail"),
                        (has_filler, "tail of runs"),
                        (tail.contains(&None), "escape in a tail"),
                    ]);
                    symbols.extend(tail.into_iter().map(|symbol| symbol.or_else(|| next.next()).unwrap()));
                } else {
                    symbols.extend(queue);
                    assert!(states.iter().all(|&x| x == 1));
                }
            }
            Stage::Groups(b, entries) => {
                let groups = self.chain(payload, (len * b).div_ceil(8), depth + 1);
                let fields = &mut Input(&groups, 0);
                for _ in 0..len {
                    let entry = entries[(entries.len() - 1).min(fields.bits(b as u64) as usize)];
                    symbols.push(if has_escapes && entry == entries[0] {
                        next.next().unwrap()
                    } else {
                        entry
                    });
                }
            }
            Stage::Classes(by_code) => {
                let codes = self.stage(Stage::RawBits(4), len, payload, next.by_ref().collect(), depth);
                symbols.extend(codes.into_iter().map(|code| by_code[usize::from(code)]));
            }
            Stage::RawBits(b) => {
                assert_eq!(payload.len(), (len * b).div_ceil(8));
                let slices = payload.chunks(64).flat_map(|strip| (0..8 / b).map(move |k| (strip, k)));
                let mut lows =
                    slices.flat_map(|(strip, k)| strip.iter().map(move |byte| (byte >> (k * b)) % (1 << b)));
                symbols.extend(next.by_ref().map(|high| high | lows.next().unwrap()));
                assert!(lows.all(|padding| padding == 0));
            }
        }
        assert!(symbols.len() == len && next.len() == 0);
        symbols
    }
}
