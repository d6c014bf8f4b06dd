//! The steps of a plan, in their order. Each file has a step's way there, its way back, and what it takes.
//!
//! A step's way back fills some values and returns how many are known. That is all of them, unless the payload
//! is damaged and being salvaged. The steps that change each value by itself come as a [`Finish`], and are done a tile
//! at a time.

pub(crate) mod fields;

pub(crate) mod filler;

pub(crate) mod look_back;

pub(crate) mod scale;

pub(crate) mod integers;

pub(crate) mod bins;
pub(crate) mod dictionary;
pub(crate) mod planes;

/// Takes some values, and the index of the first, when no earlier step needs them any more. It gets each known value once,
/// and in order.
pub(crate) type Finish<'a> = &'a mut dyn FnMut(usize, &mut [u8]);
