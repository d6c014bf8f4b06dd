//! Getting back all that can be had from damaged or cut data.

pub(crate) mod report;
mod search;
mod walk;

use crate::engine::decoder::Decoder;
use crate::error::Error;
use crate::wire::buffer::try_grow;
use alloc::vec::Vec;
use report::SalvageReport;

/// Decompresses what it can of damaged or cut input, and reports on every range of the result.
///
/// Each sound block comes back at its right offset. A damaged block yields the symbols that its
/// stored digits still name, and the rest is zeros. So is a difference that is damaged, or whose base is missing or wrong.
///
/// ```
/// use bemr::Status;
///
/// let text = b"so much depends upon a red wheel barrow ".repeat(10_000);
/// let mut packed = bemr::compress(&text);
/// packed[1000] ^= 1;
///
/// let (content, report) = bemr::salvage(&packed)?;
/// assert!(report.damage().is_some() && report.is_complete());
/// let (range, status) = report.ranges().last().unwrap();
/// assert_eq!((range, *status), (&(262_144..400_000), Status::Verified));
/// assert_eq!(content[262_144..], text[262_144..]);
/// # Ok::<(), bemr::Error>(())
/// ```
///
/// # Errors
/// Only if no record of a frame is found at all, or for [`Error::LimitExceeded`] and
/// [`Error::OutOfMemory`].
pub fn salvage(input: &[u8]) -> Result<(Vec<u8>, SalvageReport), Error> {
    Decoder::new().salvage(input)
}

impl Decoder {
    /// As [`salvage`], on the calling thread.
    ///
    /// Unless [`output_limit`](crate::DecodeOptions::output_limit) is set, damaged blocks may stand
    /// for at most 256 MiB more than 256 times the input.
    ///
    /// # Errors
    /// As [`salvage`].
    pub fn salvage(&mut self, input: &[u8]) -> Result<(Vec<u8>, SalvageReport), Error> {
        let mut output = Vec::new();
        let limit = self.options.allocation_limit(input.len() as u64);
        // Where the headers already show that the limit will be passed, nothing need be decoded.
        if let Err(error @ Error::LimitExceeded { .. }) = self.measure(input, limit) {
            return Err(error);
        }
        let report = walk::run(self, input, limit, |bytes| {
            let start = output.len();
            try_grow(&mut output, start as u64 + bytes.len() as u64)
                .map(|()| output[start..].copy_from_slice(bytes))
        })?;
        Ok((output, report))
    }

    /// As [`salvage`](Self::salvage), from all of a file to a stream, in bounded memory.
    ///
    /// ```
    /// let mut content = Vec::new();
    /// let cut = &bemr::compress(b"abracadabra")[..25];
    /// let report = bemr::Decoder::new().salvage_stream(std::io::Cursor::new(cut), &mut content)?;
    /// assert_eq!((&content[..], report.is_complete()), (&b"abra\0\0\0\0\0\0\0"[..], false));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    /// Any error of `reader` or `writer`, and the errors of [`salvage`].
    #[cfg(feature = "std")]
    pub fn salvage_stream(
        &mut self,
        reader: impl std::io::Read + std::io::Seek,
        mut writer: impl std::io::Write,
    ) -> std::io::Result<SalvageReport> {
        let file = super::source::File::new(reader)?;
        let report = walk::run(self, file, self.options.stream_limit(), |bytes| writer.write_all(bytes))?;
        writer.flush().map(|()| report)
    }
}
