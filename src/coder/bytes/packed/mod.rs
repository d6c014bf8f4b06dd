//! Packed tiers, which spend about a quarter of a byte on each lane where the others spend a byte and a half.
//!
//! Their tail is coded as a bit string, which the encoder's states and queue start with. The states that the encoder ends
//! with are stored without their leading zeros. A short tier may be all tail, and then has no states.
//!
//! The string codes a symbol by its *place* among the ranks, from the commonest to the rarest. Where the commonest is about
//! half of the symbols or more, it is the *filler*, and only the lengths of its runs are coded.

pub(super) mod head;
pub(super) mod pack;
pub(super) mod unpack;

use crate::simd::lists;
use crate::wire::buffer::Scratch;

/// The bits of the string that each start state holds. One more would gain a seventh of a bit, and lengthen the tail.
const STATE_BITS: u32 = 3;

/// The most values in each list of a tail, and the most bytes that it leaves in the queue. Both are limits of the format.
const MAX_VALUES: usize = 2048;
const MAX_QUEUED: usize = 1024;

/// The Golomb order of the number of runs. Most tails have 40 to 90.
const RUNS_ORDER: u32 = 5;

/// Room for one list of a tail, in whole cache lines.
type List = [u8; lists::room(MAX_VALUES).next_multiple_of(64)];

/// The bytes of a string that the states of so many `lanes` hold.
fn bytes_in_states(lanes: usize) -> usize {
    STATE_BITS as usize * lanes / 8
}

/// Takes `N` lists of no particular values.
#[inline(always)]
fn take_lists<const N: usize>(scratch: &mut Scratch<u8>) -> &mut [List; N] {
    scratch.take(size_of::<[List; N]>()).as_chunks_mut().0.first_chunk_mut().expect("that is their size")
}
