//! The safe calls of the byte coder's kernels, and the cursors that keep the kernels inside their buffers.
//!
//! The decoder's queue lives in its output: digit `i` waits in the place of symbol `i`, and the tail
//! is in place once it has been pushed. The encoder's queue is laid out alike.

use super::backend::Kernels;
use super::{MAX_LANES, SLACK, assert_whole_rows, write_output};
use crate::error::{Damage, ensure};
use crate::model::tier::Tier;
use crate::wire::buffer::Output;

/// An escape that owns this many digits is in most vectors, even if escapes cluster. Filling all vectors then beats a
/// search.
#[cfg(bemr_shuffles)]
pub(super) const COMMON_ESCAPE: u8 = 14;

/// What a tier is decoded from.
#[derive(Clone, Copy)]
pub(crate) struct TierInput<'a> {
    pub(crate) tier: &'a Tier,
    /// The stored digits.
    pub(crate) digits: &'a [u8],
    /// How many symbols are coded: whole rows.
    pub(crate) coded: usize,
    /// The symbols of its escapes, and then any bytes, up to [`SLACK`] more than `coded`.
    pub(crate) escaped: &'a [u8],
}

/// What decoding the rows of a tier leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Leftover {
    /// How many escaped symbols they took.
    pub(crate) escapes: usize,
    /// How many digits are still in the queue. They follow the symbols, and zeros follow them.
    pub(crate) queued: usize,
}

/// Where a decoder stands.
///
/// Whatever the digits hold, a kernel may decode [`ready`](Self::ready) symbols at a time. For those symbols it may
/// read digits from `digits + done`, write symbols from `symbols + done`, read one escaped symbol for each and
/// [`SLACK`] more from `escaped`, and write one digit for each from `queue + pushed`. A symbol may take its own
/// digit's place.
#[derive(Clone, Copy)]
pub(super) struct DecodeCursor {
    pub(super) digits: *const u8,
    pub(super) symbols: *mut u8,
    /// Only `queue + pushed` and what follows need be inside a buffer.
    queue: *mut u8,
    pub(super) escaped: *const u8,
    /// How many symbols have been decoded.
    pub(super) done: usize,
    /// How many digits have been in the queue, the stored ones included.
    pub(super) pushed: usize,
    /// The most that `done` and `pushed` may come to with these pointers.
    done_limit: usize,
    pushed_limit: usize,
}

impl DecodeCursor {
    /// Whether `count` more symbols may be decoded at once.
    #[inline(always)]
    pub(super) fn has(&self, count: usize) -> bool {
        let end = self.done + count;
        end <= self.done_limit && end <= self.pushed && self.pushed + count <= self.pushed_limit
    }

    /// How many symbols may be decoded at once, in whole rows.
    #[inline(always)]
    fn ready(&self, lanes: usize) -> usize {
        let queued = self.done_limit.min(self.pushed) - self.done;
        queued.min(self.pushed_limit.saturating_sub(self.pushed)) & !(lanes - 1)
    }

    /// Where the next digit is pushed.
    #[inline(always)]
    pub(super) fn back(&self) -> *mut u8 {
        self.queue.wrapping_add(self.pushed)
    }

    /// Takes note of digits that were pushed up to `back`.
    #[inline(always)]
    pub(super) fn set_back(&mut self, back: *mut u8) {
        self.pushed = back.addr().wrapping_sub(self.queue.addr());
    }
}

/// One tier's decoding, with its buffers' lengths checked.
pub(super) struct DecodeJob<'a> {
    input: TierInput<'a>,
    lanes: usize,
    /// `len` bytes that need not be initialised.
    out: *mut u8,
    len: usize,
}

