//! Any CPU. The arithmetic is on `wide` vectors. Look-ups, pushes and pops go lane by lane,
//! since a baseline instruction set has no gather, compress or expand.

pub(super) mod bytes;
pub(super) mod decode;
pub(super) mod encode;
pub(super) mod gather;
