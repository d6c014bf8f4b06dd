//! The paper's coder: one state, and any n, v and T.

pub(crate) mod decode;
pub(crate) mod encode;
