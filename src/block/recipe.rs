//! The caller's choices that decide how a block is written.

use super::numbers::shape::{MAX_RECORD, Shape, Width};
use super::numbers::types::{Field, NumberType};
use super::section::{Effort, Settings};
use super::smallest::is_clearly_smaller;
use crate::base::view::BaseView;
use crate::coder::choice::Coder;
use crate::faults::Faults;
use crate::simd::Kernels;
use crate::wire::format::Format;
use core::fmt;

/// The fields of a record that a caller has named, by their offsets. It is plain data, so that options can be `const`.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct NamedFields {
    numbers: [Option<NumberType>; MAX_RECORD],
    big_endian: [u64; MAX_RECORD / 64],
    /// Where the last of them ends.
    end: usize,
}

impl NamedFields {
    pub(crate) const NONE: Self =
        Self { numbers: [None; MAX_RECORD], big_endian: [0; MAX_RECORD / 64], end: 0 };

    pub(crate) const fn add(&mut self, offset: usize, number: NumberType, big_endian: bool) {
        let end = offset.saturating_add(number.size());
        self.end = if end > self.end { end } else { self.end };
        if offset < MAX_RECORD {
            self.numbers[offset] = Some(number);
            self.big_endian[offset / 64] &= !(1 << (offset % 64));
            self.big_endian[offset / 64] |= (big_endian as u64) << (offset % 64);
        }
    }

    /// The bytes of a record that they need.
    pub(crate) fn end(&self) -> usize {
        self.end
    }

    fn at(&self, offset: usize) -> Option<Field> {
        let big_endian = self.big_endian[offset / 64] >> (offset % 64) & 1 != 0;
        self.numbers[offset].map(|number| Field::of(number, big_endian))
    }
}

impl fmt::Debug for NamedFields {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries((0..MAX_RECORD).filter_map(|offset| Some((offset, self.at(offset)?)))).finish()
    }
}

/// Records whose fields need no search.
#[derive(Clone, Copy)]
pub(crate) struct Named<'a> {
    pub(crate) record_size: usize,
    pub(crate) fields: &'a NamedFields,
    /// What lies between those fields, if that is named too.
    pub(crate) others: Option<Field>,
}

impl Named<'_> {
    /// All fields of a record. A field that starts inside another is passed over. Bytes of no type become the widest
    /// integers that fit, since the planes of such integers are the bytes again.
    pub(crate) fn fields(self) -> impl Iterator<Item = Field> + Clone {
        let mut offset = 0;
        core::iter::from_fn(move || {
            if offset == self.record_size {
                return None;
            }
            let field = self.fields.at(offset).unwrap_or_else(|| {
                let gap =
                    (offset..self.record_size).take(8).take_while(|&at| self.fields.at(at).is_none()).count();
                let widest =
                    [Width::Eight, Width::Four, Width::Two].into_iter().find(|&width| width as usize <= gap);
                let widest = Field::integers(Shape::little_endian(widest.unwrap_or(Width::One)));
                self.others.filter(|field| field.size() <= gap).unwrap_or(widest)
            });
            offset += field.size();
            Some(field)
        })
    }
}

/// What the caller says that the input is.
#[derive(Clone, Copy)]
pub(crate) enum Content<'a> {
    Bytes,
    /// Numbers where a block looks like them, and else bytes. They may be records of a known size.
    Unknown {
        record_size: Option<usize>,
    },
    Named(Named<'a>),
}

#[derive(Clone, Copy)]
pub(crate) struct Recipe<'a> {
    pub(crate) kernels: Kernels,
    pub(crate) format: Format,
    pub(crate) coder: Coder,
    pub(crate) effort: Effort,
    pub(crate) content: Content<'a>,
    pub(crate) base: Option<BaseView<'a>>,
    /// The values or records in a row, or 0.
    pub(crate) row: usize,
    /// The bytes in a block at the default level.
    pub(crate) default_block: usize,
    pub(crate) checksum: bool,
    pub(crate) verify: bool,
    pub(crate) faults: Faults,
}

impl Recipe<'_> {
    pub(crate) fn settings(self) -> Settings {
        Settings { kernels: self.kernels, format: self.format, coder: self.coder, effort: self.effort }
    }

    /// Whether a block's payload depends on what was found in the blocks before it.
    pub(crate) fn follows_detections(self) -> bool {
        !matches!(self.content, Content::Bytes) && self.format != Format::One
    }

    /// Numbers are slower than bytes and have no direct part, so they must clearly gain, unless size comes first.
    pub(crate) fn numbers_beat_bytes(self, size: usize, as_bytes: usize) -> bool {
        if self.effort == Effort::Smallest { size < as_bytes } else { is_clearly_smaller(size, as_bytes) }
    }

    /// Whether size comes first. The default's payload then competes with that of a thorough search.
    pub(crate) fn is_thorough(self) -> bool {
        self.effort == Effort::Smallest && self.coder == Coder::Auto && self.format != Format::One
    }
}
