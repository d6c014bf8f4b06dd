//! The safe calls of the kernels that pack symbols into groups, and unpack them.
//!
//! A kernel works on whole chunks. What is left of a section is padded to one, or unpacked symbol by symbol.

use super::backend::Kernels;
use super::{SLACK, write_output};
use crate::error::{Damage, ensure};
use crate::model::alphabet::Alphabet;
use crate::wire::buffer::Output;

/// Symbols in a chunk. At 8 to a group, they make one vector of AVX2.
pub(super) const CHUNK: usize = 256;

/// Bytes that the buffers of groups and of escaped symbols need beyond their content.
pub(crate) const GROUP_SLACK: usize = CHUNK + SLACK;

/// What an unpacking kernel works on.
///
/// Whatever the groups hold, it may read those of `chunks` chunks and [`SLACK`] bytes more, read an escaped
/// symbol for each symbol and [`SLACK`] more, and write the symbols. It returns `escaped` after those that it used.
#[derive(Clone, Copy)]
pub(super) struct UnpackJob {
    pub(super) groups: *const u8,
    pub(super) escaped: *const u8,
    pub(super) symbols: *mut u8,
    pub(super) chunks: usize,
}

impl UnpackJob {
    /// Has `kernel` unpack up to `most` chunks at a time, and move `escaped` on. Returns where that ends.
    #[inline(always)]
    pub(super) fn in_batches(
        mut self,
        alphabet: &Alphabet,
        most: usize,
        mut kernel: impl FnMut(&mut Self),
    ) -> *const u8 {
        let mut left = self.chunks;
        while left != 0 {
            self.chunks = left.min(most);
            kernel(&mut self);
            self.groups = self.groups.wrapping_add(self.chunks * CHUNK / 8 * alphabet.bits);
            self.symbols = self.symbols.wrapping_add(self.chunks * CHUNK);
            left -= self.chunks;
        }
        self.escaped
    }
}

/// In [`field_table`], the field of a symbol that is not kept, until it is packed as 0.
pub(super) const ESCAPES: u8 = 0x80;

/// Each symbol's field.
pub(super) fn field_table(alphabet: &Alphabet) -> [u8; 256] {
    let mut table = [ESCAPES; 256];
    alphabet.fields().for_each(|(field, symbol)| table[usize::from(symbol)] = field);
    table
}

/// What a packing kernel works on.
///
/// It may write the groups of its symbols, and an escaped symbol for each and [`SLACK`] more. It returns
/// `escaped` after those that it wrote. A symbol that is not kept gets the field 0.
#[derive(Clone, Copy)]
pub(super) struct PackJob<'a> {
    pub(super) symbols: &'a [[u8; CHUNK]],
    pub(super) groups: *mut u8,
    pub(super) escaped: *mut u8,
}

impl Kernels {
    /// Fills `out` from its `groups`, and from the first `escapes` of `escaped`, which must all be used.
    /// Both have [`GROUP_SLACK`] to spare, and `escaped` has a byte for each symbol besides.
    pub(crate) fn unpack_groups(
        self,
        alphabet: &Alphabet,
        groups: &[u8],
        (escaped, escapes): (&[u8], usize),
        out: Output<'_>,
    ) -> Result<(), Damage> {
        let len = out.len();
        assert!(matches!(alphabet.bits, 1 | 2 | 4) && escaped.len() >= len + GROUP_SLACK);
        assert!(groups.len() >= len / alphabet.group_len() + GROUP_SLACK);
        let whole = len - len % CHUNK;
        let unpack = |symbols: *mut u8| {
            let job = UnpackJob {
                groups: groups.as_ptr(),
                escaped: escaped.as_ptr(),
                symbols,
                chunks: len / CHUNK,
            };
            let mut next = dispatch!(self, unsafe in blocks groups::unpack(alphabet, job));
            let last_groups = &groups[whole / alphabet.group_len()..];
            for (group, start) in last_groups.iter().zip((whole..len).step_by(alphabet.group_len())) {
                for place in 0..alphabet.group_len().min(len - start) {
                    let entry = alphabet.entry(*group, place);
                    let is_escape = alphabet.has_marker && entry == alphabet.entries[0];
                    // SAFETY: this is a place in the output, and there is an escaped symbol for each.
                    unsafe {
                        symbols.add(start + place).write(core::hint::select_unpredictable(
                            is_escape,
                            next.read(),
                            entry,
                        ));
                        next = next.add(is_escape.into());
                    }
                }
            }
            ensure(next.addr() - escaped.as_ptr().addr() == escapes)
        };
        // SAFETY: the kernel writes the whole chunks, and the loop all that follows.
        unsafe { write_output(out, unpack) }
    }

    /// Writes the `groups` of `symbols`, and those that are not kept to `escaped`. Returns how many symbols escaped.
    /// Both buffers have [`GROUP_SLACK`] to spare, and `escaped` has a byte for each symbol besides.
    pub(crate) fn pack_groups(
        self,
        alphabet: &Alphabet,
        symbols: &[u8],
        groups: &mut [u8],
        escaped: &mut [u8],
    ) -> usize {
        assert!(matches!(alphabet.bits, 1 | 2 | 4) && escaped.len() >= symbols.len() + GROUP_SLACK);
        assert!(groups.len() >= symbols.len() / alphabet.group_len() + GROUP_SLACK);
        let (whole, rest) = symbols.as_chunks::<CHUNK>();
        let mut padded = [[alphabet.kept()[0]; CHUNK]];
        padded[0][..rest.len()].copy_from_slice(rest);
        let start = escaped.as_mut_ptr();
        let mut job = PackJob { symbols: whole, groups: groups.as_mut_ptr(), escaped: start };
        job.escaped = dispatch!(self, unsafe in blocks groups::pack(alphabet, job));
        if !rest.is_empty() {
            job.symbols = &padded;
            job.groups = job.groups.wrapping_add(whole.len() * CHUNK / alphabet.group_len());
            job.escaped = dispatch!(self, unsafe in blocks groups::pack(alphabet, job));
        }
        job.escaped.addr() - start.addr()
    }
}
