//! Finds where the counts of bytes change enough to pay for another table.
//!
//! The bytes are counted in short pieces. The two neighbours that lose least by sharing a table are then
//! joined, again and again, while they lose less than a table costs.

use super::cost::Cost;
use super::histogram::{self, Counts};
use crate::wire::memory::Grow;
use alloc::vec::Vec;

/// The bytes in a piece, unless that would make more than [`MAX_PIECES`].
const PIECE: usize = 8 << 10;
const MAX_PIECES: usize = 128;

/// Bytes that share a table.
#[derive(Clone)]
pub(crate) struct Part {
    /// Where it ends.
    pub(crate) end: usize,
    pub(crate) counts: Counts,
    /// The entropy of this part, and of this part and the next together, in bytes.
    entropy: usize,
    with_next: usize,
}

impl Part {
    /// About the bytes of its header, table and states.
    fn overhead(&self) -> usize {
        100 + self.counts.iter().filter(|&&count| count != 0).count() * 3 / 4
    }

    /// About how many bytes it takes.
    pub(crate) fn size(&self) -> usize {
        self.entropy + self.overhead()
    }
}

fn sum(a: &Counts, b: &Counts) -> Counts {
    core::array::from_fn(|byte| a[byte] + b[byte])
}

fn entropy(counts: &Counts) -> usize {
    Cost::of_counts(histogram::Present::new(counts).counts()).bytes()
}

/// Joins neighbours while `is_worth_a_cut` denies it for the two that lose least. It gets the first of
/// them, and the bytes that they would lose.
#[inline(always)]
fn join(parts: &mut Vec<Part>, is_worth_a_cut: impl Fn(&Part, usize) -> bool) {
    loop {
        let loss = |pair: &[Part]| pair[0].with_next.saturating_sub(pair[0].entropy + pair[1].entropy);
        let least = parts.windows(2).map(loss).enumerate().min_by_key(|&(_, loss)| loss);
        let Some((index, _)) = least.filter(|&(index, loss)| !is_worth_a_cut(&parts[index], loss)) else {
            return;
        };
        let next = parts.remove(index + 1);
        let part = &mut parts[index];
        part.end = next.end;
        part.counts = sum(&part.counts, &next.counts);
        part.entropy = part.with_next;
        for first in index.saturating_sub(1)..(index + 1).min(parts.len() - 1) {
            parts[first].with_next = entropy(&sum(&parts[first].counts, &parts[first + 1].counts));
        }
    }
}

/// Two ways to cut a section. Every coarse cut is also a fine one.
#[derive(Default)]
pub(crate) struct Cuts {
    /// Parts that each pay for one table.
    pub(crate) fine: Vec<Part>,
    /// Parts that differ enough to pay for the many tables of order 1.
    pub(crate) coarse: Vec<Part>,
}

impl Cuts {
    /// Cuts `data`, which is not empty.
    #[inline(always)]
    pub(crate) fn find(&mut self, data: &[u8]) {
        self.fine.clear();
        self.fine.make_room(MAX_PIECES);
        let mut end = 0;
        for piece in data.chunks(PIECE.max(data.len().div_ceil(MAX_PIECES))) {
            let counts = histogram::exact(piece);
            end += piece.len();
            if let Some(last) = self.fine.last_mut() {
                last.with_next = entropy(&sum(&last.counts, &counts));
            }
            self.fine.push(Part { end, counts, entropy: entropy(&counts), with_next: 0 });
        }
        join(&mut self.fine, |part, loss| loss > part.overhead());
        self.coarse.clear();
        self.coarse.make_room(MAX_PIECES);
        self.coarse.extend_from_slice(&self.fine);
        join(&mut self.coarse, |part, loss| loss > 32 * part.overhead());
    }
}
