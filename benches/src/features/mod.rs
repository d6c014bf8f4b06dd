//! What the features beyond plain compression cost.

pub mod access;
pub mod messages;
pub mod series;
