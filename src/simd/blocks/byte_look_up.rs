//! The byte decoder's look-up of a digit's symbol, frequency and offset.
//!
//! A shuffle picks from 16 bytes. So the way that is fastest depends on the tier's *rows* of 16 ranks, and on
//! its *depth*: the most ranks that share a bucket of 16 digits.

use super::byte_tables::{ByRank, Ranks};
use super::escapes::fill_vector;
use super::{nibbles, read, write};
use crate::model::buckets::{BUCKET, DEEPEST};
use crate::model::tier::Tier;
use crate::simd::byte_coder::DecodeCursor;
use crate::simd::byte_shuffles::Ranking;
use crate::simd::vector::{BLOCK, ByteVector, table};
use core::mem::MaybeUninit;

/// Stands for every depth above [`DEEPEST`].
const ANY_DEPTH: usize = BUCKET;

/// What the states need to know of a vector of digits.
#[derive(Clone, Copy)]
pub(super) struct Spans<V> {
    pub(super) freq: V,
    pub(super) offset: V,
}

/// An instance of [`look_up`].
pub(super) type LookUp<V> = unsafe fn(&Tables<V>, &mut [MaybeUninit<Spans<V>>], &mut DecodeCursor);

/// The tables by rank, and the same by bucket. In both, the escape has the marker as its symbol.
pub(super) struct Tables<V> {
    marker: V,
    has_escape: bool,
    ranks: Ranks<V>,
    symbols: ByRank<V>,
    freqs: ByRank<V>,
    starts: ByRank<V>,
    rows: usize,
    depth: usize,
    first_ranks: V,
    /// Item `k` is for each bucket's rank `k`, or for its last.
    bucket_symbols: [V; DEEPEST],
    bucket_starts: [V; DEEPEST],
    /// That rank's last digit in the bucket.
    bucket_lasts: [V; DEEPEST],
    /// Where each bucket's last rank ends, modulo 256.
    bucket_ends: V,
}

impl<V: ByteVector> Tables<V> {
    #[inline(always)]
    pub(super) fn new(tier: &Tier, marker: u8) -> Self {
        let ranks = Ranks::<V>::new(&Ranking::of_digits(tier));
        let symbols = ByRank::new(&tier.symbols_with(marker));
        let freqs = ByRank::new(&tier.freqs);
        let starts = ByRank::new(&tier.starts);
        let last_digits = V::repeat(table!(BLOCK, |bucket| BUCKET * bucket + BUCKET - 1));
        let first_ranks = ranks.get(V::repeat(table!(BLOCK, |bucket| BUCKET * bucket))).0;
        let last_ranks = ranks.get(last_digits).0;
        let steps = last_ranks.sub::<1>(first_ranks).block(0);
        let mut tables = Self {
            marker: V::splat::<1>(marker.into()),
            has_escape: tier.has_escape(),
            ranks,
            symbols,
            freqs,
            starts,
            rows: tier.ranks.div_ceil(16),
            depth: 1 + usize::from(steps.into_iter().fold(0, u8::max)),
            first_ranks,
            bucket_symbols: [V::zero(); DEEPEST],
            bucket_starts: [V::zero(); DEEPEST],
            bucket_lasts: [V::zero(); DEEPEST],
            bucket_ends: V::zero(),
        };
        if tables.depth <= DEEPEST {
            let one = V::splat::<1>(1);
            let mut rank = first_ranks;
            for k in 0..DEEPEST {
                tables.bucket_symbols[k] = symbols.get::<4>(rank);
                tables.bucket_starts[k] = starts.get::<4>(rank);
                tables.bucket_ends = tables.bucket_starts[k].add::<1>(freqs.get::<4>(rank));
                tables.bucket_lasts[k] = tables.bucket_ends.sub::<1>(one).min_bytes(last_digits);
                rank = rank.add::<1>(one).min_bytes(last_ranks);
            }
        }
        tables
    }

    /// Whether the look-up leaves markers. The look-up of a deep tier puts escaped symbols in their places itself, which
    /// is faster there.
    pub(super) fn leaves_markers(&self) -> bool {
        self.depth <= DEEPEST
    }

