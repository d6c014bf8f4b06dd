//! The versions of the frame format.

use crate::error::Error;

/// A version that this release reads and writes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Format {
    One = 1,
    /// Adds the byte coder.
    Two = 2,
    /// Adds groups, raw bits and tiers in any order to the byte coder.
    #[default]
    Three = 3,
    /// Adds differences from a base, and packed tiers and classes to the byte coder.
    Four = 4,
}

impl Format {
    /// The format that the byte after a magic number names.
    pub(crate) fn from_version(version: u8) -> Result<Self, Error> {
        match version {
            0 => Err(Error::NotBemr),
            1 => Ok(Self::One),
            2 => Ok(Self::Two),
            3 => Ok(Self::Three),
            4 => Ok(Self::Four),
            _ => Err(Error::NewerVersion { version }),
        }
    }
}
