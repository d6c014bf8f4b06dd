//! A bit for each of up to 64 bytes, in safe code that compiles to vectors.

use wide::u8x16;

/// The places of a word's set bits, from the lowest.
pub(crate) struct Ones(pub(crate) u64);

impl Iterator for Ones {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let word = self.0;
        self.0 &= word.wrapping_sub(1);
        (word != 0).then(|| word.trailing_zeros() as usize)
    }
}

/// The bits of the first `count` bytes, 1 to 64.
#[inline(always)]
pub(crate) fn first(count: usize) -> u64 {
    u64::MAX >> (64 - count)
}

/// Up to 64 bytes, and zeros after them.
#[inline(always)]
fn vectors(bytes: &[u8]) -> [u8x16; 4] {
    let padded = || {
        let mut padded = [0; 64];
        padded[..bytes.len()].copy_from_slice(bytes);
        padded
    };
    bytemuck::cast(bytes.first_chunk::<64>().copied().unwrap_or_else(padded))
}

#[inline(always)]
fn compare(own: [u8x16; 4], other: [u8x16; 4]) -> u64 {
    let quarter = |i: usize| u64::from(own[i].simd_eq(other[i]).to_bitmask()) << (16 * i);
    quarter(0) | quarter(1) | quarter(2) | quarter(3)
}

/// Which of 1 to 64 `bytes` are `byte`.
#[inline(always)]
pub(crate) fn equal_to(bytes: &[u8], byte: u8) -> u64 {
    compare(vectors(bytes), [u8x16::splat(byte); 4]) & first(bytes.len())
}

/// Which of the last 1 to 64 of `bytes`, all but its first, are the same as the byte before.
#[inline(always)]
pub(crate) fn repeats(bytes: &[u8]) -> u64 {
    let count = bytes.len() - 1;
    compare(vectors(&bytes[1..]), vectors(&bytes[..count])) & first(count)
}

/// Some byte values, to be searched for.
pub(crate) struct Wanted<'a> {
    list: &'a [u8],
    flags: [bool; 256],
}

impl<'a> Wanted<'a> {
    /// A byte is compared with up to this many values, one by one. Among more values it is looked up.
    const FEW: usize = 8;

    pub(crate) fn new(list: &'a [u8]) -> Self {
        let mut flags = [false; 256];
        list.iter().for_each(|&byte| flags[usize::from(byte)] = true);
        Self { list, flags }
    }

    #[inline(always)]
    pub(crate) fn contains(&self, byte: u8) -> bool {
        self.flags[usize::from(byte)]
    }

    /// Which of 1 to 64 `bytes` are wanted.
    #[inline(always)]
    pub(crate) fn among(&self, bytes: &[u8]) -> u64 {
        let mut found = 0;
        if self.list.len() <= Self::FEW {
            for &byte in self.list {
                found |= equal_to(bytes, byte);
            }
        } else {
            for &byte in bytes.iter().rev() {
                found = found << 1 | u64::from(self.contains(byte));
            }
        }
        found
    }
}
