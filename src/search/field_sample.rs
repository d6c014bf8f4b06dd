//! The type that a sample of one field looks like, and the bits that it takes.

use super::column::scale::Trial;
use super::common_step::gcd;
use crate::block::numbers::shape::Shape;
use crate::block::numbers::types::{Field, NumberType};
use crate::model::cost::Cost;
use crate::simd::Kernels;
use crate::simd::columns::{MAX_WIDTH, hash};
use core::ops::RangeInclusive;

/// The most records that are sampled.
pub(super) const MOST: usize = 128;

/// What a difference takes beyond the bits of its size: its sign, and which size it has.
const BITS_BESIDE_SIZE: u32 = 2;

/// Noise is counted about half a bit short, so a value within a bit of its width is taken for noise.
const NOISE_MARGIN: u32 = 1;

/// Differences of fewer bits than this are not worth a search for their step.
const BITS_WORTH_A_STEP: u32 = 8;

/// Decimals are tried on so many floats.
const FLOATS_FOR_SCALE: usize = 16;

/// A step must divide this many differences, or all of them if there are fewer.
const DIFFERENCES_FOR_STEP: usize = 24;

/// A step needs at least this many differences, which share a factor by chance about once in 700 times.
const FEWEST_FOR_STEP: usize = 6;

/// The top bytes, without their sign, of floats from about 1e-15 to 1e15. Those of `f16` start at 1/500.
const EVERYDAY_F16: RangeInclusive<u32> = 0x18..=0x58;
const EVERYDAY_F32: RangeInclusive<u32> = 0x27..=0x58;
const EVERYDAY_F64: RangeInclusive<u32> = 0x3C..=0x43;

/// As a `bf16`, a lower top byte is under 1e-5. Weights are larger, so it is more likely an `f16`.
const LEAST_BF16: u32 = 0x37;

/// Floats have more than this many everyday values for each other value. Floats of 16 bits have at most this many for
/// each negative value.
const EVERYDAY_TO_OTHERS: u32 = 8;

/// An integer whose top bits hold a value.
pub(super) trait Top: Copy + Default + Ord {
    const BITS: u32;
    fn minus(self, other: Self) -> Self;
    /// The bits of its size.
    fn bits(self) -> u32;
    /// The same top bits in a whole word.
    fn word(self) -> u64;
    fn top_byte(self) -> u32;
}

macro_rules! tops {
    ($($type:ty: $bits:expr;)*) => {$(
        impl Top for $type {
            const BITS: u32 = <$type>::BITS;

            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }

            #[inline(always)]
            fn bits(self) -> u32 {
                $bits(self)
            }

            #[inline(always)]
            fn word(self) -> u64 {
                (self as u64) << (64 - Self::BITS)
            }

            #[inline(always)]
            fn top_byte(self) -> u32 {
                (self >> (Self::BITS - 8)) as u32 & 255
            }
        }
    )*};
}
tops! {
    // A float's exponent is a bit length that vectors can take.
    i32: |value: i32| ((value as f32).to_bits() >> 23 & 255).saturating_sub(126);
    i64: |value: i64| 64 - value.unsigned_abs().leading_zeros();
}

/// Whether the bits of a float are those of 0 or NaN, which most likely mark a gap.
#[inline(always)]
fn is_gap<T: Top>(float: T) -> bool {
    (float == T::default()) | (float.top_byte() & 0x7F == 0x7F)
}

/// What the bytes from some place in a record take as one field.
#[derive(Clone, Copy)]
pub(super) struct FieldCost {
    pub(super) field: Field,
    /// The sum over all sampled records.
    pub(super) bits: u32,
    /// Whether they look like floats even as their top byte jumps about, which no integers do.
    pub(super) are_surely_floats: bool,
}

/// Counts the values of one field after another.
pub(super) struct Labels {
    /// A value with the salt of its field, and how often that field has it.
    slots: [(u64, u32); 1 << Self::HASH_BITS],
    salt: u64,
    /// Whether they are counted even if no value equals the one before it, as in a plain column of many labels.
    are_many: bool,
}

impl Labels {
    const HASH_BITS: u32 = (4 * MOST).ilog2();

