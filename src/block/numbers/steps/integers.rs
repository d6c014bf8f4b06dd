//! Whole numbers: a dictionary, or differences whose residuals are mapped and go into planes or bins.

use super::Finish;
use super::bins::{self, BinReader};
use super::dictionary::Dictionary;
use super::planes::{self, PlaneReader, PlaneWriter, ReadPlanes};
use crate::block::numbers::plan::IntegerPlan;
use crate::block::numbers::values::Values;
use crate::error::{Damage, ensure};
use crate::simd::columns::bins::Bins;
use crate::simd::columns::differences::{Lags, MAX_ORDER, Residuals};
use crate::simd::columns::mapping::Mapping;
use crate::simd::columns::sums::Sums;
use crate::simd::columns::tiles::Tiles;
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
}

/// The reusable memory for either way.
#[derive(Default)]
pub(crate) struct IntegerStep {
    pub(crate) planes: Scratch<u8>,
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
        let residuals =
            Residuals { values: values.bytes, first: head, lags: plan.lags, mapping: plan.mapping };
        match plan.bins {
            Some(scheme) => bins::write(writer, scheme, residuals, width, &mut self.planes),
            None => {
                let planes = planes::split(kernels, residuals, width, &mut self.planes);
                writer.planes(planes, count, width);
            }
        }
    }

    /// Fills `values`, which are one or more.
    pub(crate) fn read(
        &mut self,
        reader: &mut PlaneReader<'_, '_>,
        width: usize,
        values: &mut [u8],
        finish: Finish<'_>,
    ) -> Result<usize, Damage> {
        let kernels = reader.sections.kernels;
        let count = values.len() / width;
        let IntegerPlan { dictionary, lags, mapping, bins } =
            IntegerPlan::read(&mut reader.input, width, count)?;
        if dictionary {
            return self.dictionary.read(reader, width, values, &mut self.planes, finish);
        }
        let head = lags.head();
        let head_known = reader.list(width, &mut values[..head * width], &mut self.planes)?;
        if head_known < head {
            (finish.steps)(0, &mut values[..head_known * width]);
            return Ok(head_known);
        }
        let mut sums = Sums::new(lags, width, &mut values[..head * width], bins.is_none());
        let room = &mut self.planes;
        let mut source = match bins {
            Some(scheme) => Source::Bins(BinReader::new(reader, scheme, count - head, room)?),
            None => Source::Planes(reader.planes(width, count - head, room)?),
        };
        let known = head + source.known();
        let mut finished = 0;
        for tile in Tiles::of(values, width).cover(head..known) {
            let values = &mut values[..tile.end * width];
            let own = tile.start - head..tile.end - head;
            match &mut source {
                Source::Bins(bins) => {
                    bins.join(kernels, width, own, mapping, &mut values[tile.start * width..])
                }
                Source::Planes(planes) => planes.merge(kernels, width, own, mapping, sums.merged, values),
            }
            if tile.end < known {
                let end = sums.advance(kernels, values, false).max(finished);
                (finish.steps)(finished, &mut values[finished * width..end * width]);
                finished = end;
            }
        }
        sums.advance(kernels, &mut values[..known * width], true);
        (finish.steps)(finished, &mut values[finished * width..known * width]);
        if let Source::Bins(bins) = source {
            bins.close()?;
        }
        Ok(known)
    }
}

/// Where a column's residuals come from.
enum Source<'a> {
    Bins(BinReader<'a>),
    Planes(ReadPlanes<'a>),
}

impl Source<'_> {
    /// How many residuals it has.
    fn known(&self) -> usize {
        match self {
            Self::Bins(bins) => bins.known(),
            Self::Planes(planes) => planes.known(),
        }
    }
}
