//! Counts → frequencies → stored tables.

pub(crate) mod alphabet;
pub(crate) mod buckets;
pub(crate) mod classes;
pub(crate) mod clusters;
pub(crate) mod context_table;
pub(crate) mod cost;
pub(crate) mod cuts;
pub(crate) mod fit;
pub(crate) mod frequencies;
pub(crate) mod histogram;
pub(crate) mod normalize;
pub(crate) mod sample;
pub(crate) mod stored;
pub(crate) mod table;
pub(crate) mod tier;
