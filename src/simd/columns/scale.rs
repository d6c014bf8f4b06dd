//! Floats as whole multiples of one scale, such as 0.01, each corrected by a few ULPs.
//!
//! The format defines a product in integers, so that it has the same bits on every CPU. The kernels use floats only
//! where floats are certain to give the same bits, and the encoder's floats only choose the multiple.

use super::planes::to_planes;
use super::{group_starts, plain};
use crate::simd::marks::{self, Ones};
use crate::simd::vector::{Vector, load_all, prefetch_after, store_all, union};
use core::hint::black_box;

/// The correction that marks a value as an exception, which is listed whole.
pub(crate) const EXCEPTION: u8 = 0x80;

/// A positive number with as many significant bits as a value has bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scale {
    /// The significant bits, from the top bit of a value down.
    pub(crate) mantissa: u64,
    /// The power of two of the mantissa's top bit.
    pub(crate) exponent: i16,
}

/// Adding this to a float below 2^51 rounds it to a whole number, which then stands in the sum's low bits.
pub(crate) const ROUNDER: f64 = (3u64 << 51) as f64;

impl Scale {
    /// Whether values of `width` bytes can be its multiples.
    pub(crate) fn suits(self, width: usize) -> bool {
        width >= 4 && self.mantissa >> (8 * width - 1) == 1
    }

    /// The scale `mantissa·2^(exponent - 63)`, whose mantissa has its top bit set, for floats of
    /// `width` bytes.
    pub(crate) fn new(width: usize, mantissa: u64, exponent: i32) -> Self {
        let mantissa = if width == 4 { mantissa.div_ceil(1 << 32).min(u32::MAX.into()) } else { mantissa };
        Self { mantissa, exponent: exponent as i16 }
    }

    pub(crate) fn is_power_of_two(self) -> bool {
        self.mantissa.is_power_of_two()
    }

    /// Whether floats of `width` bytes give its products: none of their steps can overflow or be subnormal, and the
    /// thread rounds to the nearest, which foreign code may have changed.
    fn suits_floats(self, width: usize) -> bool {
        let nudge = black_box(0.75 * f64::EPSILON);
        let rounds_to_nearest = 1.0 + nudge > 1.0 && -1.0 - nudge < -1.0;
        rounds_to_nearest && self.exponent.unsigned_abs() <= if width == 4 { 90 } else { 900 }
    }
}

/// A scale, and the float that the encoder multiplies by to divide by it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Divisor {
    pub(crate) scale: Scale,
    pub(crate) inverse: f64,
}

impl Divisor {
    /// The scale `1 / denominator`, which is from 1 to 2^63.
    pub(crate) fn reciprocal(width: usize, denominator: u64) -> Self {
        let shift = denominator.next_power_of_two().ilog2();
        let mantissa = (1u128 << (63 + shift)).div_ceil(denominator.into()) as u64;
        Self { scale: Scale::new(width, mantissa, -(shift as i32)), inverse: denominator as f64 }
    }

    /// The scale `step`, which is positive and normal.
    pub(crate) fn step(width: usize, step: f64) -> Self {
        let bits = step.to_bits();
        let exponent = (bits >> 52) as i32 - (f64::MAX_EXP - 1);
        Self { scale: Scale::new(width, 1 << 63 | bits << 11, exponent), inverse: 1.0 / step }
    }
}

/// The products of a scale that [suits floats](Scale::suits_floats) of `W` bytes.
struct Products<V, const W: usize> {
    /// The scale as the sum of two floats: one with its top bits, and one with the few that are left.
    high: V,
    low: V,
    /// Low parts that are a little too small, and a little too large.
    bounds: [V; 2],
    /// A multiple is short if it lies from `-short` to just below `short`.
    short: u64,
    mantissa: V,
    /// The power of two of a long product's low bit, if its multiple is 1.
    unit: i32,
}

impl<V: Vector, const W: usize> Products<V, W> {
    const FRACTION: u32 = if W == 4 { 23 } else { 52 };

    /// The bits of the float `2^exponent`.
    fn power(exponent: i32) -> u64 {
        ((exponent + if W == 4 { 127 } else { 1023 }) as u64) << Self::FRACTION
    }

    #[inline(always)]
    fn new(scale: Scale) -> Self {
        let exponent = i32::from(scale.exponent);
        let spare = 8 * W as u32 - 1 - Self::FRACTION;
        let high = Self::power(exponent - 1) + (scale.mantissa >> spare);
        // The format drops less than 3 units of a long product, which is less than 6 units of the mantissa.
        let [low, least, most] = [0, -7, 1].map(|change| {
            let units = ((scale.mantissa % (1 << spare)) as i32 + change) as f32;
            let unit = Self::power(exponent + 1 - 8 * W as i32);
            match W {
                4 => (units * f32::from_bits(unit as u32)).to_bits().into(),
                _ => (f64::from(units) * f64::from_bits(unit)).to_bits(),
            }
        });
        // Up to here, a multiple times the low part is exact, and the format's product is the nearest float.
        let short = match (W, scale.is_power_of_two()) {
            (4, false) => 1 << 16,
            (4, true) => 1 << 24,
            (_, false) => 1 << 32,
            (_, true) => 1 << 51,
        };
        Self {
            high: V::splat::<W>(high),
            low: V::splat::<W>(low),
            bounds: [V::splat::<W>(least), V::splat::<W>(most)],
            short,
            mantissa: V::splat::<W>(scale.mantissa),
            unit: exponent - if W == 4 { 29 } else { 62 },
        }
    }

