//! Turns a payload of numbers back into its bytes.

use super::column::Column;
use super::format1;
use super::planes::PlaneReader;
use super::residuals::ResidualCoder;
use crate::block::section::decode::SectionDecoder;
use crate::error::{Damage, ensure};
use crate::simd::columns::scale::{self, Scale};
use crate::simd::columns::{filler, native};
use crate::wire::buffer::Scratch;
use crate::wire::cursor::Cursor;
use crate::wire::format::Format;

/// The reusable memory for decoding numbers.
#[derive(Default)]
pub(crate) struct NumberDecoder {
    /// Values of 3 bytes, widened.
    wide: Scratch<u8>,
    filled: FilledDecoder,
}

/// The reusable memory for a column that may have a filler.
#[derive(Default)]
struct FilledDecoder {
    mask: Scratch<u8>,
    others: Scratch<u8>,
    scaled: ScaledDecoder,
}

/// The reusable memory for values that may have a scale.
#[derive(Default)]
struct ScaledDecoder {
    corrections: Scratch<u8>,
    exceptions: Scratch<u8>,
    integers: ResidualCoder,
}

impl NumberDecoder {
    /// Decodes the whole block.
    pub(crate) fn decode(
        &mut self,
        sections: &mut SectionDecoder,
        format: Format,
        payload: &[u8],
        out: &mut [u8],
    ) -> Result<(), Damage> {
        let mut reader = PlaneReader { input: Cursor(payload), format, sections, salvaging: false };
        let known = self.read(&mut reader, out)?;
        ensure(known == out.len() && reader.input.0.is_empty())
    }

    /// Writes the values for which every plane has a stored digit. Returns how many bytes that covers.
    pub(crate) fn recover(
        &mut self,
        sections: &mut SectionDecoder,
        format: Format,
        payload: &[u8],
        out: &mut [u8],
    ) -> Result<usize, Damage> {
        self.read(&mut PlaneReader { input: Cursor(payload), format, sections, salvaging: true }, out)
    }

    /// Returns how many of the first bytes of `out` are known.
    fn read(&mut self, reader: &mut PlaneReader<'_, '_>, out: &mut [u8]) -> Result<usize, Damage> {
        if reader.format == Format::One {
            return format1::read(reader, &mut self.filled.scaled.integers.planes, out);
        }
        let len = out.len();
        let column = Column::read(&mut reader.input, len)?;
        let layout = column.layout;
        let (lead, rest) = out.split_at_mut(layout.lead);
        let (values, trailing) = rest.split_at_mut(layout.count(len) * layout.width);
        lead.copy_from_slice(reader.input.take(lead.len())?);
        trailing.copy_from_slice(reader.input.take(trailing.len())?);

        let known = if layout.width == 3 {
            let wide = self.wide.take(values.len() / 3 * 4);
            let known = self.filled.read(reader, &column, wide)?;
            native::narrow(&wide[..4 * known], layout.big_endian, &mut values[..3 * known]);
            3 * known
        } else {
            let known = layout.width * self.filled.read(reader, &column, values)?;
            if layout.big_endian {
                native::swap_bytes(reader.sections.kernels, layout.width, &mut values[..known]);
            }
            known
        };
        Ok(if known == values.len() { len } else { layout.lead + known })
    }
}

impl FilledDecoder {
    /// Fills `values` in little-endian order, and returns how many are known.
    fn read(
        &mut self,
        reader: &mut PlaneReader<'_, '_>,
        column: &Column,
        values: &mut [u8],
    ) -> Result<usize, Damage> {
        let kernels = reader.sections.kernels;
        let width = column.layout.native_width();
        let count = values.len() / width;
        let Some(filler) = column.filler else {
            return self.scaled.read(reader, column.scale, width, values);
        };
        let kept = reader.input.size()?;
        ensure((1..=count).contains(&kept))?;
        let mut mask = reader.plane(self.mask.take(count))?;
        let others = &mut self.others.take(values.len())[..kept * width];
        let known = self.scaled.read(reader, column.scale, width, others)?;
        let needed = filler::kept(kernels, mask);
        ensure(reader.salvaging || needed == kept)?;
        if needed > known {
            let mut places = mask.iter().enumerate().filter(|&(_, &flag)| flag != 0);
            mask = &mask[..places.nth(known).map_or(0, |(index, _)| index)];
        }
        filler::insert(kernels, width, filler, mask, others, &mut values[..mask.len() * width]);
        Ok(mask.len())
    }
}

impl ScaledDecoder {
    /// Fills `values`, and returns how many are known.
    fn read(
        &mut self,
        reader: &mut PlaneReader<'_, '_>,
        scale: Option<Scale>,
        width: usize,
        values: &mut [u8],
    ) -> Result<usize, Damage> {
        let count = values.len() / width;
        let Some(scale) = scale else {
            return self.integers.read(reader, width, values);
        };
        let listed = reader.input.size()?;
        ensure(listed <= count)?;
        let exceptions = &mut self.exceptions.take(values.len())[..listed * width];
        let listed_known = reader.list(width, exceptions, &mut self.integers.planes)?;
        let corrections = reader.plane(self.corrections.take(count))?;
        let known = self.integers.read(reader, width, values)?.min(corrections.len());
        scale.multiply(reader.sections.kernels, width, &mut values[..known * width], corrections);

        let mut exceptions = exceptions.chunks(width).take(listed_known);
        for index in scale::exceptions(&corrections[..known]) {
            let Some(exception) = exceptions.next() else { return Ok(index) };
            values[index * width..][..width].copy_from_slice(exception);
        }
        ensure(reader.salvaging || exceptions.next().is_none()).map(|()| known)
    }
}
