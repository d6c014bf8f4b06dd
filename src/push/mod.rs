//! Frames from slices of any length, with no I/O: feed what has come, and take what is ready.

pub(crate) mod decoder;
pub(crate) mod encoder;

/// With threads, one call codes up to this many blocks for each.
const BLOCKS_A_THREAD: usize = 8;

/// The most blocks that one call codes under a `threads` option.
fn batch(threads: usize) -> usize {
    match crate::threads::for_jobs(threads, usize::MAX) {
        1 => 1,
        count => count * BLOCKS_A_THREAD,
    }
}
