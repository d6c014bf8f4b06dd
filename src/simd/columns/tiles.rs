//! A column goes through its steps a tile at a time, so that its values stay in the first-level cache between them.

use core::ops::Range;

/// Bytes of values in a tile. It and its planes fit in 32 KiB.
const TILE: usize = 16 << 10;

/// No tile has fewer values, unless the column does. So many fill any kernel's group of vectors.
const SHORTEST: usize = 256;

const CACHE_LINE: usize = 64;

/// The most values of `width` bytes in a tile.
pub(crate) const fn longest(width: usize) -> usize {
    TILE / width + SHORTEST
}

/// Where a column's tiles end. That is at a cache line if it can be, since a store across two is several times slower.
#[derive(Clone, Copy)]
pub(crate) struct Tiles {
    width: usize,
    /// The values that the first cache line has room for before the column.
    missing: usize,
}

impl Tiles {
    pub(crate) fn of(values: &[u8], width: usize) -> Self {
        Self { width, missing: (values.as_ptr().addr() % CACHE_LINE) >> width.trailing_zeros() }
    }

    /// The last index up to `index` that starts a cache line, or else 0.
    pub(crate) fn aligned(self, index: usize) -> usize {
        let in_a_line = CACHE_LINE >> self.width.trailing_zeros();
        ((index + self.missing) & !(in_a_line - 1)).saturating_sub(self.missing)
    }

    /// The tiles that make up `range`.
    pub(crate) fn cover(self, mut range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let whole = TILE >> self.width.trailing_zeros();
        core::iter::from_fn(move || {
            let start = range.start;
            let is_aligned = self.aligned(start) == start;
            let end = self.aligned(start + if is_aligned { whole } else { SHORTEST + CACHE_LINE });
            range.start = if end + SHORTEST > range.end { range.end } else { end };
            (start < range.end).then_some(start..range.start)
        })
    }
}
