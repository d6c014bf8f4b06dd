//! Reads a new dataset's type, chunk and other filters into the parameters.

use crate::library::{Class, Datatype, Filter};
use crate::parameters::{Field, Input, LONGEST_RECORD, Parameters};
use bemr::NumberType;
use std::ffi::c_int;

const SHUFFLE: c_int = 2;
const FLETCHER32: c_int = 3;

/// The bytes that Fletcher-32 adds to a chunk.
const CHECKSUM: u64 = 4;

/// Differences at up to this many items are tried anyway.
const SHORT_ROW: u64 = 16;

/// Any other filter is taken to make at most this many times its input, and this many bytes more.
const MOST_GROWTH: (u64, u64) = (2, 4096);

/// The exponent bias of bf16. It tells bf16 from f16, whose bias is 15.
const WIDE_BIAS: usize = 127;

fn number(datatype: &Datatype<'_>, size: usize) -> Option<NumberType> {
    Some(match (datatype.class(), size) {
        (Class::Integer, 2) => NumberType::I16,
        (Class::Integer, 3) => NumberType::I24,
        (Class::Integer, 4) => NumberType::I32,
        (Class::Integer, 8) => NumberType::I64,
        (Class::Float, 2) if datatype.exponent_bias() == Some(WIDE_BIAS) => NumberType::Bf16,
        (Class::Float, 2) => NumberType::F16,
        (Class::Float, 4) => NumberType::F32,
        (Class::Float, 8) => NumberType::F64,
        _ => return None,
    })
}

/// Marks in `starts` where each number of an item that begins at `offset` does.
fn mark(datatype: &Datatype<'_>, offset: usize, starts: &mut [Option<Field>]) -> Option<()> {
    let size = datatype.size()?;
    match datatype.class() {
        Class::Compound => {
            datatype.members()?.iter().try_for_each(|(own, member)| mark(member, offset + own, starts))
        }
        Class::Derived => {
            let base = datatype.base()?;
            (offset..offset + size).step_by(base.size()?).try_for_each(|start| mark(&base, start, starts))
        }
        _ => {
            let field = |number| Field::of(number, datatype.is_big_endian());
            *starts.get_mut(offset)? = number(datatype, size).and_then(field);
            Some(())
        }
    }
}

/// The fields of an item. Whatever is no number becomes single bytes, and an item with no number has no fields.
fn fields(datatype: &Datatype<'_>, size: usize) -> Option<Vec<Field>> {
    let mut starts = vec![None; Some(size).filter(|&size| size <= LONGEST_RECORD)?];
    mark(datatype, 0, &mut starts)?;
    starts.iter().flatten().next()?;
    let mut fields = Vec::new();
    let mut offset = 0;
    while let Some(start) = starts.get(offset) {
        let field = start.unwrap_or(Field::BYTE);
        fields.push(field);
        offset += field.width();
    }
    (offset == size).then_some(fields)
}

/// The items in the shortest run of last axes that is too long for a short lag, or 0.
fn row(shape: &[u64]) -> u64 {
    let mut rows = shape.iter().skip(1).rev().scan(1, |row: &mut u64, &length| {
        *row = row.saturating_mul(length);
        Some(*row)
    });
    rows.find(|&row| row > SHORT_ROW).unwrap_or(0)
}

/// Sets all `parameters` but the user's own, for chunks of `shape` that go through the filters `before` first.
pub(crate) fn describe(
    parameters: &mut Parameters,
    datatype: &Datatype<'_>,
    shape: &[u64],
    before: &[Filter],
) -> Option<()> {
    let item_size = datatype.size()?;
    let mut len = shape.iter().fold(item_size as u64, |len, &length| len.saturating_mul(length));
    let mut input = Input::Items;
    for filter in before {
        (len, input) = match (filter.id, input) {
            (FLETCHER32, _) => (len.saturating_add(CHECKSUM), input),
            (SHUFFLE, Input::Items | Input::Shuffled) => (len, Input::Shuffled),
            _ => (len.saturating_mul(MOST_GROWTH.0).saturating_add(MOST_GROWTH.1), Input::Unknown),
        };
    }
    parameters.len = len;
    parameters.input = input;
    parameters.item_size = item_size.try_into().unwrap_or(0);
    parameters.row = row(shape).try_into().unwrap_or(0);
    parameters.fields = fields(datatype, item_size).unwrap_or_default();
    Some(())
}
