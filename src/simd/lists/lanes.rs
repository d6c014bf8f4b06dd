//! The steps on one vector of a list that need a shuffle, and plain loops for the back end that has none.

use super::EACH_BYTE;
#[cfg(bemr_shuffles)]
use super::sums_in_words;
use crate::model::tier::MAX_RANKS;
#[cfg(bemr_shuffles)]
use crate::simd::vector::{BLOCK, Shuffle, padded, table};
use crate::simd::vector::{Portable, Vector};
use crate::wire::bits::{BitWriter, peek};
use bytemuck::cast;

/// Each byte has the bit of its own place among 8.
const OWN_BITS: u64 = 0x8040_2010_0804_0201;

/// A vector of a list's values.
pub(super) trait Lanes: Vector {
    /// All ones in each byte that has its bit in `bits`.
    fn of_bits(bits: u64) -> Self;

    /// The values of these exponents, which are below 8, with their mantissas from `position` on. It moves that past them.
    fn with_mantissas(self, bytes: &[u8], position: &mut usize) -> Self;

    /// Writes the mantissas of these values.
    fn put_mantissas(self, exponents: Self, bits: &mut BitWriter<'_, [u8]>);

    /// For each word, the bits whose places are its bytes. A byte above 63 gives no particular bits.
    fn bits_at(self) -> Self;

    /// The entries of `table` at these indexes, which are all inside it.
    fn entries(self, table: &[u8; MAX_RANKS]) -> Self;
}

/// Two to the power of each exponent below 8.
#[cfg(bemr_shuffles)]
#[inline(always)]
fn powers<V: Shuffle>(exponents: V) -> V {
    V::splat::<8>(OWN_BITS).shuffle(exponents)
}

#[cfg(bemr_shuffles)]
impl<V: Shuffle> Lanes for V {
    #[inline(always)]
    fn of_bits(bits: u64) -> Self {
        let own_bytes = V::load(&table!(super::MAX_BYTES, |i| i / 8));
        let own_bits = V::splat::<8>(OWN_BITS);
        V::splat::<8>(bits).shuffle(own_bytes).and(own_bits).equal::<1>(own_bits)
    }

    #[inline(always)]
    fn with_mantissas(self, bytes: &[u8], position: &mut usize) -> Self {
        // The mantissas of a block have 112 bits at most, so they lie in one block of the string.
        let mut ends = sums_in_words(self);
        ends = ends.add::<1>(ends.shuffle(V::pattern(&table!(BLOCK, |i| if i < 8 { 0x80 } else { 7 }))));
        let mut skipped = [0; 2];
        let strings = V::from_blocks(
            #[inline(always)]
            |block| {
                let rest = bytes.get(*position / 8..).unwrap_or_default();
                skipped[block] = *position as u8 % 8;
                *position += usize::from(ends.block(block)[BLOCK - 1]);
                rest.first_chunk().copied().unwrap_or_else(|| padded(rest))
            },
        );
        let offsets = ends.sub::<1>(self).add::<1>(V::from_blocks(
            #[inline(always)]
            |block| [skipped[block]; BLOCK],
        ));

        // A product moves each mantissa to bit 7 of a word.
        let index = offsets.shift_right::<1>(3);
        let low = strings.shuffle(index);
        let high = strings.shuffle(index.add::<1>(V::splat::<1>(1)));
        let factors = powers(V::splat::<1>(7).and_not(offsets));
        let even_bytes = V::splat::<2>(0xFF);
        let even = low.and(even_bytes).or(high.shift_left::<2>(8)).multiply::<2>(factors.and(even_bytes));
        let odd =
            low.shift_right::<2>(8).or(high.and_not(even_bytes)).multiply::<2>(factors.shift_right::<2>(8));
        let mantissas = even_bytes.select(even.shift_right::<2>(7), odd.shift_left::<2>(1));
        let tops = powers(self);
        mantissas.and(tops.sub::<1>(V::splat::<1>(1))).or(tops)
    }

