//! Frames over `Read` and `Write`, in bounded memory.

mod copy;
mod input;
pub(crate) mod reader;
pub(crate) mod writer;

/// With threads, an adapter gathers this many blocks for each before it hands them out.
const BLOCKS_A_THREAD: usize = 8;

/// The blocks that an adapter gathers for this many workers.
fn gathered(workers: usize) -> usize {
    if workers == 1 { 1 } else { workers * BLOCKS_A_THREAD }
}
