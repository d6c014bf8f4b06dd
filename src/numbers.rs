//! Slices of integers and floats.
//!
//! A search finds the rows, channels, differences, common step or decimal scale that suit them, and
//! each byte plane of the result is coded on its own. Every bit comes back. The frames are ordinary ones, whose
//! content is the values in little-endian order; for threads, streams and other options, give those
//! bytes to an encoder with [`EncodeOptions::numbers`].
//!
//! ```
//! let readings: Vec<i32> = (0..10_000).map(|i| 1_000_000 + i * i % 7 + 3 * i).collect();
//! let packed = bemr::numbers::compress(&readings);
//! assert!(packed.len() < 4000);
//! assert_eq!(bemr::numbers::decompress::<i32>(&packed)?, readings);
//!
//! let mut buffer = vec![0; 10_000];
//! assert_eq!(bemr::numbers::decompress_into::<i32>(&packed, &mut buffer)?, 10_000);
//! # Ok::<(), bemr::Error>(())
//! ```

use crate::block::numbers::types::NumberType;
use crate::engine::decoder::NOT_WHOLE_VALUES;
use crate::engine::encode_options::EncodeOptions;
use crate::engine::encoder::Encoder;
use crate::engine::oneshot::with_decoder;
use crate::error::Error;
use crate::wire::reuse::per_thread;
use alloc::vec::Vec;
use bytemuck::{Pod, cast_slice, cast_slice_mut};

per_thread!(fn with_encoder -> Encoder);

mod private {
    pub trait Sealed: bytemuck::Pod + Default {}
}

/// An 8-, 16-, 32- or 64-bit integer, `f32` or `f64`; and with the `half` feature, that crate's `f16` and
/// `bf16`. It cannot be implemented outside this crate.
pub trait Number: private::Sealed {
    /// The type's name in [`EncodeOptions::numbers`].
    const TYPE: NumberType;
}

macro_rules! numbers {
    ($($type:ty => $name:ident),*) => {$(
        impl private::Sealed for $type {}
        impl Number for $type {
            const TYPE: NumberType = NumberType::$name;
        }
    )*};
}
numbers!(i8 => I8, u8 => U8, i16 => I16, u16 => U16, i32 => I32, u32 => U32, i64 => I64, u64 => U64, f32 => F32, f64 => F64);
#[cfg(feature = "half")]
numbers!(half::f16 => F16, half::bf16 => Bf16);

/// Converts between native and little-endian values.
fn little<T: Pod>(values: &mut [T]) {
    if cfg!(target_endian = "big") {
        cast_slice_mut::<T, u8>(values).chunks_mut(size_of::<T>()).for_each(<[u8]>::reverse);
    }
}

/// Compresses `values` into one frame.
pub fn compress<T: Number>(values: &[T]) -> Vec<u8> {
    with_encoder(|encoder| {
        encoder.options = EncodeOptions::new().numbers(T::TYPE);
        if cfg!(target_endian = "little") {
            return encoder.compress(cast_slice(values));
        }
        let mut swapped = values.to_vec();
        little(&mut swapped);
        encoder.compress(cast_slice(&swapped))
    })
}

/// Decompresses values of type `T`. A frame does not record the type: it holds their bytes.
///
/// # Errors
/// As [`decompress`](crate::decompress), and [`Error::InvalidParameter`] if the content is not a
/// whole number of values.
pub fn decompress<T: Number>(input: &[u8]) -> Result<Vec<T>, Error> {
    let mut values = with_decoder(|decoder| decoder.decompress_as(None, input))?;
    little(&mut values);
    Ok(values)
}

/// Decompresses into the start of `output`, and returns how many values there are.
///
/// # Errors
/// As [`decompress_into`](crate::decompress_into), and [`Error::InvalidParameter`] if the content is
/// not a whole number of values.
pub fn decompress_into<T: Number>(input: &[u8], output: &mut [T]) -> Result<usize, Error> {
    let len = crate::engine::oneshot::decompress_into(input, cast_slice_mut(output))?;
    if len % size_of::<T>() != 0 {
        return Err(NOT_WHOLE_VALUES);
    }
    little(&mut output[..len / size_of::<T>()]);
    Ok(len / size_of::<T>())
}
