//! Byte planes and lists of values in a payload, both ways.

use crate::block::section::decode::SectionDecoder;
use crate::block::section::direct::DirectPart;
use crate::block::section::encode::SectionEncoder;
use crate::block::section::{Method, Section, Settings};
use crate::error::{Damage, ensure};
use crate::simd::columns::bins::{self, Bins};
use crate::simd::columns::{MAX_WIDTH, planes};
use crate::wire::buffer::{Output, Scratch};
use crate::wire::cursor::{Cursor, varint};
use crate::wire::format::Format;
use alloc::vec::Vec;

/// A list of fewer values than this is stored as it is, and a longer one as planes.
const SHORT_LIST: usize = 32;

/// Appends planes to a payload.
pub(super) struct PlaneWriter<'a> {
    pub(super) sections: &'a mut SectionEncoder,
    pub(super) settings: Settings,
    pub(super) out: &'a mut Vec<u8>,
}

impl PlaneWriter<'_> {
    pub(super) fn plane(&mut self, plane: &[u8]) {
        let method = self.sections.encode_plane(self.settings, plane);
        method.write_inner(self.sections.body(method, plane), self.out);
    }

    /// Appends the planes of `count` values, which lie [`planes::stride`] apart.
    pub(super) fn planes(&mut self, planes: &[u8], count: usize) {
        planes.chunks(planes::stride(count)).for_each(|plane| self.plane(&plane[..count]));
    }

    /// Appends the raw bits of `values`, and a plane of their bins.
    pub(super) fn bins(&mut self, scheme: Bins, width: usize, values: &[u8], scratch: &mut Scratch<u8>) {
        let count = values.len() / width;
        let (bins, raw) = scratch.take(count + values.len() + bins::SPARE).split_at_mut(count);
        let size = scheme.split(self.settings.kernels, width, values, bins, raw);
        self.out.extend(varint(size as u64));
        self.out.extend_from_slice(&raw[..size]);
        self.plane(bins);
    }

    pub(super) fn list(&mut self, width: usize, values: &[u8], scratch: &mut Scratch<u8>) {
        let count = values.len() / width;
        if count < SHORT_LIST {
            return self.out.extend_from_slice(values);
        }
        let planes = scratch.take(width * planes::stride(count));
        planes::split(self.settings.kernels, width, values, planes, planes::stride(count));
        self.planes(planes, count);
    }
}

/// Reads planes from a payload.
pub(super) struct PlaneReader<'a, 'd> {
    pub(super) input: Cursor<'a>,
    pub(super) format: Format,
    pub(super) sections: &'d mut SectionDecoder,
    /// Whether the payload is damaged. A plane is then only its direct part.
    pub(super) salvaging: bool,
}

impl<'a> PlaneReader<'a, '_> {
    /// Reads a plane of `room.len()` bytes. It is put in `room`, unless the payload holds it as it is.
    pub(super) fn plane<'r>(&mut self, room: &'r mut [u8]) -> Result<&'r [u8], Damage>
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
    pub(super) fn values(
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
        for (plane, room) in planes.iter_mut().zip(rooms) {
            *plane = self.plane(&mut room[..count])?;
            known = known.min(plane.len());
        }
        for (index, chunk) in values[..known * width].chunks_mut(super::CHUNK * width).enumerate() {
            planes::merge(self.sections.kernels, &planes[..width], index * super::CHUNK, chunk);
            finish(chunk);
        }
        Ok(known)
    }

    /// Fills `values` from their raw bits and bins, and returns how many are known.
    pub(super) fn bins(
        &mut self,
        scheme: Bins,
        width: usize,
        values: &mut [u8],
        scratch: &mut Scratch<u8>,
    ) -> Result<usize, Damage> {
        let size = self.input.size()?;
        let raw = self.input.take(size)?;
        let bins = self.plane(scratch.take(values.len() / width))?;
        let is_whole = scheme.join(self.sections.kernels, width, bins, raw, values);
        ensure(is_whole || self.salvaging).map(|()| bins.len())
    }

    /// Fills `values` from a list, and returns how many are known.
    pub(super) fn list(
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