    /// The fastest look-up for these tables.
    pub(super) fn look_up(&self) -> LookUp<V> {
        match (self.depth, self.rows) {
            (..=2, 1) => look_up::<V, 1, 2>,
            (3, 1) => look_up::<V, 1, 3>,
            (4, 1) => look_up::<V, 1, 4>,
            (..=2, _) => look_up::<V, 4, 2>,
            (3, _) => look_up::<V, 4, 3>,
            (4, _) => look_up::<V, 4, 4>,
            (_, 1) => look_up::<V, 1, ANY_DEPTH>,
            (_, 2) => look_up::<V, 2, ANY_DEPTH>,
            (_, 3) => look_up::<V, 3, ANY_DEPTH>,
            _ => look_up::<V, 4, ANY_DEPTH>,
        }
    }

    /// The symbols and spans of digits that have these ranks.
    #[inline(always)]
    fn by_rank<const ROWS: usize>(&self, digit: V, rank: V) -> (V, Spans<V>) {
        let offset = digit.sub::<1>(self.starts.get::<ROWS>(rank));
        (self.symbols.get::<ROWS>(rank), Spans { freq: self.freqs.get::<ROWS>(rank), offset })
    }

    /// Each digit's rank: its bucket's first, and one more for each that ends below it.
    #[inline(always)]
    fn rank_in_bucket<const DEPTH: usize>(&self, digit: V, bucket: V) -> V {
        let mut rank = self.first_ranks.shuffle(bucket);
        for &lasts in &self.bucket_lasts[..DEPTH - 1] {
            // Both are in one bucket, so their signs agree.
            rank = rank.sub::<1>(digit.greater::<1>(lasts.shuffle(bucket)));
        }
        rank
    }

    /// The symbols and spans of digits, with no rank. Modulo 256, a digit is least far above its own rank's
    /// start, and farthest above the next rank's. That gives its offset and its frequency.
    #[inline(always)]
    fn by_bucket<const DEPTH: usize>(&self, digit: V, bucket: V) -> (V, Spans<V>) {
        let mut offset = digit.sub::<1>(self.bucket_starts[0].shuffle(bucket));
        let mut farthest = digit.sub::<1>(self.bucket_ends.shuffle(bucket));
        let mut symbols = self.bucket_symbols[0].shuffle(bucket);
        for k in 1..DEPTH {
            let above = digit.sub::<1>(self.bucket_starts[k].shuffle(bucket));
            offset = offset.min_bytes(above);
            farthest = farthest.max_bytes(above);
            symbols = above.blend_by_sign(symbols, self.bucket_symbols[k].shuffle(bucket));
        }
        (symbols, Spans { freq: offset.sub::<1>(farthest), offset })
    }
}

/// Writes the next symbols, a vector for each item of `stage`, and fills `stage` with their spans.
///
/// # Safety
/// The cursor must have that many symbols ready.
#[inline(never)]
#[cfg_attr(bemr_avx2, target_feature(enable = "avx2,bmi1,bmi2,popcnt"))]
unsafe fn look_up<V: ByteVector, const ROWS: usize, const DEPTH: usize>(
    tables: &Tables<V>,
    stage: &mut [MaybeUninit<Spans<V>>],
    cursor: &mut DecodeCursor,
) {
    let DecodeCursor { digits, symbols, done, mut escaped, .. } = *cursor;
    // SAFETY: these digits are ready.
    let digit = |i: usize| unsafe { read::<V>(digits.add(done + V::BYTES * i)) };
    if DEPTH == ANY_DEPTH && ROWS > 2 {
        // Ranks get a loop of their own, so that each loop's tables fit the registers.
        for (i, spans) in stage.iter_mut().enumerate() {
            spans.write(Spans { freq: tables.ranks.get(digit(i)).0, offset: V::zero() });
        }
    }
    for (i, spans) in stage.iter_mut().enumerate() {
        let digit = digit(i);
        let [_, bucket] = nibbles(digit);
        let (mut found, own) = match (DEPTH, ROWS) {
            (ANY_DEPTH, ..=2) => tables.by_rank::<ROWS>(digit, tables.ranks.get(digit).0),
            // SAFETY: the first loop wrote it.
            (ANY_DEPTH, _) => tables.by_rank::<ROWS>(digit, unsafe { spans.assume_init() }.freq),
            (_, 1) => tables.by_rank::<1>(digit, tables.rank_in_bucket::<DEPTH>(digit, bucket)),
            _ => tables.by_bucket::<DEPTH>(digit, bucket),
        };
        spans.write(own);
        // SAFETY: these symbols are ready, their digits have been read, and each has an escaped symbol to read.
        unsafe {
            if DEPTH == ANY_DEPTH && tables.has_escape {
                found = fill_vector(found, tables.marker, &mut escaped);
            }
            write(found, symbols.add(done + V::BYTES * i));
        }
    }
    cursor.escaped = escaped;
}
