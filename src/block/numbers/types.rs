//! The types that a column can have.

use super::shape::{Shape, Width};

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

/// What a type's bits mean, whatever its width. The number is its code in a column's head.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Signed = 0,
    Unsigned = 1,
    Float = 2,
    BFloat = 3,
}

impl Family {
    /// Every family, in the order of the codes.
    pub(crate) const ALL: [Self; 4] = [Self::Signed, Self::Unsigned, Self::Float, Self::BFloat];

    pub(crate) fn is_float(self) -> bool {
        matches!(self, Self::Float | Self::BFloat)
    }
}

impl NumberType {
    const ALL: [Self; 14] = {
        use NumberType::*;
        [I8, U8, I16, U16, F16, Bf16, I24, U24, I32, U32, F32, I64, U64, F64]
    };

    /// The type of this `family` and `width`, if there is one.
    pub(crate) fn of(family: Family, width: Width) -> Option<Self> {
        Self::ALL.into_iter().find(|number| number.family() == family && number.width() == width)
    }

    pub(crate) const fn width(self) -> Width {
        match self {
            Self::I8 | Self::U8 => Width::One,
            Self::I16 | Self::U16 | Self::F16 | Self::Bf16 => Width::Two,
            Self::I24 | Self::U24 => Width::Three,
            Self::I32 | Self::U32 | Self::F32 => Width::Four,
            Self::I64 | Self::U64 | Self::F64 => Width::Eight,
        }
    }

    pub(crate) const fn family(self) -> Family {
        match self {
            Self::I8 | Self::I16 | Self::I24 | Self::I32 | Self::I64 => Family::Signed,
            Self::U8 | Self::U16 | Self::U24 | Self::U32 | Self::U64 => Family::Unsigned,
            Self::F16 | Self::F32 | Self::F64 => Family::Float,
            Self::Bf16 => Family::BFloat,
        }
    }

    /// The bytes in a value.
    pub(crate) const fn size(self) -> usize {
        self.width() as usize
    }
}

/// A field's shape, and the family that a caller has named or a search has guessed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Field {
    pub(crate) shape: Shape,
    pub(crate) family: Family,
}

impl Field {
    pub(crate) const fn of(number: NumberType, big_endian: bool) -> Self {
        Self { shape: Shape { width: number.width(), big_endian }, family: number.family() }
    }

    /// The commonest integers of this `shape`.
    pub(crate) fn integers(shape: Shape) -> Self {
        Self { shape, family: if shape.width == Width::One { Family::Unsigned } else { Family::Signed } }
    }

    /// The bytes of a value in the content.
    pub(crate) fn size(self) -> usize {
        self.shape.size()
    }
}
