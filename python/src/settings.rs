//! The options of a compression, as the package passes them.

use bemr::{Base, EncodeOptions, Encoder, Error, NumberType};
use pyo3::prelude::*;

/// The fields of `bemr._settings.Settings`, in order.
#[derive(FromPyObject)]
pub(crate) struct Settings(u8, usize, Option<usize>, bool, String, usize, Option<u8>, Record, bool);

/// The bytes in a record, and the offset and type of each number in it.
type Record = (usize, Vec<(usize, String)>);

/// The type that a name such as `f32` stands for.
fn number_type(name: &str) -> Option<NumberType> {
    Some(match name {
        "i8" => NumberType::I8,
        "u8" => NumberType::U8,
        "i16" => NumberType::I16,
        "u16" => NumberType::U16,
        "i24" => NumberType::I24,
        "u24" => NumberType::U24,
        "i32" => NumberType::I32,
        "u32" => NumberType::U32,
        "i64" => NumberType::I64,
        "u64" => NumberType::U64,
        "f16" => NumberType::F16,
        "bf16" => NumberType::Bf16,
        "f32" => NumberType::F32,
        "f64" => NumberType::F64,
        _ => return None,
    })
}

/// The type that a name such as `f32be` stands for, and whether it is big-endian.
fn ordered_type(name: &str) -> Result<(NumberType, bool), Error> {
    let number = number_type(name.strip_suffix("be").unwrap_or(name));
    let number = number
        .ok_or(Error::InvalidParameter("the type must be auto, bytes, or a name such as u8, i24 or f32be"))?;
    Ok((number, name.ends_with("be")))
}

impl Settings {
    /// An encoder with these options, and with `base`.
    pub(crate) fn encoder(&self, base: Option<Base>) -> Result<Encoder, Error> {
        let mut encoder = Encoder::with_options(self.options()?)?;
        encoder.set_base(base).map(|()| encoder)
    }

    pub(crate) fn options(&self) -> Result<EncodeOptions, Error> {
        let Self(
            level,
            threads,
            block_size,
            checksum,
            ref kind,
            channels,
            format,
            (record, ref fields),
            verify,
        ) = *self;
        let options =
            EncodeOptions::new().level(level).threads(threads).checksum(checksum).channels(channels);
        let options = block_size.into_iter().fold(options, EncodeOptions::block_size);
        let options = format.into_iter().fold(options, EncodeOptions::format);
        let mut options = options.record(record).verify(verify);
        for (offset, name) in fields {
            let (number, big_endian) = ordered_type(name)?;
            options = options.field(*offset, number, big_endian);
        }
        if matches!(&**kind, "auto" | "bytes") {
            return Ok(options.detect_numbers(kind == "auto"));
        }
        ordered_type(kind).map(|(number, big_endian)| options.numbers(number).big_endian(big_endian))
    }
}
