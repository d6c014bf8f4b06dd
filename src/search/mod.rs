//! Makes plans from samples. It writes no payload, and no result depends on what its memory held before.
//!
//! The one measure of cost is the bytes that a plan is expected to take. Counts of bits, in [`ruler`], [`rows`] and
//! [`lags`], only pick the few candidates that are worth measuring.
//!
//! | Question | File |
//! |---|---|
//! | Which pieces does a block have? | [`survey`] |
//! | Are these numbers, and at what distance do they agree? | [`period`] |
//! | Does that still hold, and how far? | [`profile`] |
//! | Where do values start, and how wide are they? | [`layout`], with [`plain`], [`fields`] and [`rows`] |
//! | What is done to one column? | [`column`], with [`filler`], [`scale`] and [`integers`] |

pub(crate) mod column;
mod common_step;
mod fields;
mod filler;
mod integers;
mod lags;
pub(crate) mod layout;
mod mappings;
mod means;
mod period;
mod places;
mod plain;
mod profile;
mod readings;
mod rows;
mod ruler;
mod sample;
mod scale;
pub(crate) mod survey;
mod zeros;

/// A plan, and about how many bytes it leaves.
#[derive(Clone, Copy)]
pub(crate) struct Estimate<P> {
    pub(crate) plan: P,
    pub(crate) size: usize,
}

/// Whether `size` is more than 3% below `other`, which a slower way of coding must gain.
pub(crate) fn is_clearly_smaller(size: usize, other: usize) -> bool {
    size.saturating_add(size / 32) < other
}
