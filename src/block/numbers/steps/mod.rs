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

/// The steps that remain for some values once no earlier step needs them.
pub(crate) struct Finish<'a> {
    /// Takes some values, after the index of the first of them. It gets each known value once, and in order.
    pub(crate) steps: &'a mut dyn FnMut(usize, &mut [u8]),
    /// Whether the steps treat a value alike wherever it stands. They may then get a dictionary's entries in place of
    /// the column.
    pub(crate) is_uniform: bool,
}
