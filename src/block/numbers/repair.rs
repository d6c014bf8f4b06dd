//! Restores the payloads of numbers that bemr 0.3.0 wrote wrongly. They hold all of their values.
//!
//! `docs/format.md` describes both faults. This runs only on a payload that has failed to decode.

use super::head::{ColumnHead, RecordsHead};
use super::shape::{Shape, Width};
use super::skip;
use super::types::Family;
use crate::error::{Damage, ensure};
use crate::simd::columns::mapping::Mapping;
use crate::wire::cursor::Cursor;
use crate::wire::format::Format;
use crate::wire::memory::Grow;
use crate::wire::payload::Payload;
use alloc::vec::Vec;
use core::ops::Range;

/// The most columns that are tried in one payload, which bounds the time on any input. A wrong reading of a head fails
/// within a column or two, so this is several times what the longest record needs.
const MOST_TRIES: usize = 8192;

/// The format to read a `payload` of this `format` in. Records that bear the tag of format 2 are read as format 3.
pub(crate) fn true_format(format: Format, payload: &[u8], len: usize) -> Format {
    let has_records = matches!(RecordsHead::read(&mut Cursor(payload), Format::Three, len), Ok(Some(_)));
    if format == Format::Two && has_records { Format::Three } else { format }
}

/// The head of 3 bytes that `head` stands for, if it has the marks of the fault.
fn narrowed(head: ColumnHead) -> Option<ColumnHead> {
    let is_widened = |filler: u64| filler & !0xFFFF_FF00 == 0;
    let has_marks =
        head.shape.width == Width::Eight && head.scale.is_none() && head.filler.is_some_and(is_widened);
    let shape = Shape { width: Width::Three, ..head.shape };
    (has_marks && head.lead < shape.size()).then_some(ColumnHead { shape, family: Family::Signed, ..head })
}

/// One way to read a payload's first columns.
#[derive(Clone, Default)]
struct Parse {
    /// Where the next column starts.
    position: usize,
    columns: usize,
    /// The sum of their widths.
    record_size: usize,
    /// Where each wrong head lies, and the right one.
    corrections: Vec<(Range<usize>, ColumnHead)>,
}

/// A payload, and the length of its content.
struct Block<'a> {
    format: Format,
    payload: &'a [u8],
    len: usize,
    /// A plain column has no such head.
    records: Option<RecordsHead>,
}

impl Block<'_> {
    /// Adds the next column to `parse`, with its head as it stands or `is_wrong`.
    fn read_column(&self, parse: &Parse, is_wrong: bool) -> Result<Parse, Damage> {
        let input = &mut Cursor(&self.payload[parse.position..]);
        let position = |input: &Cursor<'_>| self.payload.len() - input.0.len();
        let written = ColumnHead::read(input, self.format)?;
        let place = parse.position..position(input);
        let head = if is_wrong { narrowed(written).ok_or(Damage)? } else { written };
        let count = self.records.as_ref().map_or(head.records(), |head| head.records).count(self.len);
        if self.records.is_none() {
            input.take(self.len - count * head.shape.size())?;
        }
        let integers = skip::body(input, &head, count)?;
        let mut corrections = parse.corrections.clone();
        if is_wrong {
            // The fault needed a plan for floats. A dictionary does not show its mapping.
            ensure(integers.is_some_and(|plan| plan.dictionary || plan.mapping == Mapping::sign_last(4)))?;
            corrections.add((place, head));
        }
        let record_size = parse.record_size + head.shape.size();
        Ok(Parse { position: position(input), columns: parse.columns + 1, record_size, corrections })
    }

    /// The only parse from `start` whose columns fill both the record and the payload.
    fn only_parse(&self, start: usize) -> Result<Parse, Damage> {
        let mut open = alloc::vec![Parse { position: start, ..Parse::default() }];
        let mut whole = None;
        for _ in 0..MOST_TRIES {
            let Some(parse) = open.pop() else { return whole.ok_or(Damage) };
            if parse.columns < self.records.as_ref().map_or(1, |head| head.fields) {
                open.extend(
                    [false, true].into_iter().flat_map(|is_wrong| self.read_column(&parse, is_wrong)),
                );
            } else if parse.position == self.payload.len()
                && self.records.as_ref().is_none_or(|head| head.records.size == parse.record_size)
            {
                ensure(whole.replace(parse).is_none())?;
            }
        }
        Err(Damage)
    }
}

/// `payload`, which stands for `len` bytes, with each head that says 8 bytes over values of 3 put right. It fails
/// unless there is such a head, and exactly one way to tell which they are.
pub(crate) fn with_true_widths(format: Format, payload: &[u8], len: usize) -> Result<Payload, Damage> {
    ensure(format != Format::One)?;
    let input = &mut Cursor(payload);
    let records = RecordsHead::read(input, format, len)?;
    if let Some(RecordsHead { records, .. }) = records {
        input.take(len - records.count(len) * records.size)?;
    }
    let parse = Block { format, payload, len, records }.only_parse(payload.len() - input.0.len())?;
    ensure(!parse.corrections.is_empty())?;
    let mut repaired = Payload::default();
    let mut copied = 0;
    for (place, head) in parse.corrections {
        repaired.extend_from_slice(&payload[copied..place.start]);
        head.write(format, &mut repaired);
        copied = place.end;
    }
    repaired.extend_from_slice(&payload[copied..]);
    Ok(repaired)
}
