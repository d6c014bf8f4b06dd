//! The start of a difference: its values' shape, and the bytes of the base that it uses.

use crate::base::view::Source;
use crate::block::numbers::shape::{Records, Shape, Width};
use crate::error::{Damage, ensure};
use crate::wire::cursor::Cursor;
use crate::wire::payload::Payload;

/// In the first byte, where the lead starts, and the flag of the byte order.
const LEAD_SHIFT: u32 = 3;
const BIG_ENDIAN: u8 = 0x40;

/// Where the values of a difference lie.
#[derive(Clone, Copy)]
pub(crate) struct Column {
    /// Its width is a power of two.
    pub(crate) shape: Shape,
    /// The bytes before the first value, which are fewer than its width.
    pub(crate) lead: usize,
}

impl Column {
    pub(crate) const BYTES: Self = Self { shape: Shape::little_endian(Width::One), lead: 0 };

    pub(crate) fn records(self) -> Records {
        Records { size: self.shape.size(), lead: self.lead }
    }

    pub(crate) fn write(self, out: &mut Payload) {
        let order = if self.shape.big_endian { BIG_ENDIAN } else { 0 };
        out.push((self.shape.size() - 1) as u8 | (self.lead as u8) << LEAD_SHIFT | order);
    }

    /// Reads the column of a difference of `len` bytes. They must hold one value at least.
    pub(crate) fn read(input: &mut Cursor<'_>, len: usize) -> Result<Self, Damage> {
        let byte = input.byte()?;
        let size = usize::from(byte & 7) + 1;
        let shape = Shape { width: Width::of(size).ok_or(Damage)?, big_endian: byte & BIG_ENDIAN != 0 };
        let lead = usize::from((byte & !BIG_ENDIAN) >> LEAD_SHIFT);
        ensure(size.is_power_of_two() && lead < size && lead + size <= len)?;
        Ok(Self { shape, lead })
    }
}

pub(crate) fn write_source(Source { key, position, len }: Source, out: &mut Payload) {
    out.push_varint(len);
    out.push_long_varint(position << 1 | u64::from(key.is_some()));
    key.iter().for_each(|key| out.extend_from_slice(&key.to_le_bytes()));
}

/// Reads the sources of `len` bytes. Stop at the first error.
pub(crate) fn read_sources(
    input: &mut Cursor<'_>,
    mut len: usize,
) -> impl Iterator<Item = Result<Source, Damage>> {
    core::iter::from_fn(move || {
        (len != 0).then(|| {
            let own = input.size()?;
            ensure((1..=len).contains(&own))?;
            let place = input.varint()?;
            let key = if place & 1 == 0 { None } else { Some(input.uint(size_of::<u32>())? as u32) };
            len -= own;
            Ok(Source { key, position: place >> 1, len: own })
        })
    })
}
