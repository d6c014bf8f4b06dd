//! Reads a base by position, or by a tensor's name.

use super::headers::{self, TELLING, Tensor};
use crate::error::Failure;
use crate::wire::buffer::Scratch;
use alloc::vec::Vec;
use core::ops::Range;

/// Fills a buffer from a position that has so many bytes after it.
#[cfg(feature = "std")]
pub(super) trait ReadAt: Sync {
    fn read_at(&self, position: u64, out: &mut [u8]) -> Result<(), Failure>;
}

/// Where a base's bytes are.
#[derive(Clone, Copy)]
pub(super) enum Bytes<'a> {
    /// The bytes of the base from this position on.
    InMemory(u64, &'a [u8]),
    #[cfg(feature = "std")]
    Elsewhere(&'a dyn ReadAt),
}

/// The `len` bytes at `position`, among the `bytes` that start at position `first`.
fn in_memory(first: u64, bytes: &[u8], position: u64, len: usize) -> Result<&[u8], Failure> {
    let start = position.checked_sub(first).and_then(|start| usize::try_from(start).ok());
    start.and_then(|start| bytes.get(start..)?.get(..len)).ok_or(Failure::WrongBase)
}

impl<'a> Bytes<'a> {
    /// The bytes in `range`, which they have. They are put in `_room`, unless they are in memory.
    fn get<'r>(self, range: Range<u64>, _room: &'r mut Scratch<u8>) -> Result<&'r [u8], Failure>
    where
        'a: 'r,
    {
        let len = (range.end - range.start) as usize;
        match self {
            Self::InMemory(first, bytes) => in_memory(first, bytes, range.start, len),
            #[cfg(feature = "std")]
            Self::Elsewhere(source) => {
                source.read_at(range.start, _room.take(len)).map(|()| _room.taken(len))
            }
        }
    }

    fn copy(self, position: u64, out: &mut [u8]) -> Result<(), Failure> {
        match self {
            Self::InMemory(first, bytes) => {
                out.copy_from_slice(in_memory(first, bytes, position, out.len())?)
            }
            #[cfg(feature = "std")]
            Self::Elsewhere(source) => source.read_at(position, out)?,
        }
        Ok(())
    }
}

/// What a base's header says.
pub(crate) struct Contents {
    /// What follows the header of a `.npy` file, or else all of the base.
    body: Range<u64>,
    /// The tensors of a safetensors file, by their keys. Any that share a key are left out.
    tensors: Vec<Tensor>,
}

impl Contents {
    /// Reads the header of the `len` `bytes`.
    pub(super) fn read(bytes: Bytes<'_>, len: u64) -> Result<Self, Failure> {
        let room = &mut Scratch::default();
        let start = bytes.get(0..len.min(TELLING as u64), room)?;
        let body = headers::npy_len(start).min(len)..len;
        let mut tensors = match headers::safetensors_len(start).filter(|&header| header as u64 <= len) {
            Some(header) => headers::tensors(bytes.get(0..header as u64, room)?),
            None => Vec::new(),
        };
        tensors.sort_unstable_by_key(|tensor| tensor.key);
        for same_key in tensors.chunk_by_mut(|one, other| one.key == other.key).filter(|same| same.len() > 1)
        {
            same_key.iter_mut().for_each(|tensor| tensor.range = 0..0);
        }
        tensors.retain(|tensor| !tensor.range.is_empty() && tensor.range.end <= len);
        Ok(Self { body, tensors })
    }

    /// The contents of a base that is in memory.
    pub(crate) fn of(base: &[u8]) -> Self {
        Self::read(Bytes::InMemory(0, base), base.len() as u64).expect("memory can be read")
    }
}

/// Some bytes of a base, as a payload names them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Source {
    /// The key of the tensor that they lie in, or else they lie in the body.
    pub(crate) key: Option<u32>,
    /// Where they start in that tensor, or in the body.
    pub(crate) position: u64,
    pub(crate) len: usize,
}

/// A base, for the length of a call.
#[derive(Clone, Copy)]
pub(crate) struct BaseView<'a> {
    pub(super) bytes: Bytes<'a>,
    pub(super) contents: &'a Contents,
}

impl<'a> BaseView<'a> {
    /// A view of `base`, which must have these `contents`.
    pub(crate) fn of(base: &'a [u8], contents: &'a Contents) -> Self {
        Self::of_part(base, 0, contents)
    }

    /// A base of which only the `part` from position `first` on is at hand.
    pub(crate) fn of_part(part: &'a [u8], first: u64, contents: &'a Contents) -> Self {
        Self { bytes: Bytes::InMemory(first, part), contents }
    }

    pub(crate) fn has_tensors(self) -> bool {
        !self.contents.tensors.is_empty()
    }

    pub(crate) fn body_len(self) -> u64 {
        self.contents.body.end - self.contents.body.start
    }

    pub(crate) fn tensor(self, key: u32) -> Option<&'a Tensor> {
        let tensors = &self.contents.tensors;
        tensors.binary_search_by_key(&key, |tensor| tensor.key).ok().map(|index| &tensors[index])
    }

    /// Where `source` lies in the base, if that has it.
    pub(crate) fn locate(self, Source { key, position, len }: Source) -> Result<Range<u64>, Failure> {
        let whole = match key {
            Some(key) => &self.tensor(key).ok_or(Failure::WrongBase)?.range,
            None => &self.contents.body,
        };
        let start = whole.start.saturating_add(position);
        Some(start..start.saturating_add(len as u64))
            .filter(|own| own.end <= whole.end)
            .ok_or(Failure::WrongBase)
    }

    /// The bytes of `source`. They are put in `room`, unless they are in memory.
    pub(crate) fn get<'r>(self, source: Source, room: &'r mut Scratch<u8>) -> Result<&'r [u8], Failure>
    where
        'a: 'r,
    {
        self.bytes.get(self.locate(source)?, room)
    }

    /// Fills the start of `out` with the bytes of `source`.
    pub(crate) fn copy(self, source: Source, out: &mut [u8]) -> Result<(), Failure> {
        self.bytes.copy(self.locate(source)?.start, &mut out[..source.len])
    }
}
