//! The paper's claims, measured.

pub mod decimal;
pub mod robustness;
pub mod sweep;
pub mod tables;
