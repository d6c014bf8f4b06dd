//! The byte decoder's look-up of a digit's symbol, frequency and offset.
//!
//! A shuffle picks from 16 bytes. So the way that is fastest depends on the tier's *rows* of 16 ranks, and on
//! its *depth*: the most ranks that share a bucket of 16 digits.

use super::byte_tables::{ByRank, Ranks};
use super::escapes::fill_vector;
use super::twice;
use crate::model::buckets::{BUCKET, DEEPEST};
use crate::model::tier::Tier;
use crate::simd::byte_coder::DecodeCursor;
use crate::simd::byte_shuffles::Ranking;
use bytemuck::cast;
use core::arch::x86_64::*;
use core::array::from_fn;
use core::mem::MaybeUninit;

/// Stands for every depth above [`DEEPEST`].
const ANY_DEPTH: usize = BUCKET;

/// What the states need to know of 32 digits.
#[derive(Clone, Copy)]
pub(super) struct Spans {
    pub(super) freq: __m256i,
    pub(super) offset: __m256i,
}

/// An instance of [`look_up`].
pub(super) type LookUp = unsafe fn(&Tables, &mut [MaybeUninit<Spans>], &mut DecodeCursor);

/// The tables by rank, and the same by bucket. In both, the escape has the marker as its symbol.
pub(super) struct Tables {
    marker: __m256i,
    has_escape: bool,
    ranks: Ranks,
    symbols: ByRank,
    freqs: ByRank,
    starts: ByRank,
    rows: usize,
    depth: usize,
    first_ranks: __m256i,
    /// Item `k` is for each bucket's rank `k`, or for its last.
    bucket_symbols: [__m256i; DEEPEST],
    bucket_starts: [__m256i; DEEPEST],
    /// That rank's last digit in the bucket.
    bucket_lasts: [__m256i; DEEPEST],
    /// Where each bucket's last rank ends, modulo 256.
    bucket_ends: __m256i,
}

impl Tables {
    #[inline]
    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    pub(super) fn new(tier: &Tier, marker: u8) -> Self {
        let ranks = Ranks::new(&Ranking::of_digits(tier));
        let symbols = ByRank::new(&tier.symbols_with(marker));
        let freqs = ByRank::new(&tier.freqs);
        let starts = ByRank::new(&tier.starts);
        let last_digits = twice(from_fn(|bucket| (BUCKET * bucket + BUCKET - 1) as u8));
        let first_ranks = ranks.get(twice(from_fn(|bucket| (BUCKET * bucket) as u8))).0;
        let last_ranks = ranks.get(last_digits).0;
        let steps: [u8; 32] = cast(_mm256_sub_epi8(last_ranks, first_ranks));
        let zero = _mm256_setzero_si256();
        let mut tables = Self {
            marker: _mm256_set1_epi8(marker as i8),
            has_escape: tier.has_escape(),
            ranks,
            symbols,
            freqs,
            starts,
            rows: tier.ranks.div_ceil(16),
            depth: 1 + usize::from(steps.into_iter().fold(0, u8::max)),
            first_ranks,
            bucket_symbols: [zero; DEEPEST],
            bucket_starts: [zero; DEEPEST],
            bucket_lasts: [zero; DEEPEST],
            bucket_ends: zero,
        };
        if tables.depth <= DEEPEST {
            let one = _mm256_set1_epi8(1);
            let mut rank = first_ranks;
            for k in 0..DEEPEST {
                tables.bucket_symbols[k] = symbols.get::<4>(rank);
                tables.bucket_starts[k] = starts.get::<4>(rank);
                tables.bucket_ends = _mm256_add_epi8(tables.bucket_starts[k], freqs.get::<4>(rank));
                tables.bucket_lasts[k] =
                    _mm256_min_epu8(_mm256_sub_epi8(tables.bucket_ends, one), last_digits);
                rank = _mm256_min_epu8(_mm256_add_epi8(rank, one), last_ranks);
            }
        }
        tables
    }

    /// Whether the look-up leaves markers. That of a deep tier puts escaped symbols in their places itself, which
    /// is faster there.
    pub(super) fn leaves_markers(&self) -> bool {
        self.depth <= DEEPEST
    }

