//! A block of numbers: differences, then byte planes, then a section for each plane.

pub(crate) mod types;

use super::section::decode::SectionDecoder;
use super::section::direct::DirectPart;
use super::section::encode::SectionEncoder;
use super::section::{Method, Section};
use crate::coder::choice::Coder;
use crate::error::{Damage, ensure};
use crate::model::cost::Cost;
use crate::model::histogram;
use crate::simd::Kernels;
use crate::simd::planes::{Mapping, Transform};
use crate::wire::buffer::{Output, Scratch};
use crate::wire::cursor::{Cursor, varint};
use crate::wire::format::Format;
use alloc::vec::Vec;
use types::NumberType;

/// A transform is judged on this many stretches of the block, of this many values each.
const PROBES: usize = 32;
const PROBE_VALUES: usize = 128;

/// The reusable memory for encoding numbers.
#[derive(Default)]
pub(crate) struct NumberEncoder {
    planes: Scratch<u8>,
}

impl NumberEncoder {
    /// The entropy of the planes of a sample of `values`.
    fn cost(&mut self, kernels: Kernels, transform: Transform, values: &[u8]) -> Cost {
        let (width, stride) = (transform.width, PROBES * PROBE_VALUES);
        let planes = self.planes.take(width * stride);
        let count = values.len() / width;
        if count <= stride {
            transform.seeded(values).split(kernels, values, planes, stride);
        } else {
            for probe in 0..PROBES {
                let values = &values[count / PROBES * probe * width..][..PROBE_VALUES * width];
                transform.seeded(values).split(kernels, values, &mut planes[probe * PROBE_VALUES..], stride);
            }
        }
        planes
            .chunks(stride)
            .map(|plane| Cost::of_counts(&histogram::exact(&plane[..count.min(stride)])))
            .sum()
    }

    fn choose(&mut self, kernels: Kernels, number: NumberType, values: &[u8]) -> Transform {
        let undifferenced = if number.is_float() { Mapping::Rotate } else { Mapping::Zigzag };
        let candidates =
            [(0, Mapping::Plain), (0, undifferenced), (1, Mapping::Zigzag), (2, Mapping::Zigzag)]
                .map(|(order, mapping)| Transform { width: number.size(), order, mapping, seeds: [0; 2] });
        let best = candidates.into_iter().min_by_key(|&transform| self.cost(kernels, transform, values));
        best.unwrap_or(candidates[0]).seeded(values)
    }

    /// Appends the payload for `data`, which holds one value at least.
    pub(crate) fn encode(
        &mut self,
        sections: &mut SectionEncoder,
        kernels: Kernels,
        (number, coder): (NumberType, Coder),
        data: &[u8],
        out: &mut Vec<u8>,
    ) {
        let (width, count) = (number.size(), data.len() / number.size());
        let (values, trailing) = data.split_at(count * width);
        let transform = self.choose(kernels, number, values);
        out.push(width.ilog2() as u8 | (transform.order as u8) << 2 | (transform.mapping as u8) << 4);
        for seed in &transform.seeds[..transform.order] {
            out.extend_from_slice(&seed.to_le_bytes()[..width]);
        }
        out.extend_from_slice(trailing);

        let stride = Transform::stride(count);
        let planes = self.planes.take(width * stride);
        transform.split(kernels, values, planes, stride);
        for plane in planes.chunks(stride).map(|plane| &plane[..count]) {
            let method = sections.encode(kernels, coder, plane);
            let body = sections.body(method, plane);
            out.extend([method as u8].into_iter().chain(varint(body.len() as u64)));
            out.extend_from_slice(body);
        }
    }
}

/// A numeric payload with its header read.
pub(crate) struct Numbers<'a> {
    format: Format,
    transform: Transform,
    count: usize,
    trailing: &'a [u8],
    planes: Cursor<'a>,
}

impl<'a> Numbers<'a> {
    /// Reads the header of the payload of a block of `len` bytes.
    pub(crate) fn parse(format: Format, payload: &'a [u8], len: usize) -> Result<Self, Damage> {
        let mut input = Cursor(payload);
        let lead = usize::from(input.byte()?);
        let mapping = *[Mapping::Plain, Mapping::Zigzag, Mapping::Rotate].get(lead >> 4).ok_or(Damage)?;
        let mut transform =
            Transform { width: 1 << (lead & 3), order: lead >> 2 & 3, mapping, seeds: [0; 2] };
        ensure((2..=len).contains(&transform.width))?;
        for seed in transform.seeds.get_mut(..transform.order).ok_or(Damage)? {
            *seed = input.uint(transform.width)?;
        }
        let trailing = input.take(len % transform.width)?;
        Ok(Self { format, transform, count: len / transform.width, trailing, planes: input })
    }

    /// The next plane, and whether all of its body is there.
    fn next_plane(&mut self) -> Result<(Section<'a>, bool), Damage> {
        let (method, size) = (Method::from_code(self.planes.byte()?, self.format)?, self.planes.size()?);
        let body = self.planes.take(size.min(self.planes.0.len()))?;
        Ok((Section::parse(method, body, self.count)?, body.len() == size))
    }

    /// Decodes the whole block.
    pub(crate) fn decode(
        mut self,
        sections: &mut SectionDecoder,
        planes: &mut Scratch<u8>,
        out: &mut [u8],
    ) -> Result<(), Damage> {
        let stride = Transform::stride(self.count);
        let planes = planes.take(self.transform.width * stride);
        for plane in planes.chunks_mut(stride) {
            let (section, whole) = self.next_plane()?;
            ensure(whole)?;
            sections.decode(&section, self.count, Output::Fill(&mut plane[..self.count]))?;
        }
        ensure(self.planes.0.is_empty())?;
        let (values, trailing) = out.split_at_mut(self.count * self.transform.width);
        self.transform.merge(sections.kernels, planes, stride, values);
        trailing.copy_from_slice(self.trailing);
        Ok(())
    }

    /// Writes the values for which every plane has a stored digit. Returns how many bytes they take.
    pub(crate) fn recover(
        mut self,
        kernels: Kernels,
        planes: &mut Scratch<u8>,
        out: &mut [u8],
    ) -> Result<usize, Damage> {
        let (stride, mut known) = (Transform::stride(self.count), self.count);
        let planes = planes.take(self.transform.width * stride);
        for plane in planes.chunks_mut(stride) {
            let (section, _) = self.next_plane()?;
            let direct = DirectPart::new(kernels, &section, self.count);
            known = known.min(direct.len());
            direct.read(0, &mut plane[..known]);
        }
        let len = known * self.transform.width;
        self.transform.merge(kernels, planes, stride, &mut out[..len]);
        Ok(len)
    }
}