    pub(super) fn new(are_many: bool) -> Self {
        Self { slots: [(0, 0); _], salt: 0, are_many }
    }

    /// The bits that `values` take as labels. A label that is seen once stands for new labels, and takes `new` bits.
    #[inline(always)]
    fn bits<T: Top>(&mut self, values: &[T], new: u32) -> u32 {
        self.salt = self.salt.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mut slots = [0; MOST];
        for (slot, value) in slots.iter_mut().zip(values) {
            *slot = hash(value.word(), Self::HASH_BITS) as u16;
        }
        let mut counts = [0; MOST];
        let mut different = 0;
        for (&slot, value) in slots.iter().zip(values) {
            let salted = value.word() ^ self.salt;
            let (seen, index) = &mut self.slots[usize::from(slot) % (1 << Self::HASH_BITS)];
            let is_new = core::mem::replace(seen, salted) != salted;
            *index = if is_new { different } else { *index };
            different += u32::from(is_new);
            counts[*index as usize % MOST] += 1;
        }
        let counts = &counts[..different as usize];
        let once = counts.iter().filter(|&&count| count == 1).count() as u32;
        (Cost::of_counts(counts).centibits(1) + 50) / 100
            + once * new
            + BITS_BESIDE_SIZE * values.len() as u32
    }
}

/// A field's value in some records, in an earlier record for each of them, and in a still earlier record.
pub(super) struct FieldSample<T> {
    values: [[T; MOST]; 3],
    count: usize,
    width: usize,
}

impl FieldSample<i64> {
    /// Takes the little-endian words at `offset` in the records at `starts`. The earlier records lie at each of
    /// `lags` in turn.
    #[inline(always)]
    pub(super) fn load(&mut self, data: &[u8], starts: &[usize], offset: usize, lags: [usize; 2]) {
        for (back, words) in self.values.iter_mut().enumerate() {
            for (words, starts) in words.as_chunks_mut::<2>().0.iter_mut().zip(starts.as_chunks::<2>().0) {
                let word = |i: usize| data[starts[i] + offset - back * lags[i]..][..8].as_chunks().0[0];
                *words = [i64::from_le_bytes(word(0)), i64::from_le_bytes(word(1))];
            }
        }
    }
}

impl<T: Top> FieldSample<T> {
    /// `count` is [`MOST`] at most.
    #[inline(always)]
    pub(super) fn new(count: usize) -> Self {
        Self { values: [[T::default(); MOST]; 3], count, width: MAX_WIDTH }
    }

    /// Takes the field of `width` bytes that `top` makes of each of `words`.
    #[inline(always)]
    pub(super) fn fill_from(&mut self, words: &FieldSample<i64>, width: usize, top: impl Fn(i64) -> T) {
        self.width = width;
        for (values, words) in self.values.iter_mut().zip(&words.values) {
            for (value, &word) in values[..self.count].iter_mut().zip(words) {
                *value = top(word);
            }
        }
    }

    #[inline(always)]
    fn own(&self) -> &[T] {
        &self.values[0][..self.count]
    }

    /// The sum of what `each` makes of each value and the two before it.
    #[inline(always)]
    fn sum(&self, each: impl Fn(T, T, T) -> u32) -> u32 {
        let [own, before, earlier] = &self.values;
        let mut sum = 0;
        for i in 0..self.count.min(MOST) {
            sum += each(own[i], before[i], earlier[i]);
        }
        sum
    }

    /// The bits that a `difference` takes.
    #[inline(always)]
    fn bits(&self, difference: T) -> u32 {
        let most = 8 * self.width as u32;
        let bits = (difference.bits() + BITS_BESIDE_SIZE).wrapping_sub(T::BITS - most).min(most);
        bits & u32::from(difference != T::default()).wrapping_neg()
    }

