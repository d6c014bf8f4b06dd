//! Evenly spaced runs of content, such as a slice of a tensor.

use pyo3::prelude::*;
use std::io::{self, Read, Seek, SeekFrom};

/// The fields of `bemr._slices.Selection`, in order: where the first run starts, the bytes in each, and for each axis
/// from the outermost its count and the bytes in its step.
#[derive(FromPyObject)]
pub(crate) struct Selection(u64, u64, Vec<(u64, u64)>);

impl Selection {
    /// The place in the content of its byte at `offset`.
    pub(crate) fn position(&self, offset: u64) -> u64 {
        let Self(start, run, ref axes) = *self;
        let mut position = start + offset % run;
        let mut index = offset / run;
        for &(count, step) in axes.iter().rev() {
            position += index % count * step;
            index /= count;
        }
        position
    }

    /// Fills `out` with its bytes from `offset` on.
    pub(crate) fn read(
        &self,
        content: &mut (impl Read + Seek),
        mut offset: u64,
        mut out: &mut [u8],
    ) -> io::Result<()> {
        let Self(_, run, _) = *self;
        while !out.is_empty() {
            let len = (run - offset % run).min(out.len() as u64);
            let (own, rest) = out.split_at_mut(len as usize);
            content.seek(SeekFrom::Start(self.position(offset)))?;
            content.read_exact(own)?;
            offset += len;
            out = rest;
        }
        Ok(())
    }
}
