//! Fits and encodes one tier after another, while that pays.

use super::layout::{STORED, write_head};
use super::{MAX_TIERS, START_STATE, coded_len};
use crate::model::cost::Cost;
use crate::model::fit::{Fit, Selection};
use crate::model::sample::Sample;
use crate::model::tier::Tier;
use crate::simd::{ByteSet, Kernels, MAX_LANES, SLACK};
use crate::wire::buffer::Scratch;
use crate::wire::cursor::varint;
use alloc::vec::Vec;

/// Fewer escaped symbols than this never pay for a table and states.
const SHORTEST_TIER: usize = 256;

/// Room for a tier's table, counts and states.
const HEAD_ROOM: usize = 1024;

/// The lanes for a tier of `len` symbols. More lanes are faster, and each costs about a byte.
pub(crate) fn lanes_for(len: usize) -> usize {
    match len >> 10 {
        0..12 => 32,
        12..96 => 64,
        _ => 128,
    }
}

/// Fits a tier to `symbols`, of which `sample` has one at least.
pub(crate) fn fit(kernels: Kernels, sample: &Sample, symbols: &[u8]) -> Fit {
    kernels.with_cpu_features(
        #[inline(always)]
        || {
            // A symbol that escapes from a short tier is likely to be stored, which costs more than
            // another tier would. So there, rarer symbols are kept.
            let least_share = if symbols.len() < 8192 { 80 } else { 192 };
            let selection = Selection::new(sample, least_share);
            let escapes = selection.escaped() != 0
                || selection.kept().len() == 1
                || !sample.exact && kernels.any_outside(&ByteSet::of(selection.kept()), symbols);
            selection.fit(escapes)
        },
    )
}

/// Samples `symbols`.
#[inline(never)]
pub(crate) fn sample(kernels: Kernels, symbols: &[u8]) -> Sample {
    kernels.with_cpu_features(
        #[inline(always)]
        || Sample::of(symbols),
    )
}

/// Whether a tier, and any that follow it, would take fewer bytes than its `len` symbols.
fn pays(fit: &Fit, sample: &Sample, len: usize, lanes: usize) -> bool {
    let escaped = if fit.tier.has_escape() { fit.weights[0] } else { 0 };
    let head = fit.tier.ranks / 2 + lanes;
    let bytes = |cost: Cost| cost.scaled(sample.total, len).bytes();
    if head + bytes(Cost::of_tier(&fit.weights, &fit.tier) + Cost::of_bits(8 * escaped)) < len {
        return true;
    }
    // Flat counts gain only once the escapes are coded too, in up to two more tiers.
    len >= 8 * SHORTEST_TIER && 3 * head + len / 128 + bytes(Cost::of_counts(&sample.counts)) < len
}

/// What a tier's kernel left in the buffers.
struct Coded {
    states: [u8; MAX_LANES],
    lanes: usize,
    digits: usize,
    escapes: usize,
}

impl Coded {
    /// Encodes `symbols`. The digits start `queue`, and the escaped symbols end [`SLACK`] bytes before
    /// `escaped` does.
    fn new(
        kernels: Kernels,
        tier: &Tier,
        lanes: usize,
        symbols: &[u8],
        queue: &mut [u8],
        escaped: &mut [u8],
    ) -> Self {
        let (rows, tail) = symbols.split_at(coded_len(symbols.len(), lanes));
        queue[rows.len()..symbols.len()].copy_from_slice(tail);
        let mut states = [START_STATE; MAX_LANES];
        let queue = &mut queue[..symbols.len() + SLACK];
        let (digits, escapes) = kernels.encode_tier(tier, rows, &mut states[..lanes], queue, escaped);
        Self { states, lanes, digits, escapes }
    }

    fn write_head(&self, tier: &Tier, out: &mut Vec<u8>) {
        write_head(tier, self.escapes, &self.states[..self.lanes], out);
    }
}

/// The byte encoder's reusable memory.
#[derive(Default)]
pub(crate) struct ByteEncoder {
    /// The later tiers' queue, then the first tier's. At the end, the rest of the body is put just
    /// before the first tier's digits, so that those are never copied.
    queues: Scratch<u8>,
    escaped: Scratch<u8>,
    /// Where the last body lies in `queues`.
    body: core::ops::Range<usize>,
}

impl ByteEncoder {
    /// Encodes `symbols` with `first` as the first tier, and `head` as working memory. Returns
    /// whether the body is shorter than they are.
    pub(crate) fn encode(
        &mut self,
        kernels: Kernels,
        first: &Tier,
        sample: &mut Sample,
        symbols: &[u8],
        head: &mut Vec<u8>,
    ) -> bool {
        let room = (symbols.len() + SLACK).next_multiple_of(64);
        let (later_queue, first_queue) = self.queues.take(2 * room).split_at_mut(room);
        let escaped = self.escaped.take(room + SLACK);
        head.clear();
        head.reserve(symbols.len() + 2 * HEAD_ROOM);

        let coded = Coded::new(kernels, first, lanes_for(symbols.len()), symbols, first_queue, escaped);
        coded.write_head(first, head);
        let mut escapes = coded.escapes;
        let mut before = first;
        let mut later;
        for depth in 1.. {
            if escapes == 0 {
                break;
            }
            // The symbols are stored first, and a tier takes their place if it is shorter.
            let start = head.len();
            head.push(STORED);
            head.extend_from_slice(&escaped[room - escapes..room]);
            if depth == MAX_TIERS || escapes < SHORTEST_TIER {
                break;
            }
            let input = &head[start + 1..];
            sample.remove(before.kept());
            if !sample.suffices_for(escapes) {
                *sample = self::sample(kernels, input);
            }
            later = fit(kernels, sample, input);
            // Beside a long section, a later tier's states weigh less than they would on their own.
            let lanes = lanes_for(symbols.len().min(8 * escapes));
            if !pays(&later, sample, escapes, lanes) {
                break;
            }
            let coded = Coded::new(kernels, &later.tier, lanes, input, later_queue, escaped);
            head.truncate(start);
            coded.write_head(&later.tier, head);
            head.extend(varint(coded.digits as u64));
            head.extend_from_slice(&later_queue[..coded.digits]);
            escapes = coded.escapes;
            before = &later.tier;
        }

        let shorter = head.len() + coded.digits < symbols.len();
        if shorter {
            self.body = room - head.len()..room + coded.digits;
            later_queue[self.body.start..].copy_from_slice(head);
        }
        shorter
    }

    /// The body that was last encoded.
    pub(crate) fn body(&self) -> &[u8] {
        &self.queues.taken(self.body.end)[self.body.start..]
    }
}
