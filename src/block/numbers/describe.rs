//! Says what a payload of numbers holds, from its heads alone.

use super::head::{ColumnHead, RecordsHead};
use super::plan::IntegerPlan;
use super::skip;
use super::types::{Family, NumberType};
use crate::block::layout::Layout;
use crate::error::Damage;
use crate::simd::columns::differences::{Lags, SHORT_LAGS};
use crate::simd::columns::mapping::Mapping;
use crate::wire::cursor::Cursor;
use crate::wire::format::Format;

/// A column's type. Format 2 does not store it, so there the steps tell.
fn number(format: Format, head: &ColumnHead, integers: &IntegerPlan) -> Option<NumberType> {
    let width = head.shape.size();
    let family = match width {
        1 => Family::Unsigned,
        3 => Family::Signed,
        _ if head.scale.is_some() || integers.mapping == Mapping::sign_last(width) => Family::Float,
        _ => Family::Signed,
    };
    head.number().filter(|_| format >= Format::Three).or(NumberType::of(family, head.shape.width))
}

/// The row, if any, and the channels that `lags` follow.
fn row_and_channels(Lags { order, first, later }: Lags) -> (Option<usize>, usize) {
    match first {
        0..=SHORT_LAGS => (None, first.max(1)),
        _ if order > 1 && later <= SHORT_LAGS => (Some(first), later),
        _ => (Some(first), 1),
    }
}

/// The layout of the payload of a block of `len` bytes.
pub(crate) fn describe(format: Format, payload: &[u8], len: usize) -> Result<Layout, Damage> {
    let input = &mut Cursor(payload);
    if format == Format::One {
        let width = 1 << (input.byte()? & 3);
        return Ok(Layout::Column {
            number: None,
            width,
            big_endian: false,
            row: None,
            channels: 1,
            looks_back: false,
        });
    }
    if let Some(RecordsHead { records, fields }) = RecordsHead::read(input, format, len)? {
        return Ok(Layout::Records { size: records.size, fields });
    }
    let head = ColumnHead::read(input, format)?;
    let count = head.records().count(len);
    let width = head.shape.size();
    input.take(len - count * width)?;
    let integers =
        skip::body(input, &head, count)?.filter(|_| !head.looks_back).unwrap_or(IntegerPlan::PLAIN);
    let (row, channels) = row_and_channels(integers.lags);
    Ok(Layout::Column {
        number: number(format, &head, &integers),
        width,
        big_endian: head.shape.big_endian && width > 1,
        row,
        channels,
        looks_back: head.looks_back,
    })
}