    /// The type of float that they look like, if any. Zeros, NaN and a greatest value that marks gaps say nothing.
    #[inline(always)]
    fn float_type(&self) -> Option<NumberType> {
        let (everyday, number) = match self.width {
            2 => (EVERYDAY_F16, NumberType::Bf16),
            4 => (EVERYDAY_F32, NumberType::F32),
            8 => (EVERYDAY_F64, NumberType::F64),
            _ => return None,
        };
        let exponent = |own: T| own.top_byte() & 0x7F;
        let likely = self.sum(|own, _, _| u32::from(everyday.contains(&exponent(own))));
        if likely == 0 {
            return None;
        }
        let greatest = self.own().iter().copied().fold(T::default(), Ord::max);
        let is_mark = |own: T| (own == greatest) & !everyday.contains(&exponent(own));
        let silent = self.sum(|own, _, _| u32::from(is_gap(own) | is_mark(own)));
        if likely <= EVERYDAY_TO_OTHERS * (self.count as u32 - likely - silent) {
            return None;
        }
        if self.width > 2 {
            return Some(number);
        }
        // An image of 16 bits has such top bytes too, but no signs.
        let has_signs = EVERYDAY_TO_OTHERS * self.sum(|own, _, _| own.top_byte() >> 7) >= likely;
        let are_small =
            2 * self.sum(|own, _, _| u32::from((1..LEAST_BF16).contains(&exponent(own)))) > likely;
        has_signs.then_some(if are_small { NumberType::F16 } else { number })
    }

    /// The bits that each of these floats saves by being a decimal.
    #[inline(never)]
    fn saved_by_scale(&self, kernels: Kernels) -> u32 {
        let mut trial = Trial::new(kernels, self.width);
        for own in self.own().iter().step_by(self.count / FLOATS_FOR_SCALE) {
            let single = f32::from_bits((own.word() >> 32) as u32);
            trial.add(if self.width == 4 { single.into() } else { f64::from_bits(own.word()) });
        }
        trial.saved_by_decimals()
    }

    /// The bits that a common step saves on each difference. A power of two does not count, since narrower fields
    /// save that as well.
    #[inline(never)]
    fn saved_by_step(&self) -> u32 {
        let differences =
            self.own().iter().zip(&self.values[1]).map(|(own, &before)| own.minus(before).word() as i64);
        let sizes = differences.map(|word| word.unsigned_abs() >> (64 - 8 * self.width));
        let mut step = 0;
        let mut count = 0;
        // The first records may be a header.
        for size in sizes.skip(self.count / 8).filter(|&size| size != 0).take(DIFFERENCES_FOR_STEP) {
            step = if step != 0 && size % step == 0 { step } else { gcd(step, size) };
            count += 1;
            if step.is_power_of_two() {
                return 0;
            }
        }
        // A second low byte that never changes is more likely the top of the field before.
        let foreign_bytes = (step.trailing_zeros() / 8).saturating_sub(1);
        if count < FEWEST_FOR_STEP { 0 } else { step.ilog2() - foreign_bytes }
    }

    /// Their likeliest type, and the least bits that differences or a list of the different values take.
    #[inline(always)]
    pub(super) fn read(&self, kernels: Kernels, labels: &mut Labels, shape: Shape) -> FieldCost {
        let count = self.count as u32;
        let changes = self.sum(|own, before, _| u32::from(own != before));
        let first = self.sum(|own, before, _| self.bits(own.minus(before)));
        let second =
            self.sum(|own, before, earlier| self.bits(own.minus(before).minus(before.minus(earlier))));
        let mut bits = first.min(second);
        let float = self.float_type();
        let jumps = |own: T, before: T, _| {
            u32::from((own.top_byte() != before.top_byte()) & (is_gap(own) == is_gap(before)))
        };
        let are_surely_floats = float.is_some() && EVERYDAY_TO_OTHERS * self.sum(jumps) >= count;
        if bits > BITS_WORTH_A_STEP * changes {
            let saved = match float {
                Some(NumberType::F32 | NumberType::F64) => self.saved_by_scale(kernels),
                _ => self.saved_by_step(),
            };
            bits = bits.saturating_sub(saved * changes).max(BITS_BESIDE_SIZE * changes);
        }
        if bits > count && (changes < count || labels.are_many) {
            bits = bits.min(labels.bits(self.own(), first / changes.max(1)));
        }
        let most = 8 * self.width as u32;
        let is_noise = self.width == 1 && bits >= (most - NOISE_MARGIN) * count;
        let field = float.map_or(Field::integers(shape), |float| Field { shape, family: float.family() });
        FieldCost { field, bits: if is_noise { most * count } else { bits }, are_surely_floats }
    }
}
