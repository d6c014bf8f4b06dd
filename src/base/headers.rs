//! The headers of safetensors and `.npy` files, as far as pairing needs them.

use crate::block::numbers::types::{Field, NumberType};
use crate::wire::checksum::crc32;
use crate::wire::cursor::uint;
use crate::wire::memory::Grow;
use alloc::vec::Vec;
use core::ops::Range;

/// So many first bytes show whether a file has either header, and how long that is.
pub(super) const TELLING: usize = 12;

/// The bytes of the length that a safetensors file starts with.
const LENGTH: usize = 8;

/// That format allows no longer JSON.
const LONGEST_JSON: u64 = 100_000_000;

/// One tensor of a safetensors file.
#[derive(Clone)]
pub(crate) struct Tensor {
    /// The checksum of its name, as the JSON spells that.
    pub(crate) key: u32,
    /// Where it lies in the file.
    pub(crate) range: Range<u64>,
    pub(crate) field: Field,
}

/// The length of the header of the `.npy` file that has this `start`, or else 0.
pub(crate) fn npy_len(start: &[u8]) -> u64 {
    match start.strip_prefix(b"\x93NUMPY") {
        Some([1, _, length @ ..]) if length.len() >= 2 => 10 + uint(&length[..2]),
        Some([2 | 3, _, length @ ..]) if length.len() >= 4 => 12 + uint(&length[..4]),
        _ => 0,
    }
}

/// The length of the header of the safetensors file that has this `start`, if it is one.
pub(crate) fn safetensors_len(start: &[u8]) -> Option<usize> {
    let (length, json) = start.split_first_chunk::<LENGTH>()?;
    let length = u64::from_le_bytes(*length);
    (json.first() == Some(&b'{') && (1..=LONGEST_JSON).contains(&length)).then(|| LENGTH + length as usize)
}

/// The values that safetensors calls `dtype`. Types of one byte or less count as bytes.
fn field_of(dtype: &[u8]) -> Field {
    let number = match dtype {
        b"F64" => NumberType::F64,
        b"F32" | b"C64" => NumberType::F32,
        b"F16" => NumberType::F16,
        b"BF16" => NumberType::Bf16,
        b"I64" | b"U64" => NumberType::I64,
        b"I32" | b"U32" => NumberType::I32,
        b"I16" | b"U16" => NumberType::I16,
        _ => NumberType::U8,
    };
    Field::of(number, false)
}

/// Takes the rest of a JSON string off `json`, and returns it without its closing quote.
fn take_string<'a>(json: &mut &'a [u8]) -> &'a [u8] {
    let mut len = 0;
    while let Some(&byte) = json.get(len).filter(|&&byte| byte != b'"') {
        len += if byte == b'\\' { 2 } else { 1 };
    }
    let string = &json[..len.min(json.len())];
    *json = json.get(len + 1..).unwrap_or_default();
    string
}

/// The tensors with any bytes that the whole `header` of a safetensors file lists. It does not check the JSON, since a
/// misreading costs only size.
pub(crate) fn tensors(header: &[u8]) -> Vec<Tensor> {
    let mut tensors = Vec::new();
    let mut json = &header[LENGTH..];
    let mut depth = 0i32;
    let [mut string, mut name, mut property, mut dtype] = [&[][..]; 4];
    let mut offsets = [0u64; 2];
    let mut index = 0;
    while let Some(&byte) = json.split_off_first() {
        match (byte, depth) {
            (b'"', _) => string = take_string(&mut json),
            (b':', 1) => (name, offsets) = (string, [0; 2]),
            (b':', 2) => (property, index) = (string, 0),
            (b',' | b'}', 2) if property == b"dtype" => dtype = string,
            (b',', 3) => index = 1,
            (b'0'..=b'9', 3) if property == b"data_offsets" => {
                offsets[index] = offsets[index].saturating_mul(10).saturating_add((byte - b'0').into());
            }
            _ => {}
        }
        if (byte, depth) == (b'}', 2) && offsets[0] < offsets[1] {
            let [start, end] = offsets.map(|offset| offset.saturating_add(header.len() as u64));
            tensors.add(Tensor { key: crc32(name), range: start..end, field: field_of(dtype) });
        }
        depth += i32::from(matches!(byte, b'{' | b'[')) - i32::from(matches!(byte, b'}' | b']'));
    }
    tensors
}
