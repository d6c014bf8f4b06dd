//! Selects each block's payload. It has [`search`](crate::search) make plans and [`block`](crate::block) write them, and
//! keeps the smallest result.

mod difference;
mod paired;
pub(crate) mod payload;
mod segment;
