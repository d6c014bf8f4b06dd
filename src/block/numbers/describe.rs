//! Says in plain words what a payload of numbers holds, from its heads alone.

use super::head::{ColumnHead, RecordsHead};
use super::plan::IntegerPlan;
use super::skip;
use crate::error::Damage;
use crate::search::lags::SHORT_LAGS;
use crate::simd::columns::differences::Lags;
use crate::simd::columns::mapping::Mapping;
use crate::wire::cursor::Cursor;
use crate::wire::format::Format;
use alloc::format;
use alloc::string::String;

/// The name of a column's type, as the command takes it. Format 2 does not store it, so there the steps tell.
fn type_name(format: Format, head: &ColumnHead, integers: &IntegerPlan) -> String {
    let width = head.shape.size();
    let order = if head.shape.big_endian && width > 1 { "be" } else { "" };
    let name = match head.number().filter(|_| format == Format::Three) {
        Some(number) => format!("{number:?}").to_lowercase(),
        None if width == 1 => "u8".into(),
        None if head.scale.is_some() || integers.mapping == Mapping::sign_last(width) => {
            format!("f{}", 8 * width)
        }
        None => format!("i{}", 8 * width),
    };
    name + order
}

/// The rows and channels that `lags` follow.
fn shape(lags: Lags) -> String {
    let Lags { order, first, later } = lags;
    match first {
        0 | 1 => String::new(),
        2..=SHORT_LAGS => format!(" in {first} channels"),
        _ if order > 1 && (2..=SHORT_LAGS).contains(&later) => {
            format!(" in rows of {first}, {later} channels")
        }
        _ => format!(" in rows of {first}"),
    }
}

/// The words for the payload of a block of `len` bytes.
pub(crate) fn describe(format: Format, payload: &[u8], len: usize) -> Result<String, Damage> {
    let input = &mut Cursor(payload);
    if format == Format::One {
        return Ok(format!("{}-bit numbers", 8 << (input.byte()? & 3)));
    }
    if let Some(RecordsHead { records, fields }) = RecordsHead::read(input, format, len)? {
        return Ok(format!("records of {} bytes, {fields} fields", records.size));
    }
    let head = ColumnHead::read(input, format)?;
    let count = head.records().count(len);
    input.take(len - count * head.shape.size())?;
    Ok(match skip::body(input, &head, count)?.filter(|_| !head.looks_back) {
        Some(integers) => type_name(format, &head, &integers) + &shape(integers.lags),
        None => type_name(format, &head, &IntegerPlan::PLAIN) + ", with values that recur",
    })
}
