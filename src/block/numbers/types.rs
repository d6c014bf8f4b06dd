//! The types that a column can have.

/// The type of a column of numbers. It steers compression only: any bytes come back
/// exactly, whatever type they were called.
///
/// ```
/// use bemr::{EncodeOptions, Encoder, NumberType};
///
/// let column: Vec<u8> = (0..10_000u32).flat_map(|i| (3 * i).to_le_bytes()).collect();
/// let packed = Encoder::with_options(EncodeOptions::new().numbers(NumberType::U32))?.compress(&column);
/// assert!(packed.len() < 100);
/// assert_eq!(bemr::decompress(&packed)?, column);
/// # Ok::<(), bemr::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NumberType {
    /// `i16`
    I16,
    /// `u16`
    U16,
    /// `i32`
    I32,
    /// `u32`
    U32,
    /// `i64`
    I64,
    /// `u64`
    U64,
    /// IEEE 754 half precision.
    F16,
    /// bfloat16: the top half of an `f32`.
    Bf16,
    /// `f32`
    F32,
    /// `f64`
    F64,
    /// `i8`
    I8,
    /// `u8`
    U8,
    /// A signed integer packed in 3 bytes.
    I24,
    /// An unsigned integer packed in 3 bytes.
    U24,
}

impl NumberType {
    /// Bytes a value.
    pub(crate) const fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I24 | Self::U24 => 3,
            Self::I16 | Self::U16 | Self::F16 | Self::Bf16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }

    /// The commonest integer of `width` bytes.
    pub(crate) fn integer(width: usize) -> Self {
        match width {
            1 => Self::U8,
            2 => Self::I16,
            3 => Self::I24,
            4 => Self::I32,
            _ => Self::I64,
        }
    }

    /// The commonest float of `width` bytes, which is even.
    pub(crate) fn float(width: usize) -> Self {
        match width {
            2 => Self::Bf16,
            4 => Self::F32,
            _ => Self::F64,
        }
    }

    /// The type as it is coded, where 3 bytes are widened to 4.
    pub(crate) fn widened(self) -> Self {
        match self {
            Self::I24 => Self::I32,
            Self::U24 => Self::U32,
            other => other,
        }
    }

    pub(crate) fn is_float(self) -> bool {
        matches!(self, Self::F16 | Self::Bf16 | Self::F32 | Self::F64)
    }
}
