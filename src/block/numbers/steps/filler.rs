//! Takes one value out of a column. A mask says where it stood.

use super::planes::{PlaneReader, PlaneWriter};
use crate::block::numbers::values::Values;
use crate::block::section::encode::estimate;
use crate::error::{Damage, ensure};
use crate::simd::Kernels;
use crate::simd::columns::filler;
use crate::wire::buffer::Scratch;
use crate::wire::format::Format;

/// The reusable memory for either way.
#[derive(Default)]
pub(crate) struct FillerStep {
    mask: Scratch<u8>,
    others: Scratch<u8>,
}

/// A column without its filler.
#[derive(Clone, Copy)]
pub(crate) struct Unfilled<'a> {
    mask: &'a [u8],
    pub(crate) others: Values<'a>,
}

impl Unfilled<'_> {
    /// Whether `format` can say so. Only the newest has columns that are all filler.
    pub(crate) fn suits(self, format: Format) -> bool {
        format >= Format::Three || self.others.count() != 0
    }

    /// About how many bytes the mask takes.
    pub(crate) fn size(self, kernels: Kernels) -> usize {
        estimate(kernels, self.mask)
    }

    /// Appends the mask.
    pub(crate) fn write(self, writer: &mut PlaneWriter<'_>) {
        writer.out.push_varint(self.others.count());
        if self.others.count() != 0 {
            writer.plane(self.mask);
        }
    }
}

impl FillerStep {
    pub(crate) fn apply(&mut self, kernels: Kernels, filler: u64, values: Values<'_>) -> Unfilled<'_> {
        let Values { bytes, width } = values;
        if values.get(0) == filler && values.are_constant() {
            return Unfilled { mask: &[], others: Values { bytes: &[], width } };
        }
        let mask = self.mask.take(values.count());
        let others = self.others.take(bytes.len());
        let kept = filler::remove_filler(kernels, width, filler, bytes, mask, others);
        Unfilled { mask, others: Values { bytes: &others[..kept * width], width } }
    }

    /// Fills `values` from the mask, and from the others, which `read_others` gives.
    pub(crate) fn undo<'a, 'd>(
        &mut self,
        reader: &mut PlaneReader<'a, 'd>,
        filler: u64,
        width: usize,
        values: &mut [u8],
        read_others: impl FnOnce(&mut PlaneReader<'a, 'd>, &mut [u8]) -> Result<usize, Damage>,
    ) -> Result<usize, Damage> {
        let kernels = reader.sections.kernels;
        let count = values.len() / width;
        let kept = reader.input.size()?;
        if kept == 0 && reader.format >= Format::Three {
            filler::fill(kernels, width, filler, values);
            return Ok(count);
        }
        ensure((1..=count).contains(&kept))?;
        let mut mask = reader.plane(self.mask.take(count))?;
        let others = &mut self.others.take(values.len())[..kept * width];
        let known = read_others(reader, others)?;
        let needed = filler::count_kept(kernels, mask);
        ensure(reader.salvaging || needed == kept)?;
        if needed > known {
            let mut places = mask.iter().enumerate().filter(|&(_, &flag)| flag != 0);
            mask = &mask[..places.nth(known).map_or(0, |(index, _)| index)];
        }
        filler::insert_filler(kernels, width, filler, mask, others, &mut values[..mask.len() * width]);
        Ok(mask.len())
    }
}
