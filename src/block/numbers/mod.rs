//! A block of numbers: records of one field or more, with each field coded as a column.
//!
//! [`search`](crate::search) finds a [`shape`] and makes a [`plan`] from samples. [`encode`] takes any bytes through the [`steps`] of any plan, and
//! [`decode`] undoes them.

pub(crate) mod decode;
#[cfg(feature = "std")]
pub(crate) mod describe;
pub(crate) mod encode;
mod format1;
mod head;
pub(crate) mod plan;
pub(crate) mod repair;
pub(crate) mod shape;
mod skip;
pub(crate) mod steps;
#[cfg(test)]
mod tests;
pub(crate) mod types;
pub(crate) mod values;
