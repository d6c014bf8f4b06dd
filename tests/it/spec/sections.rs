//! Sections of runs, sparse ones, contexts and parts.

use super::{Decoded, Input, Slot, Stream};
use std::collections::VecDeque;

/// The methods that hold other sections.
const OUTER: [u64; 3] = [6, 7, 9];

/// The slot of each digit under one table of the context coder.
fn context_table(input: &mut Input<'_>) -> Vec<Slot> {
    let listed = |f: Vec<u32>, shift: u64| -> Vec<(u16, u64)> {
        assert!(f.len() <= 256);
        (0..).zip(f).filter(|&(_, f)| f != 0).map(|(symbol, f)| (symbol, u64::from(f) << shift)).collect()
    };
    let r = input.varint();
    let s = if r == 0 { 0 } else { input.bits(8) };
    let e = (r << s).div_ceil(16);
    assert!(s <= 4 && e <= 255);
    let mut spans = if r == 0 { vec![] } else { listed(input.table(r as u32), s) };
    let mut coarse = listed(input.table(256 - e as u32), 4);
    let most = coarse.iter().map(|span| span.1).max().unwrap();
    let (top, f) = coarse.remove(coarse.iter().position(|span| span.1 == most).unwrap());
    spans.push((top, f + 16 * e - (r << s)));
    spans.extend(coarse);
    assert!(spans.len() >= 2);
    let mut slots = Vec::new();
    spans
        .into_iter()
        .for_each(|(symbol, f)| slots.resize(slots.len() + f as usize, (symbol, f, slots.len() as u64)));
    slots
}

/// The reference encoder for a stream with the lanes' parameters, whose symbols have these spans.
fn encode(spans: &[(u64, u64)], lanes: usize) -> Stream {
    let (mut states, mut queue) = (vec![0xFFFF; lanes], VecDeque::new());
    for (i, &(f, start)) in spans.iter().enumerate().rev() {
        let x = &mut states[i % lanes];
        if *x < f << 4 {
            *x = *x << 12 | u64::from(queue.pop_front().unwrap());
        }
        queue.push_back((start + *x % f) as u16);
        *x /= f;
    }
    Stream { params: [12, 1, 16], states, digits: queue.into_iter().rev().collect() }
}

impl Decoded {
    /// A section inside something else, whose method is not one of `barred`.
    pub(super) fn inner(&mut self, input: &mut Input<'_>, len: usize, barred: &[u64]) -> Vec<u8> {
        let (method, size) = (input.bits(8), input.varint());
        assert!(!barred.contains(&method));
        self.meet([(barred == OUTER && method == 8, "contexts in runs")]);
        self.section(method, input.bytes(size), len)
    }

    fn lengths_and_literals(&mut self, input: &mut Input<'_>, t: u64, l: u64) -> (Vec<u64>, Vec<u8>) {
        let m = input.bits(8);
        assert!((1..=l).contains(&t) && (2..=7).contains(&m));
        let both = (self.bins(input, 4, m, t as usize, &OUTER), self.inner(input, l as usize, &OUTER));
        assert_eq!(input.bits_left(), 0);
        both
    }

    pub(super) fn runs(&mut self, body: &[u8], len: usize) -> Vec<u8> {
        let input = &mut Input(body, 0);
        let listed = input.bits(8);
        let (list, t, l) = (input.bytes(listed), input.varint(), input.varint());
        let (lengths, literals) = self.lengths_and_literals(input, t, l);
        let (mut lengths, mut bytes) = (lengths.into_iter(), Vec::new());
        for literal in literals {
            let repeats = if listed == 0 || list.contains(&literal) { lengths.next().unwrap() } else { 0 };
            bytes.resize(bytes.len() + 1 + repeats as usize, literal);
        }
        assert!(lengths.len() == 0 && bytes.len() == len && list.is_sorted_by(|a, b| a < b));
        self.meet([(listed == 0, "runs of all"), (listed != 0, "runs of some")]);
        bytes
    }

    pub(super) fn sparse(&mut self, body: &[u8], len: usize) -> Vec<u8> {
        let input = &mut Input(body, 0);
        let (filler, l) = (input.bits(8) as u8, input.varint());
        let (gaps, literals) = self.lengths_and_literals(input, l, l);
        let (mut bytes, mut at) = (vec![filler; len], 0);
        for (gap, literal) in gaps.into_iter().zip(literals) {
            bytes[at + gap as usize] = literal;
            at += gap as usize + 1;
        }
        self.meet([(true, "sparse")]);
        bytes
    }

    pub(super) fn contexts(&mut self, body: &[u8], len: usize) -> Vec<u8> {
        let input = &mut Input(body, 0);
        let (log_lanes, count) = (input.bits(8), input.bits(8));
        assert!((5..=7).contains(&log_lanes) && (1..=64).contains(&count) && count as usize <= len / 256);
        let tables: Vec<_> = (0..count).map(|_| context_table(input)).collect();
        let (mut occurs, mut choices) = ([false; 256], [0; 256]);
        tables
            .iter()
            .flatten()
            .map(|slot| slot.0)
            .chain([0])
            .for_each(|symbol| occurs[usize::from(symbol)] = true);
        for context in (0..256).filter(|&context| occurs[context]) {
            choices[context] = input.bits(count.next_power_of_two().ilog2().into()) as usize;
        }
        input.end_bit_string();
        assert!(choices.iter().all(|&choice| choice < tables.len()));

        let lanes = 1 << log_lanes;
        let rows = len.div_ceil(lanes);
        let stream = input.stream([12, 1, 16], lanes as u64, 0);
        let spans = std::cell::RefCell::new(Vec::new());
        let symbols = stream.decode(rows * lanes, |before, d| {
            let context = before.len().checked_sub(lanes).map_or(0, |above| before[above]);
            let slot = tables[choices[usize::from(context)]][usize::from(d)];
            spans.borrow_mut().push((slot.1, slot.2));
            slot
        });
        assert!(encode(&spans.into_inner(), lanes) == stream);
        self.meet([(true, "contexts"), (count == 64, "64 tables")]);
        (0..len).map(|i| symbols[i % rows * lanes + i / rows] as u8).collect()
    }

    pub(super) fn parts(&mut self, body: &[u8], len: usize) -> Vec<u8> {
        let (input, mut bytes) = (&mut Input(body, 0), Vec::new());
        while bytes.len() < len {
            let (own, left) = (input.varint() as usize, len - bytes.len());
            assert!((left.min(1024)..=left).contains(&own));
            bytes.extend(self.inner(input, own, &[9]));
        }
        assert_eq!(input.bits_left(), 0);
        self.meet([(true, "parts")]);
        bytes
    }
}
