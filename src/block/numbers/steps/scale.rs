//! Floats as whole multiples of a scale, their corrections, and the exceptions.

use super::Finish;
use super::planes::{PlaneReader, PlaneWriter};
use crate::block::numbers::values::Values;
use crate::error::{Damage, ensure};
use crate::simd::Kernels;
use crate::simd::columns::scale::{self, Divisor, Scale};
use crate::wire::buffer::Scratch;

/// The reusable memory for either way.
#[derive(Default)]
pub(crate) struct ScaleStep {
    multiples: Scratch<u8>,
    corrections: Scratch<u8>,
    exceptions: Scratch<u8>,
    /// The planes of the exceptions.
    planes: Scratch<u8>,
}

/// Floats that have been divided.
#[derive(Clone, Copy)]
pub(crate) struct Divided<'a> {
    pub(crate) multiples: Values<'a>,
    pub(crate) corrections: &'a [u8],
    pub(crate) exceptions: Values<'a>,
}

impl Divided<'_> {
    /// Appends the exceptions and the corrections.
    pub(crate) fn write(self, writer: &mut PlaneWriter<'_>, planes: &mut Scratch<u8>) {
        writer.out.push_varint(self.exceptions.count());
        writer.list(self.exceptions, planes);
        writer.plane(self.corrections);
    }
}

impl ScaleStep {
    /// Divides `floats`, unless all would be exceptions.
    pub(crate) fn apply(
        &mut self,
        kernels: Kernels,
        divisor: Divisor,
        floats: Values<'_>,
    ) -> Option<Divided<'_>> {
        let Values { bytes, width } = floats;
        let multiples = self.multiples.take(bytes.len());
        let corrections = self.corrections.take(floats.count());
        let exceptions = self.exceptions.take(bytes.len());
        scale::divide_by_scale(kernels, width, divisor, bytes, multiples, corrections);
        // An exception takes the multiple before it, or at the start the first that there is.
        let first = corrections.iter().position(|&correction| correction != scale::EXCEPTION)?;
        let mut listed = 0;
        for index in scale::exceptions(corrections) {
            exceptions[listed..][..width].copy_from_slice(&bytes[index * width..][..width]);
            listed += width;
            let like = if index < first { first } else { index - 1 };
            multiples.copy_within(like * width..(like + 1) * width, index * width);
        }
        Some(Divided {
            multiples: Values { bytes: multiples, width },
            corrections,
            exceptions: Values { bytes: &exceptions[..listed], width },
        })
    }

    /// Fills `values` from the exceptions and corrections, and from the multiples, which `read_multiples` gives.
    pub(crate) fn undo<'a, 'd>(
        &mut self,
        reader: &mut PlaneReader<'a, 'd>,
        scale: Scale,
        width: usize,
        values: &mut [u8],
        finish: Finish<'_>,
        read_multiples: impl FnOnce(&mut PlaneReader<'a, 'd>, &mut [u8], Finish<'_>) -> Result<usize, Damage>,
    ) -> Result<usize, Damage> {
        let count = values.len() / width;
        let listed = reader.input.size()?;
        ensure(listed <= count)?;
        let exceptions = &mut self.exceptions.take(values.len())[..listed * width];
        let listed_known = reader.list(width, exceptions, &mut self.planes)?;
        let kernels = reader.sections.kernels;
        if listed == 0 && reader.skip_zero_planes(1) {
            let steps = &mut |first, values: &mut [u8]| {
                scale::multiply_by_scale(kernels, width, scale, values, None);
                (finish.steps)(first, values);
            };
            return read_multiples(reader, values, Finish { steps, is_uniform: finish.is_uniform });
        }
        let corrections = reader.plane(self.corrections.take(count))?;
        let mut exceptions = exceptions.chunks(width).take(listed_known);
        // A value is not known if its correction or its exception is missing, and nor are any after it.
        let mut limit = corrections.len();
        let steps = &mut |first: usize, values: &mut [u8]| {
            let Some(corrections) = corrections[..limit].get(first..) else { return };
            let corrections = &corrections[..corrections.len().min(values.len() / width)];
            let values = &mut values[..corrections.len() * width];
            let has_exceptions = scale::multiply_by_scale(kernels, width, scale, values, Some(corrections));
            for index in scale::exceptions(if has_exceptions { corrections } else { &[] }) {
                let Some(exception) = exceptions.next() else {
                    limit = first + index;
                    break;
                };
                values[index * width..][..width].copy_from_slice(exception);
            }
            (finish.steps)(first, values);
        };
        let known = read_multiples(reader, values, Finish { steps, is_uniform: false })?;
        ensure(reader.salvaging || exceptions.next().is_none()).map(|()| known.min(limit))
    }
}