    /// The products of `multiples` below 2^51 with the high part and a `low` one, which are rounded just once if
    /// their products with `low` are exact.
    #[inline(always)]
    fn fused<const N: usize>(&self, multiples: [V; N], low: V) -> Option<[V; N]> {
        let rounder = V::splat::<8>(ROUNDER.to_bits());
        let minus_rounder = V::splat::<8>((-ROUNDER).to_bits());
        Some(vectors!(|i| {
            let own = multiples[i];
            let float =
                if W == 4 { own.i32_to_f32() } else { own.add::<8>(rounder).add_floats::<8>(minus_rounder) };
            float.fused_multiply_add::<W>(self.high, float.multiply_floats::<W>(low))?
        }))
    }

    /// The product of any multiple. The mantissas are multiplied as integers, and a conversion rounds the result.
    #[inline(always)]
    fn of_long(&self, multiple: V) -> V {
        let halves = V::splat::<8>(u32::MAX.into());
        let one = V::splat::<W>(1);
        let fraction = V::splat::<W>((1 << Self::FRACTION) - 1);
        let (float, rounded);
        if W == 4 {
            let sign = V::splat::<4>(1 << 24);
            float = multiple.and(V::splat::<4>((1 << 25) - 1)).xor(sign).sub::<4>(sign).i32_to_f32();
            let own = float.and(fraction).shift_left::<4>(7).or(V::splat::<4>(1 << 30));
            let even = own.multiply_halves(self.mantissa);
            let odd = own.shift_right::<8>(32).multiply_halves(self.mantissa);
            let high = even.shift_right::<8>(32).or(odd.and_not(halves));
            let rest = even.and(halves).or(odd.shift_left::<8>(32));
            let sticky = one.and_not(rest.equal::<4>(V::zero()));
            rounded =
                high.or(sticky).i32_to_f32().multiply_floats::<4>(V::splat::<4>(Self::power(self.unit)));
        } else {
            let shifted = multiple.and(fraction).xor(V::splat::<8>(ROUNDER.to_bits()));
            float = shifted.add_floats::<8>(V::splat::<8>((-ROUNDER).to_bits()));
            let own_high = float.shift_right::<8>(21).or(V::splat::<8>(1 << 31));
            let mantissa_high = self.mantissa.shift_right::<8>(32);
            let middle = own_high.multiply_halves(self.mantissa);
            let other_middle = float.shift_left::<8>(11).multiply_halves(mantissa_high);
            let carried = middle.shift_right::<8>(32).add::<8>(other_middle.shift_right::<8>(32));
            let high = own_high.multiply_halves(mantissa_high).add::<8>(carried);
            let sticky = one.and_not(middle.equal::<4>(V::zero()));
            // Each half stands in the low bits of a float whose own value is then taken off.
            let (upper_base, lower_base) = (Self::power(self.unit + 84), Self::power(self.unit + 52));
            let upper = high.shift_right::<8>(32).or(V::splat::<8>(upper_base));
            let lower = high.and(halves).or(sticky).or(V::splat::<8>(lower_base));
            rounded =
                upper.add_floats::<8>(V::splat::<8>(1 << 63 | upper_base | 1 << 20)).add_floats::<8>(lower);
        }
        rounded.multiply_floats::<W>(float.and_not(fraction))
    }

    #[inline(always)]
    fn of<const N: usize>(&self, multiples: [V; N]) -> [V; N] {
        if are_below::<V, W, N>(self.short, multiples)
            && let Some(products) = self.fused(multiples, self.low)
        {
            return products;
        }
        // The format's product of a longer multiple lies between these two, which are nearly always the same float.
        if W == 8
            && are_below::<V, W, N>(1 << 51, multiples)
            && let (Some(least), Some(most)) =
                (self.fused(multiples, self.bounds[0]), self.fused(multiples, self.bounds[1]))
            && union::<V, N>(vectors!(|i| least[i].xor(most[i]))).is_zero()
        {
            return most;
        }
        vectors!(|i| self.of_long(multiples[i]))
    }
}

/// Whether all lanes lie from `-limit` to just below `limit`, which is a power of two.
#[inline(always)]
fn are_below<V: Vector, const W: usize, const N: usize>(limit: u64, vectors: [V; N]) -> bool {
    let raised = union::<V, N>(vectors!(|i| vectors[i].add::<W>(V::splat::<W>(limit))));
    raised.and_not(V::splat::<W>(2 * limit - 1)).is_zero()
}