    #[inline(always)]
    fn put_mantissas(self, exponents: Self, bits: &mut BitWriter<'_, [u8]>) {
        // Neighbours are joined in lanes of 2 bytes, then 4, then 8.
        let tops = powers(exponents);
        let ones = self.and(tops.sub::<1>(V::splat::<1>(1)));
        let low = V::splat::<2>(0xFF);
        let twos = ones.and(low).or(ones.shift_right::<2>(8).multiply::<2>(tops.and(low)));
        let widths = exponents.and(low).add::<2>(exponents.shift_right::<2>(8));
        let low = V::splat::<4>(0xFFFF);
        let fours = twos.and(low).or(twos.shift_right::<4>(16).shift_each_left::<4>(widths.and(low)));
        let widths = widths.and(low).add::<4>(widths.shift_right::<4>(16));
        let low = V::splat::<8>(0xFFFF_FFFF);
        let eights = fours.and(low).or(fours.shift_right::<8>(32).shift_each_left::<8>(widths.and(low)));
        let widths = widths.and(low).add::<8>(widths.shift_right::<8>(32));
        let words = bytemuck::bytes_of(&eights).as_chunks().0;
        for (&word, width) in words.iter().zip(bytemuck::bytes_of(&widths).as_chunks::<8>().0) {
            bits.put(u64::from_le_bytes(word), width[0].into());
        }
    }

    #[inline(always)]
    fn bits_at(self) -> Self {
        let mut bits = V::zero();
        for byte in 0..8 {
            let places = self.shift_right::<8>(8 * byte).and(V::splat::<8>(0xFF));
            bits = bits.or(V::splat::<8>(1).shift_each_left::<8>(places));
        }
        bits
    }

    #[inline(always)]
    fn entries(self, table: &[u8; MAX_RANKS]) -> Self {
        let mut entries = V::zero();
        let mut index = self;
        for &row in table.as_chunks().0 {
            // An index below this row is negative, and one beyond it is made so.
            let beyond = index.greater::<1>(V::splat::<1>(BLOCK as u64 - 1));
            entries = entries.or(V::repeat(row).shuffle(index.or(beyond)));
            index = index.sub::<1>(V::splat::<1>(BLOCK as u64));
        }
        entries
    }
}

impl Lanes for Portable {
    #[inline(always)]
    fn of_bits(bits: u64) -> Self {
        let own_bits = Vector::splat::<8>(OWN_BITS);
        let bytes: Self = cast([bits & 0xFF, bits >> 8 & 0xFF].map(|byte| byte * EACH_BYTE));
        bytes.and(own_bits).equal::<1>(own_bits)
    }

    #[inline(always)]
    fn with_mantissas(self, bytes: &[u8], position: &mut usize) -> Self {
        let mut values: [[u8; 8]; 2] = cast(self);
        for eight in &mut values {
            let mut bits = peek(bytes, *position);
            for value in eight {
                let exponent = *value % 8;
                *value = bits as u8 & ((1 << exponent) - 1) | 1 << exponent;
                bits >>= exponent;
                *position += usize::from(exponent);
            }
        }
        cast(values)
    }

    #[inline(always)]
    fn put_mantissas(self, exponents: Self, bits: &mut BitWriter<'_, [u8]>) {
        for (value, exponent) in self.to_array().into_iter().zip(exponents.to_array()) {
            bits.put(u64::from(value) & ((1 << exponent) - 1), exponent.into());
        }
    }

    #[inline(always)]
    fn bits_at(self) -> Self {
        let bits = |places: [u8; 8]| places.into_iter().fold(0u64, |bits, place| bits | 1 << (place % 64));
        cast(cast::<_, [[u8; 8]; 2]>(self).map(|places| bits(places).to_le_bytes()))
    }

    #[inline(always)]
    fn entries(self, table: &[u8; MAX_RANKS]) -> Self {
        cast(self.to_array().map(|index| table[usize::from(index) % MAX_RANKS]))
    }
}
