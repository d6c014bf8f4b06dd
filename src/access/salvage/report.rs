//! What a salvage found.

use crate::error::Error;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

/// How far a salvaged range can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// It matches its checksum, and is at its right offset.
    Verified,
    /// It may be wrong. It comes from a damaged block, has no checksum, or follows a loss of
    /// unknown length.
    Unverified,
    /// It is gone, and filled with zeros.
    Lost,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Verified => "verified",
            Self::Unverified => "unverified",
            Self::Lost => "lost",
        })
    }
}

/// What [`salvage`](crate::salvage) found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SalvageReport {
    pub(super) ranges: Vec<(Range<u64>, Status)>,
    pub(super) damage: Option<Error>,
    pub(super) complete: bool,
}

impl SalvageReport {
    /// Ranges that cover the result, in order. Neighbours differ in status.
    pub fn ranges(&self) -> &[(Range<u64>, Status)] {
        &self.ranges
    }

    /// A fault that was found, or `None` if the input is sound.
    pub fn damage(&self) -> Option<&Error> {
        self.damage.as_ref()
    }

    /// Whether the result is known to have the original's length. If not, content may be missing
    /// that no range accounts for.
    pub fn is_complete(&self) -> bool {
        self.complete
    }

    pub(super) fn len(&self) -> u64 {
        self.ranges.last().map_or(0, |(range, _)| range.end)
    }

    pub(super) fn add(&mut self, len: u64, status: Status) {
        let start = self.len();
        match self.ranges.last_mut() {
            Some((range, last)) if *last == status => range.end += len,
            _ if len == 0 => {}
            _ => self.ranges.push((start..start + len, status)),
        }
    }

    /// Takes back the verdict on everything from `start`, whose offset may be wrong.
    pub(super) fn doubt(&mut self, start: u64) {
        self.complete = false;
        for (range, status) in core::mem::take(&mut self.ranges) {
            let sure = start.clamp(range.start, range.end) - range.start;
            self.add(sure, status);
            self.add(
                range.end - range.start - sure,
                if status == Status::Lost { status } else { Status::Unverified },
            );
        }
    }
}