impl DecodeJob<'_> {
    /// How many symbols the rows have.
    #[cfg(bemr_blocks)]
    pub(super) fn coded(&self) -> usize {
        self.input.coded
    }

    /// As [`run`](Self::run), for a `kernel` that decodes as many symbols as it is told: whole rows that are ready, and
    /// `most` at a time. It leaves `done` as it is.
    #[inline(always)]
    pub(super) fn run_in_batches(
        &self,
        most: usize,
        mut kernel: impl FnMut(&mut DecodeCursor, usize),
    ) -> Result<Leftover, Damage> {
        self.run(
            #[inline(always)]
            |cursor| {
                while cursor.has(self.lanes) {
                    let len = most.min(cursor.ready(self.lanes));
                    kernel(cursor, len);
                    cursor.done += len;
                }
            },
        )
    }

    /// Has `kernel` decode all that its cursor allows, until the rows are done. Every byte of the output has then been written.
    #[inline(always)]
    pub(super) fn run(&self, mut kernel: impl FnMut(&mut DecodeCursor)) -> Result<Leftover, Damage> {
        let Self { input: TierInput { digits, coded, escaped, .. }, lanes, out, len } = *self;
        ensure(digits.len() <= len)?;
        // Whole rows of stored digits are read where they lie. The others join the queue.
        let outside = (digits.len() & !(lanes - 1)).min(coded);
        // SAFETY: the output is no shorter than the digits, and is borrowed apart from them.
        unsafe {
            out.add(outside).copy_from_nonoverlapping(digits[outside..].as_ptr(), digits.len() - outside)
        };

        // The last digits are pushed here and then copied, so that no store passes the output's end.
        let mut last_pushes = [0u8; 4 * MAX_LANES];
        let mut cursor = DecodeCursor {
            digits: digits.as_ptr(),
            symbols: out,
            queue: out,
            escaped: escaped.as_ptr(),
            done: 0,
            pushed: digits.len(),
            done_limit: outside,
            pushed_limit: len,
        };
        while cursor.done < coded {
            let start = cursor.pushed;
            if cursor.done >= outside {
                cursor.digits = out;
                cursor.done_limit = coded;
            }
            let near_end = start + lanes > len;
            if near_end {
                cursor.queue = last_pushes.as_mut_ptr().wrapping_sub(start);
                cursor.pushed_limit = start + 4 * MAX_LANES;
                cursor.done_limit = cursor.done_limit.min(start);
            }
            ensure(cursor.has(lanes))?;
            kernel(&mut cursor);
            if near_end {
                ensure(cursor.pushed <= len)?;
                // SAFETY: the pushes end within the output, and within `last_pushes`.
                unsafe {
                    out.add(start).copy_from_nonoverlapping(last_pushes.as_ptr(), cursor.pushed - start)
                };
            }
        }
        // SAFETY: the stored digits and the pushes end within the output, and have filled it so far.
        unsafe { out.add(cursor.pushed).write_bytes(0, len - cursor.pushed) };
        Ok(Leftover {
            escapes: cursor.escaped.addr() - escaped.as_ptr().addr(),
            queued: cursor.pushed - coded,
        })
    }
}

/// Where an encoder stands. It works from the last row to the first.
///
/// Whatever the tier and the symbols hold, a kernel may write digit `i` at `queue + i`. It may move
/// `front` and `escaped` down by one for each symbol. It may read from a row below `front` to
/// [`SLACK`] bytes above it, and use [`SLACK`] bytes on either side of `escaped`, if it leaves those above
/// as they were.
#[derive(Clone, Copy)]
pub(super) struct EncodeCursor {
    pub(super) queue: *mut u8,
    /// The next digit to pop is just below this.
    pub(super) front: *const u8,
    /// The first of the escaped symbols so far.
    pub(super) escaped: *mut u8,
}

/// The high word of a word times this is its quotient by the index, or one less.
pub(super) static RECIPROCALS: [u16; 256] = {
    let mut table = [0; 256];
    let mut freq = 1;
    while freq < 256 {
        table[freq] = u16::MAX / freq as u16;
        freq += 1;
    }
    table
};

/// The low bytes of the reciprocals of up to 64 frequencies, then the high bytes.
#[cfg(bemr_shuffles)]
#[inline(always)]
pub(super) fn reciprocal_planes(freqs: &[u8]) -> [[u8; 64]; 2] {
    let mut planes = [[0; 64]; 2];
    for (i, &freq) in freqs.iter().enumerate() {
        [planes[0][i], planes[1][i]] = RECIPROCALS[usize::from(freq)].to_le_bytes();
    }
    planes
}

impl Kernels {
    /// Decodes the rows of a tier into the start of `out`. The caller checks what they leave, and the states.
    pub(crate) fn decode_tier(
        self,
        input: TierInput<'_>,
        states: &mut [u8],
        out: Output<'_>,
    ) -> Result<Leftover, Damage> {
        let len = out.len();
        assert_whole_rows(states.len(), input.coded);
        assert!(input.coded <= len && input.escaped.len() >= input.coded + SLACK);
        let decode = |out| {
            let job = &DecodeJob { input, lanes: states.len(), out, len };
            dispatch!(self, in blocks byte_decode::decode_tier(input.tier, states, job))
        };
        // SAFETY: a job that succeeds has written every byte.
        unsafe { write_output(out, decode) }
    }

    /// Encodes whole rows of `symbols`. After their places, `queue` holds a tail of one row or more
    /// and then [`SLACK`] bytes. Returns how many digits then start `queue`, and how many escaped
    /// symbols lie before the last [`SLACK`] bytes of `escaped`.
    pub(crate) fn encode_tier(
        self,
        tier: &Tier,
        symbols: &[u8],
        states: &mut [u8],
        queue: &mut [u8],
        escaped: &mut [u8],
    ) -> (usize, usize) {
        assert_whole_rows(states.len(), symbols.len());
        assert!(escaped.len() >= symbols.len() + 2 * SLACK && queue.len() >= symbols.len() + SLACK);
        let tier = &tier.by_symbol();
        let front = queue.len() - SLACK;
        assert!(symbols.is_empty() || front >= symbols.len() + states.len());
        let queue = queue.as_mut_ptr();
        let escaped_end = escaped.as_mut_ptr_range().end.wrapping_sub(SLACK);
        let start = EncodeCursor { queue, front: queue.wrapping_add(front), escaped: escaped_end };
        let end = dispatch!(self, unsafe in blocks byte_encode::encode_tier(tier, symbols, states, start));
        (end.front.addr() - queue.addr(), escaped_end.addr() - end.escaped.addr())
    }
}
