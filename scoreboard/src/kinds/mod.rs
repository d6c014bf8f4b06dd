//! The kinds of arrays. Each draws its parameters at random, and makes about as many bytes as it is asked for.

mod floats;
mod grids;
mod integers;
mod records;
pub(crate) mod text;

use crate::array::Array;
use crate::random::Random;

/// A kind's name, and what makes an array of it.
pub type Kind = (&'static str, fn(&mut Random, usize) -> Array);

/// Lists functions as kinds, under their own names.
macro_rules! kinds {
    ($($make:ident),* $(,)?) => {
        pub(super) const KINDS: &[super::Kind] = &[$((stringify!($make), $make)),*];
    };
}
use kinds;

/// Every kind.
pub fn all() -> Vec<Kind> {
    [integers::KINDS, floats::KINDS, grids::KINDS, records::KINDS, text::KINDS].concat()
}

/// The values of `channels` in turn.
fn interleaved(channels: &[Vec<f64>]) -> Vec<f64> {
    (0..channels[0].len()).flat_map(|index| channels.iter().map(move |channel| channel[index])).collect()
}

/// `values`, rounded to multiples of one part in `parts`.
fn decimals(values: impl IntoIterator<Item = f64>, parts: f64) -> impl Iterator<Item = f64> {
    values.into_iter().map(move |value| (value * parts).round() / parts)
}
