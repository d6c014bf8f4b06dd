//! Byte planes and lists of values in a payload, both ways.

use crate::block::numbers::values::Values;
use crate::block::section::decode::SectionDecoder;
use crate::block::section::direct::DirectPart;
use crate::block::section::encode::SectionEncoder;
use crate::block::section::{Method, Section, Settings};
use crate::error::{Damage, ensure};
use crate::model::cost::Cost;
use crate::model::histogram;
use crate::simd::columns::MAX_WIDTH;
use crate::simd::columns::differences::{self, Residuals};
use crate::simd::columns::mapping::Mapping;
use crate::simd::columns::planes::{self, Merge, Planes};
use crate::simd::columns::sums::MergedSums;
use crate::simd::columns::tiles::{self, Tiles};
use crate::simd::{Kernels, with_cpu_features};
use crate::wire::buffer::{Output, Scratch};
use crate::wire::cursor::Cursor;
use crate::wire::format::Format;
use crate::wire::payload::Payload;
use core::ops::Range;

/// A list of fewer values than this is stored as it is, and a longer one as planes.
pub(crate) const SHORT_LIST: usize = 32;

/// A plane of zeros: its method, its size and its symbol.
const ZERO_PLANE: [u8; 3] = [Method::Run as u8, 1, 0];

/// About what a plane takes beyond its digits, unless it is constant.
const OVERHEAD: usize = 50;

/// A sample of noise may seem to shrink by one part in this many.
const NOISE_PARTS: usize = 100;

/// The low planes that it takes to hold all of `residuals`, [`planes::stride`] apart in `scratch`.
pub(crate) fn split<'a>(
    kernels: Kernels,
    residuals: Residuals<'_>,
    width: usize,
    scratch: &'a mut Scratch<u8>,
) -> &'a [u8] {
    let count = residuals.values.len() / width - residuals.first;
    let stride = planes::stride(count);
    let (room, mapped) =
        scratch.take(width * (stride + count.min(tiles::longest(width)))).split_at_mut(width * stride);
    let mut used = 1;
    for tile in Tiles::of(room, width).cover(0..count) {
        let mut own = Residuals { first: residuals.first + tile.start, ..residuals };
        if own.lags.order > planes::MAX_SPLIT_ORDER {
            let bytes = &mut mapped[..tile.len() * width];
            differences::take_differences(kernels, width, &own, bytes);
            own = Values { bytes, width }.mapped(Mapping::IDENTITY);
        }
        loop {
            let planes = Planes { room: &mut room[tile.start..], stride, wanted: used };
            let needed = planes::split_planes(kernels, width, &own, tile.len(), planes);
            if needed <= used {
                break;
            }
            // A plane is first written when a value needs it.
            room.chunks_mut(stride).take(needed).skip(used).for_each(|plane| plane[..tile.start].fill(0));
            used = needed;
        }
    }
    &room[..used * stride]
}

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
        if count < SHORT_LIST {
            return self.out.extend_from_slice(values.bytes);
        }
        let planes = split(self.settings.kernels, values.mapped(Mapping::IDENTITY), values.width, scratch);
        self.planes(planes, count, values.width);
    }
}

/// The low planes of some values, whose other bytes are 0.
pub(crate) struct ReadPlanes<'a> {
    planes: [&'a [u8]; MAX_WIDTH],
    used: usize,
}

impl ReadPlanes<'_> {
    /// How many values have all their bytes.
    pub(crate) fn known(&self) -> usize {
        self.planes[..self.used].iter().map(|plane| plane.len()).min().unwrap_or(0)
    }

    /// Fills the end of `values` with the values of a `tile`. It undoes `mapping`, and then takes the `sums`.
    pub(crate) fn merge(
        &self,
        kernels: Kernels,
        width: usize,
        tile: Range<usize>,
        mapping: Mapping,
        sums: MergedSums,
        values: &mut [u8],
    ) {
        let mut planes = self.planes;
        planes[..self.used].iter_mut().for_each(|plane| *plane = &plane[tile.clone()]);
        planes::merge_planes(kernels, width, &Merge { planes: &planes[..self.used], mapping, sums }, values);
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
        if self.salvaging && !crate::block::IS_LEAN {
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

    /// Moves past the next `count` planes, if they are all zeros. Returns whether they were.
    pub(crate) fn skip_zero_planes(&mut self, count: usize) -> bool {
        let next = self.input.0.as_chunks().0.get(..count);
        next.is_some_and(|next| next.iter().all(|&plane| plane == ZERO_PLANE))
            && self.input.take(count * ZERO_PLANE.len()).is_ok()
    }

    /// Reads the planes of `count` values.
    pub(crate) fn planes<'r>(
        &mut self,
        width: usize,
        count: usize,
        scratch: &'r mut Scratch<u8>,
    ) -> Result<ReadPlanes<'r>, Damage>
    where
        'a: 'r,
    {
        let mut read = ReadPlanes { planes: Default::default(), used: 0 };
        for room in scratch.take(width * planes::stride(count)).chunks_mut(planes::stride(count)) {
            read.planes[read.used] = self.plane(&mut room[..count])?;
            read.used += 1;
            if self.skip_zero_planes(width - read.used) {
                break;
            }
        }
        Ok(read)
    }

    /// Fills `values` from their planes, with `mapping` undone, and returns how many are known.
    pub(crate) fn values(
        &mut self,
        width: usize,
        values: &mut [u8],
        scratch: &mut Scratch<u8>,
        mapping: Mapping,
    ) -> Result<usize, Damage> {
        let planes = self.planes(width, values.len() / width, scratch)?;
        for tile in Tiles::of(values, width).cover(0..planes.known()) {
            let values = &mut values[..tile.end * width];
            planes.merge(self.sections.kernels, width, tile, mapping, MergedSums::default(), values);
        }
        Ok(planes.known())
    }

    /// Fills `values` from a list, and returns how many are known.
    pub(crate) fn list(
        &mut self,
        width: usize,
        values: &mut [u8],
        scratch: &mut Scratch<u8>,
    ) -> Result<usize, Damage> {
        if values.len() / width >= SHORT_LIST {
            return self.values(width, values, scratch, Mapping::IDENTITY);
        }
        values.copy_from_slice(self.input.take(values.len())?);
        Ok(values.len() / width)
    }
}

/// About how many bytes a plane of `len` takes, from a `sample` of it.
pub(crate) fn size_of_plane(kernels: Kernels, sample: &[u8], len: usize) -> usize {
    with_cpu_features!(kernels, || {
        if histogram::is_constant(sample) {
            return 0;
        }
        let size = Cost::of_sample(&histogram::exact_of_few(sample)).scaled(sample.len() as u32, len).bytes();
        (size + OVERHEAD).min(len)
    })
}

/// About how many bytes the planes of `count` values take under `mapping`, judged from a `sample`. It also returns
/// how many planes are not constant, and how many of those planes are not noise.
pub(crate) fn size(
    kernels: Kernels,
    sample: Values<'_>,
    mapping: Mapping,
    count: usize,
    scratch: &mut Scratch<u8>,
) -> (usize, [usize; 2]) {
    let planes = split(kernels, sample.mapped(mapping), sample.width, scratch);
    let sizes = planes
        .chunks(planes::stride(sample.count()))
        .map(|plane| size_of_plane(kernels, &plane[..sample.count()], count));
    let is_coded = |size: usize| size != 0 && size + size / NOISE_PARTS < count;
    sizes.fold((0, [0, 0]), |(sum, [varied, coded]), size| {
        (sum + size, [varied + usize::from(size != 0), coded + usize::from(is_coded(size))])
    })
}
