//! Whole numbers: a dictionary, or differences whose residuals are mapped and go into planes or bins.

use super::bins;
use super::dictionary::Dictionary;
use super::planes::{PlaneReader, PlaneWriter};
use crate::block::numbers::plan::IntegerPlan;
use crate::block::numbers::values::Values;
use crate::error::{Damage, ensure};
use crate::simd::Kernels;
use crate::simd::columns::bins::Bins;
use crate::simd::columns::differences::{Lags, MAX_ORDER};
use crate::simd::columns::mapping::Mapping;
use crate::simd::columns::{CHUNK, MAX_WIDTH, planes};
use crate::wire::buffer::Scratch;
use crate::wire::cursor::Cursor;
use crate::wire::payload::Payload;

/// The first byte of whole numbers with a dictionary.
const DICTIONARY: u8 = 1 << 3;

/// Flags of the mapping's byte, above the turn.
const FOLDED: u8 = 0x40;
const OFFSET: u8 = 0x80;

impl IntegerPlan {
    /// Appends its differences, mapping and coding.
    fn write(&self, width: usize, out: &mut Payload) {
        let Lags { order, first, later } = self.lags;
        out.push(order as u8 | self.bins.map_or(0, |bins| bins.precision as u8) << 3);
        [first, later].into_iter().take(order).for_each(|lag| out.push_varint(lag));

        let Mapping { base, factor, turn, folded } = self.mapping;
        let has_offset = base != 0 || factor != 1;
        out.push(turn as u8 | (u8::from(folded) * FOLDED) | (u8::from(has_offset) * OFFSET));
        if has_offset {
            out.extend_from_slice(&base.to_le_bytes()[..width]);
            out.extend_from_slice(&factor.to_le_bytes()[..width]);
        }
    }

    /// Reads the plan of `count` values.
    pub(crate) fn read(input: &mut Cursor<'_>, width: usize, count: usize) -> Result<Self, Damage> {
        let byte = input.byte()?;
        let bins = match byte >> 3 {
            0 => None,
            _ if byte == DICTIONARY => return Ok(Self { dictionary: true, ..Self::PLAIN }),
            precision @ 2..=7 => Some(Bins { precision: precision.into() }),
            _ => return Err(Damage),
        };
        let mut lags = Lags { order: usize::from(byte) & MAX_ORDER, ..Lags::NONE };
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
        Ok(Self { dictionary: false, lags, mapping, bins })
    }

    /// The nearest plan that `values` can take.
    fn fitted_to(&self, values: Values<'_>) -> Self {
        if self.lags.head() >= values.count() {
            return Self::PLAIN;
        }
        let bits = 8 * values.width as u32;
        Self { mapping: Mapping { turn: self.mapping.turn % bits, ..self.mapping }, ..*self }
    }

    /// Fills `mapped` with the mapped residuals from the one at `first` on.
    fn apply(&self, kernels: Kernels, values: Values<'_>, first: usize, mapped: &mut [u8]) {
        let Values { bytes, width } = values;
        if self.lags.order == 0 {
            self.mapping.apply_from(kernels, width, &bytes[first * width..][..mapped.len()], mapped);
        } else {
            self.lags.residuals(kernels, width, bytes, self.lags.head() + first, mapped);
            self.mapping.apply(kernels, width, mapped);
        }
    }
}

/// The reusable memory for either way.
#[derive(Default)]
pub(crate) struct IntegerStep {
    pub(crate) planes: Scratch<u8>,
    mapped: Scratch<u8>,
    dictionary: Dictionary,
}

impl IntegerStep {
    /// Appends `values`, which are one or more.
    pub(crate) fn write(&mut self, writer: &mut PlaneWriter<'_>, plan: &IntegerPlan, values: Values<'_>) {
        let kernels = writer.settings.kernels;
        let width = values.width;
        if plan.dictionary
            && let Some(counted) = self.dictionary.count(kernels, values)
        {
            writer.out.push(DICTIONARY);
            return counted.write(writer, &mut self.planes);
        }
        let plan = plan.fitted_to(values);
        let head = plan.lags.head();
        let count = values.count() - head;
        plan.write(width, writer.out);
        writer.list(values.part(0..head), &mut self.planes);
        if let Some(scheme) = plan.bins {
            let mapped = self.mapped.take(count * width);
            for (index, mapped) in mapped.chunks_mut(CHUNK * width).enumerate() {
                plan.apply(kernels, values, index * CHUNK, mapped);
            }
            return bins::write(writer, scheme, Values { bytes: mapped, width }, &mut self.planes);
        }
        let stride = planes::stride(count);
        let planes = self.planes.take(width * stride);
        let chunk = self.mapped.take(CHUNK * MAX_WIDTH);
        let mut used = 1;
        for first in (0..count).step_by(CHUNK) {
            let mapped = &mut chunk[..CHUNK.min(count - first) * width];
            plan.apply(kernels, values, first, mapped);
            if used < width {
                // A plane is first written when a value needs it.
                let needed = planes::used(kernels, width, mapped).max(used);
                planes.chunks_mut(stride).take(needed).skip(used).for_each(|plane| plane[..first].fill(0));
                used = needed;
            }
            planes::split(kernels, width, mapped, used, &mut planes[first..], stride);
        }
        writer.planes(&planes[..used * stride], count, width);
    }

    /// Fills `values`, which are one or more.
    pub(crate) fn read(
        &mut self,
        reader: &mut PlaneReader<'_, '_>,
        width: usize,
        values: &mut [u8],
    ) -> Result<usize, Damage> {
        let kernels = reader.sections.kernels;
        let plan = IntegerPlan::read(&mut reader.input, width, values.len() / width)?;
        if plan.dictionary {
            return self.dictionary.read(reader, width, values, &mut self.planes);
        }
        let (head, rest) = values.split_at_mut(plan.lags.head() * width);
        let head_known = reader.list(width, head, &mut self.planes)?;
        if head_known < plan.lags.head() {
            return Ok(head_known);
        }
        let undo = |chunk: &mut [u8]| plan.mapping.undo(kernels, width, chunk);
        let known = if let Some(scheme) = plan.bins {
            let known = bins::read(reader, scheme, width, rest, &mut self.planes)?;
            rest[..known * width].chunks_mut(CHUNK * width).for_each(undo);
            known
        } else {
            reader.values(width, rest, &mut self.planes, undo)?
        };
        plan.lags.restore(kernels, width, &mut values[..(head_known + known) * width]);
        Ok(head_known + known)
    }
}
