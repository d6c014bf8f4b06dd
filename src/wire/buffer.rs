//! Scratch memory that is reused without being cleared, and output memory that may be refused.

use super::memory::zeroed;
use crate::error::Error;
use alloc::vec::Vec;
use bytemuck::Zeroable;

/// A buffer that only grows, and whose slices start on a cache line.
pub(crate) struct Scratch<T>(Vec<T>);

impl<T> Default for Scratch<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Copy + Zeroable> Scratch<T> {
    const SPARE: usize = 64 / size_of::<T>();

    fn start(&self) -> usize {
        self.0.as_ptr().align_offset(64).min(Self::SPARE)
    }

    /// `len` items of no particular value. They keep their values until a longer slice is taken.
    pub(crate) fn take(&mut self, len: usize) -> &mut [T] {
        if self.0.len() < len + Self::SPARE {
            // The old memory goes first, so that both are never held.
            self.0 = Vec::new();
            self.0 = zeroed(len + len / 8 + Self::SPARE);
        }
        let start = self.start();
        &mut self.0[start..start + len]
    }

    /// The first `len` items of the slice last taken.
    pub(crate) fn taken(&self, len: usize) -> &[T] {
        if len == 0 { &[] } else { &self.0[self.start()..][..len] }
    }
}

/// Where a decoder puts its result. After an error, what that holds is unspecified.
pub(crate) enum Output<'a> {
    /// All of a slice.
    Fill(&'a mut [u8]),
    /// So many bytes at the end of a vector, which saves clearing them first.
    Append(&'a mut Vec<u8>, usize),
}

impl<'a> Output<'a> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Fill(slice) => slice.len(),
            Self::Append(_, len) => *len,
        }
    }

    pub(crate) fn reborrow(&mut self) -> Output<'_> {
        match self {
            Self::Fill(slice) => Output::Fill(slice),
            Self::Append(vector, len) => Output::Append(vector, *len),
        }
    }

    /// The bytes to write, for a decoder that needs them initialised.
    pub(crate) fn into_slice(self) -> &'a mut [u8] {
        match self {
            Self::Fill(slice) => slice,
            Self::Append(..) => self.repeat(0),
        }
    }

    /// The bytes, after a decoder has written them through [`reborrow`](Self::reborrow).
    pub(crate) fn into_written(self) -> &'a mut [u8] {
        match self {
            Self::Fill(slice) => slice,
            Self::Append(vector, len) => {
                let start = vector.len() - len;
                &mut vector[start..]
            }
        }
    }

    /// Writes the first of `bytes`.
    pub(crate) fn copy_from(self, bytes: &[u8]) {
        match self {
            Self::Fill(slice) => slice.copy_from_slice(&bytes[..slice.len()]),
            Self::Append(vector, len) => vector.extend_from_slice(&bytes[..len]),
        }
    }

    /// Writes `byte` throughout, and returns the bytes.
    pub(crate) fn repeat(self, byte: u8) -> &'a mut [u8] {
        match self {
            Self::Fill(slice) => {
                slice.fill(byte);
                slice
            }
            Self::Append(vector, len) => {
                let start = vector.len();
                vector.resize(start + len, byte);
                &mut vector[start..]
            }
        }
    }
}

/// Lengthens `vec` to `len` items, with an error in place of an abort if memory is short.
pub(crate) fn try_grow<T: Clone + Default>(vec: &mut Vec<T>, len: u64) -> Result<(), Error> {
    let len = usize::try_from(len).map_err(|_| Error::OutOfMemory)?;
    let more = len.saturating_sub(vec.len());
    vec.try_reserve(more).or_else(|_| vec.try_reserve_exact(more)).map_err(|_| Error::OutOfMemory)?;
    vec.resize(vec.len() + more, T::default());
    Ok(())
}

/// Takes the first `len` bytes of `output`.
pub(crate) fn claim<'a>(output: &mut &'a mut [u8], len: usize) -> Result<&'a mut [u8], Error> {
    output.split_off_mut(..len).ok_or(Error::OutputTooSmall)
}

/// Writes `bytes` to the start of `output`, and moves that past them.
pub(crate) fn put(output: &mut &mut [u8], bytes: &[u8]) -> Result<(), Error> {
    claim(output, bytes.len()).map(|place| place.copy_from_slice(bytes))
}