kernel! {
    /// Turns `multiples` into floats, with their `corrections` unless all of those are 0. Returns whether there are
    /// exceptions, which are still to be put in their places.
    pub(crate) fn multiply_by_scale<4 | 8>(scale: Scale, multiples: &mut [u8], corrections: Option<&[u8]>) -> bool
        = multiply_as;
}

#[inline(always)]
fn multiply_as<V: Vector, const W: usize>(
    scale: Scale,
    multiples: &mut [u8],
    corrections: Option<&[u8]>,
) -> bool {
    const GROUP: usize = 4;
    let lanes = V::BYTES / W;
    let mut done = 0;
    if scale.suits_floats(W) {
        let products = Products::<V, W>::new(scale);
        for group in multiples.chunks_exact_mut(GROUP * V::BYTES) {
            let mut floats = products.of::<GROUP>(load_all(group));
            if let Some(corrections) = corrections {
                let own = &corrections[done..][..GROUP * lanes];
                floats = vectors!(|i| floats[i].add::<W>(V::widen::<1, W>(&own[i * lanes..])));
            }
            store_all(floats, group);
            done += GROUP * lanes;
        }
    }
    plain::multiply_by_scale::<W>(scale, &mut multiples[done * W..], corrections.map(|all| &all[done..]));
    let mut marks = V::zero();
    let mut vectors = corrections.unwrap_or_default().chunks_exact(V::BYTES);
    for own in &mut vectors {
        marks = marks.or(V::load(own).equal::<1>(V::splat::<1>(EXCEPTION.into())));
    }
    !marks.is_zero() || vectors.remainder().contains(&EXCEPTION)
}

kernel! {
    /// Fills `multiples` and `corrections` from `floats`. An exception's multiple is of no use.
    pub(crate) fn divide_by_scale<4 | 8>(divisor: Divisor, floats: &[u8], multiples: &mut [u8], corrections: &mut [u8])
        = divide_as;
}

/// The whole numbers that are nearest to some `f64` times `inverse`. A number that is too large gives a multiple that no
/// correction mends.
#[inline(always)]
fn nearest_multiples<V: Vector>(doubles: V, inverse: V) -> V {
    let rounder = V::splat::<8>(ROUNDER.to_bits());
    let sums = doubles.multiply_floats::<8>(inverse).add_floats::<8>(rounder);
    // A NaN's bits after arithmetic differ between CPUs.
    let are_nan = sums.and(V::splat::<8>(u64::MAX >> 1)).greater::<8>(V::splat::<8>(f64::INFINITY.to_bits()));
    sums.sub::<8>(rounder).and_not(are_nan)
}

#[inline(always)]
fn divide_as<V: Vector, const W: usize>(
    divisor: Divisor,
    floats: &[u8],
    multiples: &mut [u8],
    corrections: &mut [u8],
) {
    let count = floats.len() / W;
    if count < V::BYTES || !divisor.scale.suits_floats(W) {
        return plain::divide_by_scale::<W>(divisor, floats, multiples, corrections);
    }
    let products = Products::<V, W>::new(divisor.scale);
    let inverse = V::splat::<8>(divisor.inverse.to_bits());
    for start in group_starts(count, V::BYTES) {
        let floats = &floats[start * W..][..W * V::BYTES];
        prefetch_after(floats);
        let own: [V; W] = vectors!(|i| {
            let floats = &floats[i * V::BYTES..];
            if W == 8 {
                nearest_multiples(V::load(floats), inverse)
            } else {
                let first = nearest_multiples(V::f32_to_f64(floats), inverse);
                let second = nearest_multiples(V::f32_to_f64(&floats[V::BYTES / 2..]), inverse);
                first.deinterleave::<4>(second)[0]
            }
        });
        store_all(own, &mut multiples[start * W..]);
        let nearest = products.of(own);
        let ulps: [V; W] = vectors!(|i| {
            let ulps = V::load(&floats[i * V::BYTES..]).sub::<W>(nearest[i]);
            // -128 is an exception already.
            let beyond_a_byte = ulps.add::<W>(V::splat::<W>(128)).and_not(V::splat::<W>(255));
            beyond_a_byte.equal::<W>(V::zero()).select(ulps, V::splat::<W>(EXCEPTION.into()))
        });
        to_planes(ulps)[0].store(&mut corrections[start..]);
    }
}

/// The indexes of the exceptions among `corrections`, in order.
pub(crate) fn exceptions(corrections: &[u8]) -> impl Iterator<Item = usize> {
    let in_group = |(group, corrections): (usize, &[u8])| {
        Ones(marks::equal_to(corrections, EXCEPTION)).map(move |index| 64 * group + index)
    };
    corrections.chunks(64).enumerate().flat_map(in_group)
}
