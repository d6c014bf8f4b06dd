//! Byte planes and lists of values in a payload, both ways.

use crate::block::numbers::values::Values;
use crate::block::section::decode::SectionDecoder;
use crate::block::section::direct::DirectPart;
use crate::block::section::encode::SectionEncoder;
use crate::block::section::{Method, Section, Settings};
use crate::error::{Damage, ensure};
use crate::model::cost::Cost;
use crate::model::histogram;
use crate::simd::Kernels;
use crate::simd::columns::{CHUNK, MAX_WIDTH, planes};
use crate::wire::buffer::{Output, Scratch};
use crate::wire::cursor::Cursor;
use crate::wire::format::Format;
use crate::wire::payload::Payload;

/// A list of fewer values than this is stored as it is, and a longer one as planes.
pub(crate) const SHORT_LIST: usize = 32;

/// A plane of zeros: its method, its size and its symbol.
const ZERO_PLANE: [u8; 3] = [Method::Run as u8, 1, 0];

/// About what a plane takes beyond its digits, unless it is constant.
const OVERHEAD: usize = 50;

/// A sample of noise may seem to shrink by one part in this many.
const NOISE_PARTS: usize = 100;

/// Appends planes to a payload.
pub(crate) struct PlaneWriter<'a> {
    pub(crate) sections: &'a mut SectionEncoder,
    pub(crate) settings: Settings,
    pub(crate) out: &'a mut Payload,
}

impl PlaneWriter<'_> {
    pub(crate) fn plane(&mut self, plane: &[u8]) {
        self.out.write_inner(plane, |out| self.sections.encode_plane(self.settings, plane, out));
    }

    /// Appends the `width` planes of `count` values. The low ones lie [`planes::stride`] apart, and any others are 0.
    pub(crate) fn planes(&mut self, planes: &[u8], count: usize, width: usize) {
        let planes = planes.chunks(planes::stride(count));
        let zeros = width - planes.len();
        planes.for_each(|plane| self.plane(&plane[..count]));
        (0..zeros).for_each(|_| self.out.extend_from_slice(&ZERO_PLANE));
    }

    pub(crate) fn list(&mut self, values: Values<'_>, scratch: &mut Scratch<u8>) {
        let count = values.count();
        let Values { bytes: values, width } = values;
        if count < SHORT_LIST {
            return self.out.extend_from_slice(values);
        }
        let planes = scratch.take(width * planes::stride(count));
        planes::split(self.settings.kernels, width, values, width, planes, planes::stride(count));
        self.planes(planes, count, width);
    }
}

/// Reads planes from a payload.
pub(crate) struct PlaneReader<'a, 'd> {
    pub(crate) input: Cursor<'a>,
    pub(crate) format: Format,
    pub(crate) sections: &'d mut SectionDecoder,
    /// Whether the payload is damaged. A plane is then only its direct part.
    pub(crate) salvaging: bool,
}

impl<'a> PlaneReader<'a, '_> {
    /// Reads a plane of `room.len()` bytes. It is put in `room`, unless the payload holds it as it is.
    pub(crate) fn plane<'r>(&mut self, room: &'r mut [u8]) -> Result<&'r [u8], Damage>
    where
        'a: 'r,
    {
        let method = Method::from_code(self.input.byte()?, self.format)?;
        let size = self.input.size()?;
        let body = self.input.take(if self.salvaging { size.min(self.input.0.len()) } else { size })?;
        let section = Section::parse(self.format, method, body)?;
        if self.salvaging {
            let direct = DirectPart::new(self.sections.kernels, &section, room.len())?;
            direct.read(0, &mut room[..direct.len()]);
            return Ok(&room[..direct.len()]);
        }
        if method == Method::Stored {
            return ensure(body.len() == room.len()).map(|()| body);
        }
        self.sections.decode(&section, room.len(), Output::Fill(room))?;
        Ok(room)
    }

    /// Reads the planes of `values`, and fills as many of those as are known. `finish` gets each few
    /// while they are still in cache. Returns how many values that is.
    pub(crate) fn values(
        &mut self,
        width: usize,
        values: &mut [u8],
        scratch: &mut Scratch<u8>,
        mut finish: impl FnMut(&mut [u8]),
    ) -> Result<usize, Damage> {
        let count = values.len() / width;
        let mut planes: [&[u8]; MAX_WIDTH] = Default::default();
        let mut known = count;
        let rooms = scratch.take(width * planes::stride(count)).chunks_mut(planes::stride(count));
        let mut used = width;
        for (index, (plane, room)) in planes.iter_mut().zip(rooms).enumerate() {
            let rest = self.input.0.as_chunks().0.get(..width - index);
            if rest.is_some_and(|rest| rest.iter().all(|&plane| plane == ZERO_PLANE)) {
                self.input.take((width - index) * ZERO_PLANE.len())?;
                used = index;
                break;
            }
            *plane = self.plane(&mut room[..count])?;
            known = known.min(plane.len());
        }
        for (index, chunk) in values[..known * width].chunks_mut(CHUNK * width).enumerate() {
            planes::merge(self.sections.kernels, width, &planes[..used], index * CHUNK, chunk);
            finish(chunk);
        }
        Ok(known)
    }

    /// Fills `values` from a list, and returns how many are known.
    pub(crate) fn list(
        &mut self,
        width: usize,
        values: &mut [u8],
        scratch: &mut Scratch<u8>,
    ) -> Result<usize, Damage> {
        if values.len() / width >= SHORT_LIST {
            return self.values(width, values, scratch, |_| {});
        }
        values.copy_from_slice(self.input.take(values.len())?);
        Ok(values.len() / width)
    }
}

/// About how many bytes a plane of `len` takes, from a `sample` of it.
pub(crate) fn size_of_plane(kernels: Kernels, sample: &[u8], len: usize) -> usize {
    kernels.with_cpu_features(
        #[inline(always)]
        || {
            if histogram::is_constant(sample) {
                return 0;
            }
            let size = Cost::of_sample(&histogram::exact(sample)).scaled(sample.len() as u32, len).bytes();
            (size + OVERHEAD).min(len)
        },
    )
}

/// About how many bytes the planes of `count` values take, from a `sample` of them, and how many planes are not
/// constant, and how many of those are no noise.
pub(crate) fn size(
    kernels: Kernels,
    sample: Values<'_>,
    count: usize,
    scratch: &mut Scratch<u8>,
) -> (usize, [usize; 2]) {
    let stride = planes::stride(sample.count());
    let planes = scratch.take(sample.width * stride);
    let used = planes::used(kernels, sample.width, sample.bytes);
    planes::split(kernels, sample.width, sample.bytes, used, planes, stride);
    let sizes =
        planes.chunks(stride).take(used).map(|plane| size_of_plane(kernels, &plane[..sample.count()], count));
    let is_coded = |size: usize| size != 0 && size + size / NOISE_PARTS < count;
    sizes.fold((0, [0, 0]), |(sum, [varied, coded]), size| {
        (sum + size, [varied + usize::from(size != 0), coded + usize::from(is_coded(size))])
    })
}
