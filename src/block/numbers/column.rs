//! The header of a payload of numbers in format 2.

use super::values::Layout;
use crate::error::{Damage, ensure};
use crate::simd::columns::scale::Scale;
use crate::wire::cursor::Cursor;
use alloc::vec::Vec;

/// A flag of the first byte, above the width and the lead.
const BIG_ENDIAN: u8 = 0x40;
/// Flags of the second byte.
const FILLED: u8 = 1;
const SCALED: u8 = 2;

/// How a block's bytes become whole numbers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Column {
    pub(super) layout: Layout,
    pub(super) filler: Option<u64>,
    /// Only floats of 4 or 8 bytes have one.
    pub(super) scale: Option<Scale>,
}

impl Column {
    pub(super) fn write(&self, out: &mut Vec<u8>) {
        let Layout { width, big_endian, lead } = self.layout;
        out.push((width - 1) as u8 | (lead as u8) << 3 | (u8::from(big_endian) * BIG_ENDIAN));
        out.push((u8::from(self.filler.is_some()) * FILLED) | (u8::from(self.scale.is_some()) * SCALED));
        if let Some(filler) = self.filler {
            out.extend_from_slice(&filler.to_le_bytes()[..self.layout.native_width()]);
        }
        if let Some(scale) = self.scale {
            out.extend_from_slice(&scale.mantissa.to_le_bytes()[..width]);
            out.extend(scale.exponent.to_le_bytes());
        }
    }

    /// Reads the header of a block of `len` bytes.
    pub(super) fn read(input: &mut Cursor<'_>, len: usize) -> Result<Self, Damage> {
        let first = input.byte()?;
        let flags = input.byte()?;
        let width = usize::from(first & 7) + 1;
        let layout = Layout { width, big_endian: first & BIG_ENDIAN != 0, lead: usize::from(first >> 3 & 7) };
        ensure(first < 0x80 && flags <= FILLED | SCALED)?;
        ensure(matches!(width, 1..=4 | 8) && layout.lead < width && layout.count(len) != 0)?;

        let mut column = Self { layout, filler: None, scale: None };
        if flags & FILLED != 0 {
            column.filler = Some(input.uint(layout.native_width())?);
        }
        if flags & SCALED != 0 {
            let mantissa = input.uint(width)?;
            ensure(width >= 4 && mantissa >> (8 * width - 1) == 1)?;
            column.scale = Some(Scale { mantissa, exponent: input.uint(2)? as i16 });
        }
        Ok(column)
    }
}
