//! Values as raw bits, and a plane of their logarithmic bins.

use super::planes::{self, PlaneReader, PlaneWriter};
use crate::block::numbers::values::Values;
use crate::error::{Damage, ensure};
use crate::model::cost::Cost;
use crate::simd::Kernels;
use crate::simd::columns::bins::{Bins, SPARE};
use crate::wire::buffer::Scratch;

/// The bins of `values` and their raw bits, in `scratch`.
fn split<'a>(
    kernels: Kernels,
    scheme: Bins,
    values: Values<'_>,
    scratch: &'a mut Scratch<u8>,
) -> (&'a [u8], &'a [u8]) {
    let count = values.count();
    let (bins, raw) = scratch.take(count + values.bytes.len() + SPARE).split_at_mut(count);
    let size = scheme.split(kernels, values.width, values.bytes, bins, raw);
    (bins, &raw[..size])
}

/// Appends `values`.
pub(crate) fn write(
    writer: &mut PlaneWriter<'_>,
    scheme: Bins,
    values: Values<'_>,
    scratch: &mut Scratch<u8>,
) {
    let (bins, raw) = split(writer.settings.kernels, scheme, values, scratch);
    writer.out.push_varint(raw.len());
    writer.out.extend_from_slice(raw);
    writer.plane(bins);
}

/// Fills `values`.
pub(crate) fn read(
    reader: &mut PlaneReader<'_, '_>,
    scheme: Bins,
    width: usize,
    values: &mut [u8],
    scratch: &mut Scratch<u8>,
) -> Result<usize, Damage> {
    let size = reader.input.size()?;
    let raw = reader.input.take(size)?;
    let bins = reader.plane(scratch.take(values.len() / width))?;
    let is_whole = scheme.join(reader.sections.kernels, width, bins, raw, values);
    ensure(is_whole || reader.salvaging).map(|()| bins.len())
}

/// About how many bytes `count` values take, from a `sample` of them.
pub(crate) fn size(
    kernels: Kernels,
    scheme: Bins,
    sample: Values<'_>,
    count: usize,
    scratch: &mut Scratch<u8>,
) -> usize {
    let (bins, raw) = split(kernels, scheme, sample, scratch);
    let raw_size = Cost::of_bits(8 * raw.len() as u32).scaled(bins.len() as u32, count).bytes();
    raw_size + planes::size_of_plane(kernels, bins, count)
}
