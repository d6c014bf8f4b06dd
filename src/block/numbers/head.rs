//! The heads of a payload of numbers and of its columns, from format 2.

use super::shape::{MAX_RECORD, Records, Shape, Width};
use super::types::{Family, NumberType};
use crate::error::{Damage, ensure};
use crate::simd::columns::scale::Scale;
use crate::wire::cursor::Cursor;
use crate::wire::format::Format;
use crate::wire::payload::Payload;

/// The first byte of a payload with several fields. No column's head starts with it.
const RECORDS: u8 = 0x80;

/// A flag of a column's first byte, above the width and the lead.
const BIG_ENDIAN: u8 = 0x40;

/// Flags of its second byte. Above them stands the family of its type.
const FILLED: u8 = 1;
const SCALED: u8 = 2;
const LOOKS_BACK: u8 = 4;
const FAMILY_SHIFT: u32 = 3;

/// The head of a payload with several fields.
pub(super) struct RecordsHead {
    pub(super) records: Records,
    pub(super) fields: usize,
}

impl RecordsHead {
    pub(super) fn write(&self, out: &mut Payload) {
        out.push(RECORDS);
        for number in [self.records.size, self.records.lead, self.fields] {
            out.push_varint(number);
        }
    }

    /// Reads the head, if the payload of a block of `len` bytes holds records.
    pub(super) fn read(input: &mut Cursor<'_>, format: Format, len: usize) -> Result<Option<Self>, Damage> {
        if format < Format::Three || input.0.first() != Some(&RECORDS) {
            return Ok(None);
        }
        input.byte()?;
        let records = Records { size: input.size()?, lead: input.size()? };
        let fields = input.size()?;
        ensure(records.size <= MAX_RECORD && records.lead < records.size && records.count(len) != 0)?;
        ensure((2..=records.size).contains(&fields))?;
        Ok(Some(Self { records, fields }))
    }
}

/// What a column holds, and the steps that turned it into whole numbers.
#[derive(Clone, Copy, Debug)]
pub(super) struct ColumnHead {
    pub(super) shape: Shape,
    pub(super) family: Family,
    /// The bytes before the first value. It is 0 in a field of a record.
    pub(super) lead: usize,
    pub(super) filler: Option<u64>,
    pub(super) looks_back: bool,
    pub(super) scale: Option<Scale>,
}

impl ColumnHead {
    pub(super) fn write(&self, format: Format, out: &mut Payload) {
        let width = self.shape.size();
        out.push((width - 1) as u8 | (self.lead as u8) << 3 | (u8::from(self.shape.big_endian) * BIG_ENDIAN));
        // Format 2 has no families, and no head may name a type that does not exist.
        let has_family = format >= Format::Three && self.number().is_some();
        let family = if has_family { self.family } else { Family::Signed } as u8;
        let flags =
            [(self.filler.is_some(), FILLED), (self.scale.is_some(), SCALED), (self.looks_back, LOOKS_BACK)];
        out.push(
            flags
                .into_iter()
                .fold(family << FAMILY_SHIFT, |all, (is_set, flag)| all | (u8::from(is_set) * flag)),
        );
        if let Some(filler) = self.filler {
            out.extend_from_slice(&filler.to_le_bytes()[..self.shape.native_size()]);
        }
        if let Some(scale) = self.scale {
            out.extend_from_slice(&scale.mantissa.to_le_bytes()[..width]);
            out.extend_from_slice(&scale.exponent.to_le_bytes());
        }
    }

    pub(super) fn read(input: &mut Cursor<'_>, format: Format) -> Result<Self, Damage> {
        let first = input.byte()?;
        let flags = input.byte()?;
        ensure(first < RECORDS && (format >= Format::Three || flags <= FILLED | SCALED))?;
        let width = usize::from(first & 7) + 1;
        let mut head = Self {
            shape: Shape { width: Width::of(width).ok_or(Damage)?, big_endian: first & BIG_ENDIAN != 0 },
            family: *Family::ALL.get(usize::from(flags >> FAMILY_SHIFT)).ok_or(Damage)?,
            lead: usize::from(first >> 3 & 7),
            filler: None,
            looks_back: flags & LOOKS_BACK != 0,
            scale: None,
        };
        ensure(head.number().is_some() && head.lead < width && (width > 2 || !head.looks_back))?;
        if flags & FILLED != 0 {
            head.filler = Some(input.uint(head.shape.native_size())?);
        }
        if flags & SCALED != 0 {
            let mantissa = input.uint(width)?;
            let scale = Scale { mantissa, exponent: input.uint(2)? as i16 };
            ensure(scale.suits(width))?;
            head.scale = Some(scale);
        }
        Ok(head)
    }

    /// The type of the values, if their family has one of their width.
    pub(super) fn number(&self) -> Option<NumberType> {
        NumberType::of(self.family, self.shape.width)
    }

    /// Where the values lie, if the column is the whole payload.
    pub(super) fn records(&self) -> Records {
        Records { size: self.shape.size(), lead: self.lead }
    }
}
