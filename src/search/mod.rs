//! Makes plans from samples. It writes no payload, and no result depends on what its memory held before.
//! `docs/algorithm.md` explains it, and the crate in `scoreboard/` measures it.
//!
//! The one measure of cost is the bytes that a plan is expected to take. The logarithms of differences, which
//! [`runs`] takes for lags, only pick the few candidates that are worth measuring.
//!
//! | Question | File |
//! |---|---|
//! | Which segments does a block have? | [`segments`] |
//! | Are these numbers, and how far apart do they start? | [`stride`], with [`words`] |
//! | Does that still hold, and how far? | [`signature`] |
//! | Where do values start, and how wide are they? | [`layout`], with [`field_costs`], [`plain`] and [`fields`] |
//! | How long is a row? | [`rows`] |
//! | What is done to one column? | [`column`] |
//! | Which bytes of a base belong to this block? | [`pairing`], with [`shift`] |

pub(crate) mod column;
mod common_step;
mod field_costs;
mod field_sample;
mod fields;
pub(crate) mod layout;
pub(crate) mod pairing;
mod plain;
mod plan;
mod rows;
mod runs;
mod sampling;
pub(crate) mod segments;
mod shift;
mod signature;
mod stride;
mod words;

/// A plan, and about how many bytes it leaves.
#[derive(Clone, Copy)]
pub(crate) struct Estimate<P> {
    pub(crate) plan: P,
    pub(crate) size: usize,
}

/// What `size` bytes for a `whole` come to for a `part` of it.
pub(crate) fn scaled(size: usize, part: usize, whole: usize) -> usize {
    (size as u64 * part as u64 / whole as u64) as usize
}
