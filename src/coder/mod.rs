//! Symbols ⇄ digits and states.

pub(crate) mod bytes;
pub(crate) mod choice;
pub(crate) mod contexts;
pub(crate) mod lanes;
pub(crate) mod paper;
pub(crate) mod params;
pub(crate) mod queue;
pub mod reference;
pub(crate) mod stream;
