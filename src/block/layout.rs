//! What part of a frame holds, as data and in words.

use super::numbers::types::NumberType;
use core::fmt;

/// How part of a frame's content was coded. [`Decoder::layouts_of_stream`](crate::Decoder::layouts_of_stream) reports
/// it. Its `Display` is for people, and may change between releases.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// Plain bytes.
    Bytes,
    /// One column of numbers.
    #[non_exhaustive]
    Column {
        /// The type of the values. Format 1 stores none, and in format 2 it is the type that the steps suggest.
        number: Option<NumberType>,
        /// The bytes in a value.
        width: usize,
        /// Whether a value has its most significant byte first.
        big_endian: bool,
        /// The values in a row, if differences were taken between rows.
        row: Option<usize>,
        /// The interleaved channels within which differences were taken, or 1.
        channels: usize,
        /// Whether values that recur were coded by their distance back.
        looks_back: bool,
    },
    /// Records, whose fields were coded apart.
    #[non_exhaustive]
    Records {
        /// The bytes in a record.
        size: usize,
        /// The fields in a record.
        fields: usize,
    },
    /// The differences of values from those of a base.
    #[non_exhaustive]
    Difference {
        /// The bytes in a value.
        width: usize,
    },
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Bytes => f.write_str("bytes"),
            Self::Records { size, fields } => write!(f, "records of {size} bytes, {fields} fields"),
            Self::Difference { width } => write!(f, "{}-bit differences from a base", 8 * width),
            Self::Column { number: None, width, .. } => write!(f, "{}-bit numbers", 8 * width),
            Self::Column { number: Some(number), big_endian, row, channels, looks_back, .. } => {
                f.write_str(&alloc::format!("{number:?}").to_lowercase())?;
                f.write_str(if big_endian { "be" } else { "" })?;
                match (row, channels) {
                    _ if looks_back => f.write_str(", with values that recur"),
                    (None, 1) => Ok(()),
                    (None, _) => write!(f, " in {channels} channels"),
                    (Some(row), 1) => write!(f, " in rows of {row}"),
                    (Some(row), _) => write!(f, " in rows of {row}, {channels} channels"),
                }
            }
        }
    }
}
