//! Chooses how long the tail of a packed tier is, and encodes it.

use super::{MAX_QUEUED, MAX_VALUES, RUNS_ORDER, STATE_BITS, bytes_in_states, take_lists};
use crate::coder::bytes::START_STATE;
use crate::coder::bytes::layout::Rows;
use crate::model::cost::Cost;
use crate::model::fit::Fit;
use crate::model::tier::{MAX_RANKS, Tier};
use crate::simd::Kernels;
use crate::simd::lists::{self, NO_PLACE};
use crate::simd::marks::{self, Ones};
use crate::wire::bits::BitWriter;
use crate::wire::buffer::Scratch;
use crate::wire::memory::Grow;
use alloc::vec::Vec;

/// The most symbols that a tail is meant to have. Its rows then fit a Golomb code.
const MAX_SYMBOLS: usize = 1 << 16;

/// The commonest symbol is a filler from this frequency up. From 90 to 140, sizes differ by under 0.1%.
const FILLER_FROM: u8 = 112;

/// Fewer rows than this do not repay the time to set up their kernel, so they join the tail.
const FEWEST_ROWS: usize = 2;

/// A tier of more bytes than this is nearly always smaller with rows, so no time is spent on asking.
const LARGEST_WITHOUT_ROWS: usize = 320;

/// About the bytes that the states of a short tier lose. A tier is all tail if its Rice code loses no more.
const LOSS_OF_STATES: usize = 8;

/// How often a tail may be written, while it comes out too short. After that, zeros fill it up.
const TRIES: usize = 3;

/// The most bits in a string whose lists have `count` values.
const fn most_bits(count: usize) -> usize {
    32 + 2 * lists::most_bits(count)
}

/// What a tail leaves for the encoder of the rows.
pub(in crate::coder::bytes) struct Tail {
    /// The bytes in the queue.
    pub(in crate::coder::bytes) queued: usize,
    /// How many of its symbols escape.
    pub(in crate::coder::bytes) escapes: usize,
}

/// The values that stand for a tier's symbols in the list of places.
struct Code {
    /// The rank of the filler.
    filler: Option<usize>,
    by_rank: [u8; MAX_RANKS],
    by_symbol: [u8; 256],
    /// The value that stands for the escape, or [`NO_PLACE`].
    escape: u8,
}

impl Code {
    #[inline(always)]
    fn new(kernels: Kernels, tier: &Tier) -> Self {
        let mut by_rank = [NO_PLACE; MAX_RANKS];
        lists::places(kernels, &tier.freqs, tier.ranks, &mut by_rank);
        let commonest = marks::equal_to(&by_rank, 0).trailing_zeros() as usize;
        let has_filler = commonest >= tier.first_kept() && tier.freqs[commonest] >= FILLER_FROM;
        if has_filler {
            by_rank = by_rank.map(|place| place.wrapping_sub(1));
            by_rank[commonest] = tier.ranks as u8 - 1;
        }
        let escape = if tier.has_escape() { by_rank[0] } else { NO_PLACE };
        let mut code =
            Self { filler: has_filler.then_some(commonest), by_rank, by_symbol: [escape; 256], escape };
        for (&symbol, &value) in tier.kept().iter().zip(&by_rank[tier.first_kept()..]) {
            code.by_symbol[usize::from(symbol)] = value;
        }
        code
    }

    /// About the cost of a tail whose ranks occur `weights` times, `total` in all.
    fn cost(&self, mut weights: [u32; MAX_RANKS], total: u32) -> Cost {
        let fillers = self.filler.map_or(0, |rank| core::mem::take(&mut weights[rank]));
        let bits = |order: u32| {
            let each = |(&weight, &value): (&u32, &u8)| weight * (u32::from(value >> order) + 1 + order);
            weights.iter().zip(&self.by_rank).map(each).sum()
        };
        // A Rice code of runs is within a few percent of their entropy.
        let runs = Cost::of_counts(&[fillers, total - fillers]).scaled(32, 33);
        runs + Cost::of_bits((0..MAX_RANKS.ilog2()).map(bits).fold(u32::MAX, u32::min))
    }

    /// How many of the last of `len` symbols should be the tail, if that must have `least` bytes unless it has all.
    fn tail_len(&self, Fit { tier, weights }: &Fit, len: usize, least: usize) -> usize {
        let total = weights.iter().sum();
        let in_rows = Cost::of_tier(weights, tier);
        let size = in_rows.scaled(total, len).bytes();
        if size <= LARGEST_WITHOUT_ROWS
            && self.cost(*weights, total).scaled(total, len).bytes() <= size + LOSS_OF_STATES
        {
            return len;
        }
        800 * least / in_rows.centibits(total).max(1) as usize
    }
}