    /// The fastest look-up for these tables.
    pub(super) fn look_up(&self) -> LookUp {
        match (self.depth, self.rows) {
            (..=2, 1) => look_up::<1, 2>,
            (3, 1) => look_up::<1, 3>,
            (4, 1) => look_up::<1, 4>,
            (..=2, _) => look_up::<4, 2>,
            (3, _) => look_up::<4, 3>,
            (4, _) => look_up::<4, 4>,
            (_, 1) => look_up::<1, ANY_DEPTH>,
            (_, 2) => look_up::<2, ANY_DEPTH>,
            (_, 3) => look_up::<3, ANY_DEPTH>,
            _ => look_up::<4, ANY_DEPTH>,
        }
    }

    /// The symbols and spans of digits that have these ranks.
    #[inline]
    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    fn by_rank<const ROWS: usize>(&self, digit: __m256i, rank: __m256i) -> (__m256i, Spans) {
        let offset = _mm256_sub_epi8(digit, self.starts.get::<ROWS>(rank));
        (self.symbols.get::<ROWS>(rank), Spans { freq: self.freqs.get::<ROWS>(rank), offset })
    }

    /// Each digit's rank: its bucket's first, and one more for each that ends below it.
    #[inline]
    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    fn rank_in_bucket<const DEPTH: usize>(&self, digit: __m256i, bucket: __m256i) -> __m256i {
        let mut rank = _mm256_shuffle_epi8(self.first_ranks, bucket);
        for &lasts in &self.bucket_lasts[..DEPTH - 1] {
            // Both are in one bucket, so their signs agree.
            rank = _mm256_sub_epi8(rank, _mm256_cmpgt_epi8(digit, _mm256_shuffle_epi8(lasts, bucket)));
        }
        rank
    }

    /// The symbols and spans of digits, with no rank. Modulo 256, a digit is least far above its own rank's
    /// start, and farthest above the next rank's. That gives its offset and its frequency.
    #[inline]
    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    fn by_bucket<const DEPTH: usize>(&self, digit: __m256i, bucket: __m256i) -> (__m256i, Spans) {
        let above = |starts| _mm256_sub_epi8(digit, _mm256_shuffle_epi8(starts, bucket));
        let mut offset = above(self.bucket_starts[0]);
        let mut farthest = above(self.bucket_ends);
        let mut symbols = _mm256_shuffle_epi8(self.bucket_symbols[0], bucket);
        for k in 1..DEPTH {
            let above = above(self.bucket_starts[k]);
            offset = _mm256_min_epu8(offset, above);
            farthest = _mm256_max_epu8(farthest, above);
            symbols = _mm256_blendv_epi8(_mm256_shuffle_epi8(self.bucket_symbols[k], bucket), symbols, above);
        }
        (symbols, Spans { freq: _mm256_sub_epi8(offset, farthest), offset })
    }
}

/// Writes the next symbols, a vector for each item of `stage`, and fills that.
///
/// # Safety
/// The cursor must have that many symbols ready.
#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
unsafe fn look_up<const ROWS: usize, const DEPTH: usize>(
    tables: &Tables,
    stage: &mut [MaybeUninit<Spans>],
    cursor: &mut DecodeCursor,
) {
    let DecodeCursor { digits, symbols, done, mut escaped, .. } = *cursor;
    // SAFETY: these digits are ready.
    let digit = |i: usize| unsafe { _mm256_loadu_si256(digits.add(done + 32 * i).cast()) };
    if DEPTH == ANY_DEPTH {
        // Ranks get a loop of their own, so that each loop's tables fit the registers.
        for (i, spans) in stage.iter_mut().enumerate() {
            spans.write(Spans { freq: tables.ranks.get(digit(i)).0, offset: _mm256_undefined_si256() });
        }
    }
    for (i, spans) in stage.iter_mut().enumerate() {
        let digit = digit(i);
        let bucket = _mm256_and_si256(_mm256_srli_epi16::<4>(digit), _mm256_set1_epi8(15));
        let (mut found, own) = match (DEPTH, ROWS) {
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
            _mm256_storeu_si256(symbols.add(done + 32 * i).cast(), found);
        }
    }
    cursor.escaped = escaped;
}
