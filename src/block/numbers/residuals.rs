//! Whole numbers in a payload, both ways: their head, and their residuals in one of three codings.

use super::CHUNK;
use super::dictionary::Dictionary;
use super::planes::{PlaneReader, PlaneWriter};
use super::values::Values;
use crate::error::{Damage, ensure};
use crate::simd::columns::bins::Bins;
use crate::simd::columns::differences::{Lags, MAX_ORDER};
use crate::simd::columns::mapping::Mapping;
use crate::simd::columns::{MAX_WIDTH, planes};
use crate::wire::buffer::Scratch;
use crate::wire::cursor::{Cursor, varint};
use alloc::vec::Vec;

/// The first byte of whole numbers with a dictionary.
const DICTIONARY: u8 = 1 << 3;

/// Flags of the mapping's byte, above the turn.
const FOLDED: u8 = 0x40;
const OFFSET: u8 = 0x80;

/// How mapped residuals become sections.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Coding {
    Planes,
    Bins(Bins),
    /// It takes the values as they are, with no lags and no mapping.
    Dictionary,
}

/// All that is done to whole numbers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Transform {
    pub(super) lags: Lags,
    pub(super) mapping: Mapping,
    pub(super) coding: Coding,
}

impl Transform {
    fn write(&self, width: usize, out: &mut Vec<u8>) {
        let Lags { order, first, later } = self.lags;
        let coding = match self.coding {
            Coding::Planes => 0,
            Coding::Dictionary => return out.push(DICTIONARY),
            Coding::Bins(bins) => bins.precision as u8,
        };
        out.push(order as u8 | coding << 3);
        out.extend([first, later].into_iter().take(order).flat_map(|lag| varint(lag as u64)));

        let Mapping { base, factor, turn, folded } = self.mapping;
        let has_offset = base != 0 || factor != 1;
        out.push(turn as u8 | (u8::from(folded) * FOLDED) | (u8::from(has_offset) * OFFSET));
        if has_offset {
            out.extend_from_slice(&base.to_le_bytes()[..width]);
            out.extend_from_slice(&factor.to_le_bytes()[..width]);
        }
    }

    /// Reads the transform of `count` values.
    fn read(input: &mut Cursor<'_>, width: usize, count: usize) -> Result<Self, Damage> {
        let byte = input.byte()?;
        let coding = match byte >> 3 {
            0 => Coding::Planes,
            _ if byte == DICTIONARY => {
                return Ok(Self {
                    lags: Lags::default(),
                    mapping: Mapping::IDENTITY,
                    coding: Coding::Dictionary,
                });
            }
            precision @ 2..=7 => Coding::Bins(Bins { precision: precision.into() }),
            _ => return Err(Damage),
        };
        let mut lags = Lags { order: usize::from(byte) & MAX_ORDER, ..Lags::default() };
        for lag in [&mut lags.first, &mut lags.later].into_iter().take(lags.order) {
            *lag = input.size()?;
            ensure(*lag != 0)?;
        }
        ensure(lags.head() < count)?;

        let byte = input.byte()?;
        let mut mapping =
            Mapping { turn: u32::from(byte & 63), folded: byte & FOLDED != 0, ..Mapping::IDENTITY };
        if byte & OFFSET != 0 {
            mapping.base = input.uint(width)?;
            mapping.factor = input.uint(width)?;
        }
        ensure(mapping.turn < 8 * width as u32 && mapping.factor % 2 == 1)?;
        Ok(Self { lags, mapping, coding })
    }

    /// Fills `mapped` with the mapped residuals from the one at `first` on.
    fn apply(&self, writer: &PlaneWriter<'_>, values: Values<'_>, first: usize, mapped: &mut [u8]) {
        let Values { bytes, width, .. } = values;
        if self.lags.order == 0 {
            self.mapping.apply_from(
                writer.settings.kernels,
                width,
                &bytes[first * width..][..mapped.len()],
                mapped,
            );
        } else {
            self.lags.residuals(writer.settings.kernels, width, bytes, self.lags.head() + first, mapped);
            self.mapping.apply(writer.settings.kernels, width, mapped);
        }
    }
}

/// The reusable memory for writing or reading whole numbers.
#[derive(Default)]
pub(super) struct ResidualCoder {
    pub(super) planes: Scratch<u8>,
    mapped: Scratch<u8>,
    pub(super) dictionary: Dictionary,
}

impl ResidualCoder {
    /// Appends `values`, which are little-endian. If they take a dictionary, it has just counted them.
    pub(super) fn write(&mut self, writer: &mut PlaneWriter<'_>, transform: &Transform, values: Values<'_>) {
        let width = values.width;
        let head = transform.lags.head();
        let count = values.count - head;
        transform.write(width, writer.out);
        writer.list(width, &values.bytes[..head * width], &mut self.planes);
        match transform.coding {
            Coding::Planes => {
                let stride = planes::stride(count);
                let planes = self.planes.take(width * stride);
                let chunk = self.mapped.take(CHUNK * MAX_WIDTH);
                for first in (0..count).step_by(CHUNK) {
                    let mapped = &mut chunk[..CHUNK.min(count - first) * width];
                    transform.apply(writer, values, first, mapped);
                    planes::split(writer.settings.kernels, width, mapped, &mut planes[first..], stride);
                }
                writer.planes(planes, count);
            }
            Coding::Bins(bins) => {
                let mapped = self.mapped.take(count * width);
                for (index, mapped) in mapped.chunks_mut(CHUNK * width).enumerate() {
                    transform.apply(writer, values, index * CHUNK, mapped);
                }
                writer.bins(bins, width, mapped, &mut self.planes);
            }
            Coding::Dictionary => self.dictionary.write(writer, width, count, &mut self.planes),
        }
    }

    /// Fills `values`, which are one or more, and returns how many are known.
    pub(super) fn read(
        &mut self,
        reader: &mut PlaneReader<'_, '_>,
        width: usize,
        values: &mut [u8],
    ) -> Result<usize, Damage> {
        let kernels = reader.sections.kernels;
        let Transform { lags, mapping, coding } =
            Transform::read(&mut reader.input, width, values.len() / width)?;
        if coding == Coding::Dictionary {
            return self.dictionary.read(reader, width, values, &mut self.planes);
        }
        let (head, rest) = values.split_at_mut(lags.head() * width);
        let head_known = reader.list(width, head, &mut self.planes)?;
        if head_known < lags.head() {
            return Ok(head_known);
        }
        let undo = |chunk: &mut [u8]| mapping.undo(kernels, width, chunk);
        let known = if let Coding::Bins(bins) = coding {
            let known = reader.bins(bins, width, rest, &mut self.planes)?;
            rest[..known * width].chunks_mut(CHUNK * width).for_each(undo);
            known
        } else {
            reader.values(width, rest, &mut self.planes, undo)?
        };
        lags.restore(kernels, width, &mut values[..(head_known + known) * width]);
        Ok(head_known + known)
    }
}
