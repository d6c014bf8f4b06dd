//! Leads from the values of a list to a tier's symbols.

use super::lanes::Lanes;
use super::{first, starts};
use crate::model::tier::MAX_RANKS;
use crate::simd::marks::Ones;
use crate::simd::vector::{RunningSum, Vector};

/// No rank has this place.
pub(crate) const NO_PLACE: u8 = u8::MAX;

kernel! {
    /// Replaces gaps by the values that they lie between, from the one `before` on, modulo 256. A gap of 0 is a step of 1.
    pub(crate) short fn add_up(before: u8, gaps: &mut [u8], count: usize) = add_up_in;
}

kernel! {
    /// Finds the place of each of the first `ranks`: how many have a higher frequency, or the same and a lower rank.
    /// Other `places` that it writes get [`NO_PLACE`].
    pub(crate) short fn places(freqs: &[u8; MAX_RANKS], ranks: usize, places: &mut [u8; MAX_RANKS]) = places_in;
}

kernel! {
    /// Replaces each value by its entry among the first `ranks` of `table`, or by the last such entry. The entry at
    /// `escape` stands for the next of the `escaped` symbols. Returns how many escaped symbols it took.
    pub(crate) short fn look_up(
        table: &[u8; MAX_RANKS],
        ranks: usize,
        escape: u8,
        escaped: &[u8],
        values: &mut [u8],
        count: usize,
    ) -> usize = look_up_in;
}

#[inline(always)]
fn add_up_in<V: Vector>(before: u8, gaps: &mut [u8], count: usize) {
    let mut sum = RunningSum::<V>::after(u64::from(before) * super::EACH_BYTE);
    for start in starts::<V>(count) {
        let [values] = sum.add::<1, 1, 1>([V::load(&gaps[start..]).add::<1>(V::splat::<1>(1))]);
        values.and(first(count - start)).store(&mut gaps[start..]);
    }
}

#[inline(always)]
fn places_in<V: Vector>(freqs: &[u8; MAX_RANKS], ranks: usize, places: &mut [u8; MAX_RANKS]) {
    // Comparisons are signed.
    let keys = freqs.map(|freq| freq ^ 0x80);
    for start in starts::<V>(ranks) {
        let below = V::load(&keys[start..]).sub::<1>(V::splat::<1>(1));
        let mut own = V::zero();
        for (rank, &key) in keys[..ranks].iter().enumerate() {
            // A rank must exceed the keys up to its own, and only reach the later ones.
            let to_beat = below.sub::<1>(V::load(&UP_TO[MAX_RANKS - 1 + start - rank..]));
            own = own.sub::<1>(V::splat::<1>(key.into()).greater::<1>(to_beat));
        }
        first::<V>(ranks - start).select(own, V::splat::<1>(NO_PLACE.into())).store(&mut places[start..]);
    }
}

/// From `MAX_RANKS - 1 - rank` on, this has all ones for the ranks up to that one.
static UP_TO: [u8; 2 * MAX_RANKS] = {
    let mut table = [0; _];
    let mut index = 0;
    while index < MAX_RANKS {
        table[index] = 0xFF;
        index += 1;
    }
    table
};

#[inline(always)]
fn look_up_in<V: Lanes>(
    table: &[u8; MAX_RANKS],
    ranks: usize,
    escape: u8,
    escaped: &[u8],
    values: &mut [u8],
    count: usize,
) -> usize {
    let mut taken = 0;
    for start in starts::<V>(count) {
        let own = V::load(&values[start..]).min_bytes(V::splat::<1>(ranks as u64 - 1));
        own.entries(table).store(&mut values[start..]);
        for lane in Ones(own.equal::<1>(V::splat::<1>(escape.into())).and(first(count - start)).top_bits()) {
            values[start + lane] = escaped[taken];
            taken += 1;
        }
    }
    taken
}
