//! Numbers as format 1 has them: up to two differences at a lag of 1, and one of three mappings.

use super::steps::planes::{PlaneReader, PlaneWriter};
use crate::error::{Damage, ensure};
use crate::model::cost::Cost;
use crate::model::histogram;
use crate::simd::Kernels;
use crate::simd::columns::differences::{Lags, Residuals};
use crate::simd::columns::mapping::Mapping;
use crate::simd::columns::planes::{self, Planes};
use crate::simd::columns::sums::Sums;
use crate::wire::buffer::Scratch;
use crate::wire::cursor::uint;

/// A transform is judged on this many stretches of the block, of this many values each.
const PROBES: usize = 32;
const PROBE_VALUES: usize = 128;

/// The codes of the mappings.
const PLAIN: usize = 0;
const FOLDED: usize = 1;
const SIGN_LAST: usize = 2;

fn mappings(width: usize) -> [Mapping; 3] {
    [Mapping::IDENTITY, Mapping { folded: true, ..Mapping::IDENTITY }, Mapping::sign_last(width)]
}

#[derive(Clone, Copy)]
struct Transform {
    width: usize,
    /// How many times differences are taken.
    order: usize,
    mapping: usize,
}

impl Transform {
    /// Writes the planes of `values`, `stride` apart. The seeds leave the first `order` no difference.
    fn split(self, kernels: Kernels, values: &[u8], planes: &mut [u8], stride: usize) {
        let Self { width, order, mapping } = self;
        let count = values.len() / width;
        let lags = Lags::at(1, order);
        planes.chunks_mut(stride).take(width).for_each(|plane| plane[..order.min(count)].fill(0));
        if order < count {
            let residuals = Residuals { values, first: order, lags, mapping: mappings(width)[mapping] };
            let planes = Planes { room: &mut planes[order..], stride, wanted: width };
            planes::split_planes(kernels, width, &residuals, count - order, planes);
        }
    }

    /// The entropy of the planes of a sample of `values`.
    fn cost(self, kernels: Kernels, values: &[u8], scratch: &mut Scratch<u8>) -> Cost {
        let stride = PROBES * PROBE_VALUES;
        let planes = scratch.take(self.width * stride);
        let count = values.len() / self.width;
        if count <= stride {
            self.split(kernels, values, planes, stride);
        } else {
            for probe in 0..PROBES {
                let values = &values[count / PROBES * probe * self.width..][..PROBE_VALUES * self.width];
                self.split(kernels, values, &mut planes[probe * PROBE_VALUES..], stride);
            }
        }
        planes
            .chunks(stride)
            .map(|plane| Cost::of_counts(&histogram::exact(&plane[..count.min(stride)])))
            .sum()
    }
}

/// Appends the payload for `data`, which holds one value at least.
pub(super) fn write(
    writer: &mut PlaneWriter<'_>,
    width: usize,
    floats: bool,
    data: &[u8],
    scratch: &mut Scratch<u8>,
) {
    let count = data.len() / width;
    let (values, trailing) = data.split_at(count * width);
    let candidates = [(0, PLAIN), (0, if floats { SIGN_LAST } else { FOLDED }), (1, FOLDED), (2, FOLDED)];
    let candidates = candidates.map(|(order, mapping)| Transform { width, order, mapping });
    let best = candidates
        .into_iter()
        .min_by_key(|transform| transform.cost(writer.settings.kernels, values, scratch));
    let transform = best.unwrap_or(candidates[0]);
    writer.out.push((width.ilog2() as usize | transform.order << 2 | transform.mapping << 4) as u8);

    let first = uint(&values[..width]);
    let second = values.get(width..2 * width).filter(|_| transform.order == 2);
    let slope = second.map_or(0, |second| uint(second).wrapping_sub(first));
    for seed in &[first.wrapping_sub(slope), slope][..transform.order] {
        writer.out.extend_from_slice(&seed.to_le_bytes()[..width]);
    }
    writer.out.extend_from_slice(trailing);

    let planes = scratch.take(width * planes::stride(count));
    transform.split(writer.settings.kernels, values, planes, planes::stride(count));
    writer.planes(planes, count, width);
}

/// Reads a payload, and returns how many of the first bytes of `out` are known.
pub(super) fn read(
    reader: &mut PlaneReader<'_, '_>,
    scratch: &mut Scratch<u8>,
    out: &mut [u8],
) -> Result<usize, Damage> {
    let kernels = reader.sections.kernels;
    let len = out.len();
    let lead = usize::from(reader.input.byte()?);
    let width = 1 << (lead & 3);
    let order = lead >> 2 & 3;
    ensure((2..=len).contains(&width) && order <= 2)?;
    let mapping = *mappings(width).get(lead >> 4).ok_or(Damage)?;
    let seeds = reader.input.take(order * width)?;
    let (values, trailing) = out.split_at_mut(len - len % width);
    trailing.copy_from_slice(reader.input.take(trailing.len())?);

    let known = width * reader.values(width, values, scratch, mapping)?;
    for seed in seeds.chunks(width).rev().filter(|_| known != 0) {
        let first = uint(&values[..width]).wrapping_add(uint(seed));
        values[..width].copy_from_slice(&first.to_le_bytes()[..width]);
        Sums::new(Lags::at(1, 1), width, &mut values[..width], false).advance(
            kernels,
            &mut values[..known],
            true,
        );
    }
    Ok(if known == values.len() { len } else { known })
}
