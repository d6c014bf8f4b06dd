//! Values as raw bits, and a plane of their logarithmic bins.

use super::planes::{self, PlaneReader, PlaneWriter};
use crate::block::numbers::values::Values;
use crate::error::{Damage, ensure};
use crate::model::cost::Cost;
use crate::simd::Kernels;
use crate::simd::columns::bins::{self, Bins, RawReader, RawWriter, SPARE};
use crate::simd::columns::differences::{self, Residuals};
use crate::simd::columns::mapping::Mapping;
use crate::simd::columns::tiles::{self, Tiles};
use crate::wire::buffer::Scratch;
use core::ops::Range;

/// The bins of `residuals` and their raw bits, in `scratch`.
fn split<'a>(
    kernels: Kernels,
    scheme: Bins,
    residuals: Residuals<'_>,
    width: usize,
    scratch: &'a mut Scratch<u8>,
) -> (&'a [u8], &'a [u8]) {
    let count = residuals.values.len() / width - residuals.first;
    let in_a_tile = count.min(tiles::longest(width)).next_multiple_of(64) * width;
    let (mapped, rest) = scratch.take(in_a_tile + count * (1 + width) + SPARE).split_at_mut(in_a_tile);
    let (bins, raw) = rest.split_at_mut(count);
    let mut raw = RawWriter::new(raw);
    for tile in Tiles::of(mapped, width).cover(0..count) {
        let mapped = &mut mapped[..tile.len() * width];
        let own = Residuals { first: residuals.first + tile.start, ..residuals };
        differences::take_differences(kernels, width, &own, mapped);
        bins::split_bins(kernels, width, scheme, mapped, &mut bins[tile], &mut raw);
    }
    (bins, raw.finish())
}

/// Appends `residuals`.
pub(crate) fn write(
    writer: &mut PlaneWriter<'_>,
    scheme: Bins,
    residuals: Residuals<'_>,
    width: usize,
    scratch: &mut Scratch<u8>,
) {
    let (bins, raw) = split(writer.settings.kernels, scheme, residuals, width, scratch);
    writer.out.push_varint(raw.len());
    writer.out.extend_from_slice(raw);
    writer.plane(bins);
}

/// Gives the values of some bins, in order.
pub(crate) struct BinReader<'a> {
    scheme: Bins,
    bins: &'a [u8],
    raw: RawReader<'a>,
    salvaging: bool,
}

impl<'a> BinReader<'a> {
    /// Reads the raw bits and the bins of `count` values.
    pub(crate) fn new<'p: 'a>(
        reader: &mut PlaneReader<'p, '_>,
        scheme: Bins,
        count: usize,
        scratch: &'a mut Scratch<u8>,
    ) -> Result<Self, Damage> {
        let size = reader.input.size()?;
        let raw = RawReader::new(reader.input.take(size)?);
        let bins = reader.plane(scratch.take(count))?;
        Ok(Self { scheme, bins, raw, salvaging: reader.salvaging })
    }

    /// How many values have a bin.
    pub(crate) fn known(&self) -> usize {
        self.bins.len()
    }

    /// Fills `values` with the next ones, whose indexes are `range`, with `mapping` undone.
    pub(crate) fn join(
        &mut self,
        kernels: Kernels,
        width: usize,
        range: Range<usize>,
        mapping: Mapping,
        values: &mut [u8],
    ) {
        bins::join_bins(kernels, width, self.scheme, &self.bins[range], &mut self.raw, mapping, values);
    }

    /// Checks that the values took all of the raw bits.
    pub(crate) fn close(self) -> Result<(), Damage> {
        ensure(self.salvaging || self.raw.is_finished())
    }
}

/// About how many bytes `count` values take under `mapping`, from a `sample` of them.
pub(crate) fn size(
    kernels: Kernels,
    scheme: Bins,
    sample: Values<'_>,
    mapping: Mapping,
    count: usize,
    scratch: &mut Scratch<u8>,
) -> usize {
    let (bins, raw) = split(kernels, scheme, sample.mapped(mapping), sample.width, scratch);
    let raw_size = Cost::of_bits(8 * raw.len() as u32).scaled(bins.len() as u32, count).bytes();
    raw_size + planes::size_of_plane(kernels, bins, count)
}
