//! The kernels' arithmetic at its edges, and their reach in memory.

mod division;
mod groups;
#[cfg(unix)]
mod guard_pages;
mod lists;

use super::{Backend, Kernels};
use crate::model::alphabet::Alphabet;
use crate::model::tier::{MAX_RANKS, Tier};
use alloc::vec::Vec;
use fastrand::Rng;

pub(crate) fn all_kernels() -> impl Iterator<Item = Kernels> {
    Backend::supported().map(|backend| Kernels::new(backend).unwrap())
}

/// A tier of any number of ranks, sorted or not, with or without an escape, from even to as skewed as can be.
pub(crate) fn any_tier(rng: &mut Rng) -> Tier {
    let ranks = rng.usize(2..=MAX_RANKS);
    let escapes = rng.bool();
    let mut alphabet = Vec::from_iter(0..=255);
    rng.shuffle(&mut alphabet);
    if rng.bool() {
        alphabet[..ranks].sort();
    }
    alphabet[ranks..].fill(0);
    alphabet[0] *= u8::from(!escapes);
    let mut freqs = core::array::from_fn(|rank| u8::from(rank < ranks));
    let favourites = Vec::from_iter((0..[1, 2, 8, 200][rng.usize(..4)]).map(|_| rng.usize(..ranks)));
    (ranks..256).for_each(|_| freqs[favourites[rng.usize(..favourites.len())]] += 1);
    Tier::new(core::array::from_fn(|rank| alphabet[rank]), freqs, ranks, escapes)
}

/// An alphabet of any size, with or without a marker, whose symbols are close together or far apart.
fn any_alphabet(rng: &mut Rng) -> Alphabet {
    let bits = 1 << rng.usize(..3);
    let first = rng.u8(..);
    let mut symbols =
        Vec::from_iter((0..=[15, 40, 255][rng.usize(..3)]).map(|step| first.wrapping_add(step)));
    rng.shuffle(&mut symbols);
    match rng.usize(1..=1 << bits) {
        count if count < 1 << bits && rng.bool() => Alphabet::with_marker(bits, &symbols[..count]),
        count => Alphabet::new(bits, &symbols[..count], false),
    }
}
