//! Turns a payload of numbers back into its bytes.

use super::format1;
use super::head::{ColumnHead, RecordsHead};
use super::shape::{MAX_RECORD, Records, Shape};
use super::steps::Finish;
use super::steps::fields::{self, FieldStep};
use super::steps::filler::FillerStep;
use super::steps::integers::IntegerStep;
use super::steps::look_back::LookBackStep;
use super::steps::planes::PlaneReader;
use super::steps::scale::ScaleStep;
use crate::block::section::decode::SectionDecoder;
use crate::error::{Damage, ensure};
use crate::simd::columns::native;
use crate::wire::buffer::Scratch;
use crate::wire::cursor::Cursor;
use crate::wire::format::Format;
use crate::wire::memory::Grow;
use alloc::vec::Vec;

/// The reusable memory for decoding numbers.
#[derive(Default)]
pub(crate) struct NumberDecoder {
    /// The columns and their shapes, unless a single one is decoded in its place.
    columns: Scratch<u8>,
    shapes: Vec<Shape>,
    fields: FieldStep,
    steps: Steps,
}

/// The reusable memory for one column.
#[derive(Default)]
struct Steps {
    filler: FillerStep,
    look_back: LookBackStep,
    scale: ScaleStep,
    integers: IntegerStep,
}

impl Steps {
    /// Fills `values` with those of the column that has this `head`, and returns how many are known. They are
    /// little-endian unless `swaps_bytes`.
    fn read(
        &mut self,
        reader: &mut PlaneReader<'_, '_>,
        head: &ColumnHead,
        swaps_bytes: bool,
        values: &mut [u8],
    ) -> Result<usize, Damage> {
        let Self { filler, look_back, scale, integers } = self;
        let width = head.shape.native_size();
        let kernels = reader.sections.kernels;
        // The steps after this one only move values.
        let mut swap = |_, values: &mut [u8]| {
            if swaps_bytes {
                native::swap_bytes(kernels, width, values);
            }
        };
        let swapped =
            |filler: u64| if swaps_bytes { filler.swap_bytes() >> (64 - 8 * width) } else { filler };
        let mut read_new =
            |reader: &mut PlaneReader<'_, '_>, integers: &mut IntegerStep, values: &mut [u8]| {
                let mut read_multiples =
                    |reader: &mut PlaneReader<'_, '_>, values: &mut [u8], finish: Finish<'_>| {
                        integers.read(reader, width, values, finish)
                    };
                let finish = Finish { steps: &mut swap, is_uniform: true };
                match head.scale {
                    Some(own) => scale.undo(reader, own, width, values, finish, read_multiples),
                    None => read_multiples(reader, values, finish),
                }
            };
        let mut read_others = |reader: &mut PlaneReader<'_, '_>, values: &mut [u8]| match head.looks_back {
            true => look_back.undo(reader, integers, width, values, &mut read_new),
            false => read_new(reader, integers, values),
        };
        match head.filler {
            Some(own) => filler.undo(reader, swapped(own), width, values, read_others),
            None => read_others(reader, values),
        }
    }
}

/// Reads the bytes before and after the whole `records` into `out`, and returns the part of `out` that is left for
/// the records.
fn read_edges<'a>(
    input: &mut Cursor<'_>,
    records: Records,
    out: &'a mut [u8],
) -> Result<&'a mut [u8], Damage> {
    let count = records.count(out.len());
    ensure(count != 0)?;
    let (lead, rest) = out.split_at_mut(records.lead);
    let (whole, trailing) = rest.split_at_mut(count * records.size);
    lead.copy_from_slice(input.take(lead.len())?);
    trailing.copy_from_slice(input.take(trailing.len())?);
    Ok(whole)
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

    /// Writes the records for which every plane has a stored digit. Returns how many bytes that covers.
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
        let len = out.len();
        if reader.format == Format::One {
            return format1::read(reader, &mut self.steps.integers.planes, out);
        }
        let (records, known) = if let Some(head) = RecordsHead::read(&mut reader.input, reader.format, len)? {
            let whole = read_edges(&mut reader.input, head.records, out)?;
            (head.records, self.read_fields(reader, &head, whole)?)
        } else {
            let head = ColumnHead::read(&mut reader.input, reader.format)?;
            let whole = read_edges(&mut reader.input, head.records(), out)?;
            (head.records(), self.read_column(reader, &head, whole)?)
        };
        Ok(if known == records.count(len) { len } else { records.lead + known * records.size })
    }

    /// Fills `out` with the values of a single column, and returns how many are known.
    fn read_column(
        &mut self,
        reader: &mut PlaneReader<'_, '_>,
        head: &ColumnHead,
        out: &mut [u8],
    ) -> Result<usize, Damage> {
        let width = head.shape.size();
        if width == 3 {
            let wide = self.columns.take(fields::room_for(out.len()));
            let known = self.steps.read(reader, head, false, wide)?;
            native::narrow(
                reader.sections.kernels,
                &wide[..4 * known],
                head.shape.big_endian,
                &mut out[..3 * known],
            );
            return Ok(known);
        }
        self.steps.read(reader, head, !head.shape.is_native(), out)
    }

    /// Fills `out` with whole records, and returns how many are known.
    fn read_fields(
        &mut self,
        reader: &mut PlaneReader<'_, '_>,
        head: &RecordsHead,
        out: &mut [u8],
    ) -> Result<usize, Damage> {
        let size = head.records.size;
        let count = out.len() / size;
        let columns = self.columns.take(fields::room_for(out.len()));
        let mut rest = &mut *columns;
        let mut unclaimed = size;
        let mut known = count;
        self.shapes.clear();
        self.shapes.make_room(MAX_RECORD);
        for _ in 0..head.fields {
            let column = ColumnHead::read(&mut reader.input, reader.format)?;
            ensure(column.lead == 0)?;
            unclaimed = unclaimed.checked_sub(column.shape.size()).ok_or(Damage)?;
            let values = rest.split_off_mut(..count * column.shape.native_size()).ok_or(Damage)?;
            known = known.min(self.steps.read(reader, &column, false, values)?);
            self.shapes.push(column.shape);
        }
        ensure(unclaimed == 0)?;
        self.fields.join(reader.sections.kernels, &self.shapes, (columns, count), &mut out[..known * size]);
        Ok(known)
    }
}