/// Lists the symbols of `tail` that are not the `filler`, and the run of fillers before each. A filler is listed too where
/// a run would not fit a byte. Returns how many are listed, unless they are too many.
fn split_runs(tail: &[u8], filler: u8, runs: &mut [u8], others: &mut [u8]) -> Option<usize> {
    let mut count = 0;
    let mut next = 0;
    let mut list = |run: u8, symbol: u8| {
        *runs[..MAX_VALUES].get_mut(count)? = run;
        others[count] = symbol;
        count += 1;
        Some(())
    };
    for (piece, start) in tail.chunks(64).zip((0..).step_by(64)) {
        for place in Ones(!marks::equal_to(piece, filler) & marks::first(piece.len())) {
            let run = start + place - next;
            (0..run / 256).try_for_each(|_| list(u8::MAX, filler))?;
            list(run as u8, piece[place])?;
            next = start + place + 1;
        }
    }
    Some(count)
}

/// The reusable memory for a tail's lists and its string.
#[derive(Default)]
pub(in crate::coder::bytes) struct TailEncoder {
    lists: Scratch<u8>,
    string: Vec<u8>,
}

impl TailEncoder {
    /// Takes all the memory that any tail needs.
    pub(in crate::coder::bytes) fn reserve(&mut self) {
        take_lists::<4>(&mut self.lists);
        self.string.clear();
        self.string.make_room(most_bits(MAX_VALUES) / 8 + 8);
    }

    /// Codes enough of the last `symbols` to give each lane of `rows` its start state and a byte of the queue, and gives
    /// the rows the other symbols. Those bytes follow the places of the rows in `queue`, and the tail's escapes end
    /// `escaped`. Both are as long as the symbols. If the tail does not fit, the rows stay as they are.
    pub(in crate::coder::bytes) fn pack(
        &mut self,
        kernels: Kernels,
        fit: &Fit,
        symbols: &[u8],
        rows: &mut Rows,
        queue: &mut [u8],
        escaped: &mut [u8],
    ) -> Option<Tail> {
        self.reserve();
        let code = &Code::new(kernels, &fit.tier);
        let lanes = rows.lanes;
        let least = bytes_in_states(lanes) + lanes;
        let mut wanted = code.tail_len(fit, symbols.len(), least);
        let mut coded = 0;
        let mut escapes = 0;
        for _ in 0..TRIES {
            coded = symbols.len().saturating_sub(wanted.clamp(lanes, MAX_SYMBOLS)) & !(lanes - 1);
            coded = if coded < FEWEST_ROWS * lanes { 0 } else { coded };
            escapes = self.write(kernels, &fit.tier, code, &symbols[coded..], escaped)?;
            // One byte of zeros is not worth another try.
            if coded == 0 || self.string.len() + 1 >= least {
                break;
            }
            wanted = (symbols.len() - coded) * (least + least / 16) / self.string.len().max(least / 8);
        }

        let lanes = if coded == 0 { 0 } else { lanes };
        self.string.resize(self.string.len().max(bytes_in_states(lanes) + lanes), 0);
        let queued = &self.string[bytes_in_states(lanes)..];
        if queued.len() > MAX_QUEUED.min(symbols.len() - coded) {
            return None;
        }
        queue[coded..][..queued.len()].copy_from_slice(queued);
        lists::read_planes(kernels, &self.string, 0, STATE_BITS, &mut rows.states, lanes);
        rows.states = rows.states.map(|bits| bits + START_STATE);
        rows.coded = coded;
        rows.is_packed = true;
        Some(Tail { queued: queued.len(), escapes })
    }

    /// Makes the string of a `tail`, unless a list would be too long. Returns how many of its symbols escape. The
    /// escaped symbols are then the last bytes of `escaped`.
    fn write(
        &mut self,
        kernels: Kernels,
        tier: &Tier,
        code: &Code,
        tail: &[u8],
        escaped: &mut [u8],
    ) -> Option<usize> {
        let [runs, others, values, own_escaped] = take_lists(&mut self.lists);
        let mut listed = tail;
        if let Some(rank) = code.filler {
            let count = split_runs(tail, tier.symbols[rank], runs, others)?;
            listed = &others[..count];
        }
        for (value, &symbol) in values[..MAX_VALUES].get_mut(..listed.len())?.iter_mut().zip(listed) {
            *value = code.by_symbol[usize::from(symbol)];
        }

        let mut escapes = 0;
        if tier.has_escape() {
            for (values, symbols) in values.chunks(64).zip(listed.chunks(64)) {
                for index in Ones(marks::equal_to(values, code.escape) & marks::first(symbols.len())) {
                    own_escaped[escapes] = symbols[index];
                    escapes += 1;
                }
            }
            let start = escaped.len() - escapes;
            escaped[start..].copy_from_slice(&own_escaped[..escapes]);
        }

        self.string.clear();
        let mut bits = BitWriter::new(&mut self.string, most_bits(listed.len()));
        bits.put(code.filler.is_some().into(), 1);
        if code.filler.is_some() {
            bits.golomb(listed.len() as u32, RUNS_ORDER);
            lists::write_rice(kernels, &mut bits, runs, listed.len());
        }
        lists::write_rice(kernels, &mut bits, values, listed.len());
        bits.finish();
        Some(escapes)
    }
}
