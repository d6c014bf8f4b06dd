//! Benchmarks for bemr, with the rANS baselines and the peers that it is measured against.

pub mod chart;
pub mod entrants;
pub mod features;
#[cfg(unix)]
pub mod flame;
pub mod inputs;
pub mod kinds;
pub mod nested;
#[cfg(feature = "peers")]
pub mod peers;
pub mod race;
pub mod rans;
pub mod research;
pub mod scaling;
pub mod shapes;
pub mod sheet;

/// Any failure ends a run with its message.
pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
