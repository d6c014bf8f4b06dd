//! Where a block's values lie: their widths, byte orders and records.
//!
//! These decide which bytes make a value, so the encoder takes them once for a block. No plan holds any of them.

/// The most bytes in a record. A default block then still has 256 values of each field.
pub(crate) const MAX_RECORD: usize = 1024;

/// The bytes in a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Width {
    One = 1,
    Two = 2,
    Three = 3,
    Four = 4,
    Eight = 8,
}

impl Width {
    /// Every width, the narrowest first.
    pub(crate) const ALL: [Self; 5] = [Self::One, Self::Two, Self::Three, Self::Four, Self::Eight];

    /// The width of `bytes`, if a value can have that many.
    pub(crate) fn of(bytes: usize) -> Option<Self> {
        Self::ALL.into_iter().find(|&width| width as usize == bytes)
    }
}

/// The width and byte order of one field of each record. A plain column is records of one field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub(crate) width: Width,
    pub(crate) big_endian: bool,
}

impl Shape {
    pub(crate) const fn little_endian(width: Width) -> Self {
        Self { width, big_endian: false }
    }

    pub(crate) const fn big_endian(width: Width) -> Self {
        Self { width, big_endian: true }
    }

    /// The bytes of a value in the content.
    pub(crate) const fn size(self) -> usize {
        self.width as usize
    }

    /// The shape of the values while they are coded: little-endian, with 3 bytes widened to 4.
    pub(crate) fn native(self) -> Self {
        Self::little_endian(if self.width == Width::Three { Width::Four } else { self.width })
    }

    /// The bytes of a value while it is coded.
    pub(crate) fn native_size(self) -> usize {
        self.native().size()
    }

    /// Whether the kernels take the values as they are.
    pub(crate) fn is_native(self) -> bool {
        self.width == Width::One || self == self.native()
    }
}

/// Where the records of a block lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Records {
    /// Bytes in each.
    pub(crate) size: usize,
    /// Bytes before the first whole one: fewer than `size`.
    pub(crate) lead: usize,
}

impl Records {
    /// Records of these fields, which start after `lead` bytes.
    pub(crate) fn with_fields(lead: usize, shapes: &[Shape]) -> Self {
        Self { size: shapes.iter().map(|shape| shape.size()).sum(), lead }
    }

    /// How many whole ones a block of `len` bytes has.
    pub(crate) fn count(self, len: usize) -> usize {
        len.saturating_sub(self.lead) / self.size
    }

    /// The whole ones in `data`, which has one at least.
    pub(crate) fn of(self, data: &[u8]) -> &[u8] {
        &data[self.lead..][..self.count(data.len()) * self.size]
    }
}

/// Each of `shapes`, with the bytes before it in a record.
pub(crate) fn with_offsets(shapes: impl Iterator<Item = Shape>) -> impl Iterator<Item = (usize, Shape)> {
    shapes.scan(0, |end, shape| {
        *end += shape.size();
        Some((*end - shape.size(), shape))
    })
}
