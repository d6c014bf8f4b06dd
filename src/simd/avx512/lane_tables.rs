//! Tables of 256 bytes, and 64 look-ups in one at a time.

use super::instructions::*;
use crate::model::table::Table;
use bytemuck::cast;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(in crate::simd) struct Lut(pub(super) [u8; 256]);

impl Default for Lut {
    fn default() -> Self {
        Self([0; 256])
    }
}

/// Frequencies and starts, each as a plane of low bytes and a plane of high bytes.
#[derive(Clone, Default)]
pub(in crate::simd) struct SpanPlanes {
    freq: [Lut; 2],
    start: [Lut; 2],
    /// How many entries are in use: 64, 128 or 256. Fewer take fewer permutes.
    pub(super) size: usize,
}

/// The decoder's tables. A symbol's rank is its place among the symbols that occur.
#[derive(Clone, Default)]
pub(in crate::simd) struct Ranks {
    /// For each bucket of 16 digits, a bit for each digit at which a span starts: 0 to 7, 8 to 15.
    pub(super) starts: [Lut; 2],
    /// The rank of each bucket's digit 7.
    pub(super) middle: Lut,
    pub(super) symbol: Lut,
    /// By rank, and times 16. Up to 64 ranks are kept as words in the first plane.
    pub(super) spans: SpanPlanes,
}

impl SpanPlanes {
    fn set(&mut self, index: usize, freq: u16, start: u16) {
        [self.freq[0].0[index], self.freq[1].0[index]] = freq.to_le_bytes();
        [self.start[0].0[index], self.start[1].0[index]] = start.to_le_bytes();
    }

    /// A permute ignores its index's high bits, so symbols that differ in their low 6 or 7 bits
    /// share a short table wherever they lie.
    pub(in crate::simd) fn by_symbol(table: &Table) -> Self {
        let spans = table.spans();
        let residues = spans.iter().fold(0u128, |seen, span| seen | 1 << (span.symbol & 127));
        let size = if (residues as u64 | (residues >> 64) as u64).count_ones() as usize == spans.len() {
            64
        } else if residues.count_ones() as usize == spans.len() {
            128
        } else {
            256
        };
        let mut planes = Self { size, ..Self::default() };
        for span in spans {
            planes.set(usize::from(span.symbol) & (size - 1), span.freq, span.start);
        }
        planes
    }
}

impl Ranks {
    #[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
    pub(in crate::simd) fn build(&mut self, table: &Table) {
        let spans = table.spans();
        self.spans.size = spans.len().next_power_of_two().max(64);
        self.starts = Default::default();
        for (rank, span) in spans.iter().enumerate() {
            let freq = span.freq << 4;
            let start = span.start << 4;
            self.symbol.0[rank] = span.symbol;
            self.starts[usize::from(start >> 7 & 1)].0[usize::from(start >> 8)] |= 1 << (span.start & 7);
            if spans.len() <= 64 {
                self.spans.freq[0].0.as_chunks_mut().0[rank] = freq.to_le_bytes();
                self.spans.start[0].0.as_chunks_mut().0[rank] = start.to_le_bytes();
            } else {
                self.spans.set(rank, freq, start);
            }
        }
        // A running count of the starts, from -1 because the first has rank 0.
        let mut before = _mm512_set1_epi8(-1);
        let lane = bytes!(|i| i);
        for (i, middle) in self.middle.0.as_chunks_mut::<64>().0.iter_mut().enumerate() {
            let upper = _mm512_popcnt_epi8(self.starts[1].vectors()[i]);
            let mut sum = _mm512_add_epi8(_mm512_popcnt_epi8(self.starts[0].vectors()[i]), upper);
            for step in [1, 2, 4, 8, 16, 32] {
                let earlier = _mm512_sub_epi8(lane, _mm512_set1_epi8(step));
                sum = _mm512_add_epi8(sum, _mm512_maskz_permutexvar_epi8(!0 << step, earlier, sum));
            }
            sum = _mm512_add_epi8(sum, before);
            *middle = cast(_mm512_sub_epi8(sum, upper));
            before = _mm512_permutexvar_epi8(_mm512_set1_epi8(63), sum);
        }
    }
}

impl Lut {
    #[inline(always)]
    pub(super) fn vectors(&self) -> [__m512i; 4] {
        cast(self.0)
    }

    /// Looks up 64 bytes in the first `SIZE` entries.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
    pub(super) fn get<const SIZE: usize>(&self, index: __m512i) -> __m512i {
        let [a, b, c, d] = self.vectors();
        match SIZE {
            64 => _mm512_permutexvar_epi8(index, a),
            128 => _mm512_permutex2var_epi8(a, index, b),
            _ => {
                // The first permute leaves the indexes that it cannot serve for the second.
                let high = _mm512_movepi8_mask(index);
                let partly = _mm512_mask2_permutex2var_epi8(c, index, high, d);
                _mm512_mask2_permutex2var_epi8(a, partly, !high, b)
            }
        }
    }
}

impl SpanPlanes {
    /// The frequencies and starts of 64 indexes, each as two vectors of words.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
    pub(super) fn get<const SIZE: usize>(&self, index: __m512i) -> [[__m512i; 2]; 2] {
        // Unpacking works within 128 bits. This order makes its results come out in sequence.
        let index = _mm512_permutexvar_epi64(_mm512_setr_epi64(0, 4, 1, 5, 2, 6, 3, 7), index);
        let words = |planes: &[Lut; 2]| {
            let low = planes[0].get::<SIZE>(index);
            let high = planes[1].get::<SIZE>(index);
            [_mm512_unpacklo_epi8(low, high), _mm512_unpackhi_epi8(low, high)]
        };
        [words(&self.freq), words(&self.start)]
    }

    /// The frequencies and starts of 32 ranks, from a table that is kept as words.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
    pub(super) fn get_words(&self, ranks: __m256i) -> [__m512i; 2] {
        let index = _mm512_cvtepu8_epi16(ranks);
        let freq = self.freq[0].vectors();
        let start = self.start[0].vectors();
        [
            _mm512_permutex2var_epi16(freq[0], index, freq[1]),
            _mm512_permutex2var_epi16(start[0], index, start[1]),
        ]
    }
}
