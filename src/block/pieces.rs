//! The payload of a block whose kind changes: pieces, each with a payload of its own.

use super::Kind;
use crate::error::{Damage, ensure};
use crate::wire::cursor::{Cursor, varint};
use crate::wire::format::Format;
use alloc::vec::Vec;

/// Appends a piece that stands for `len` bytes.
pub(super) fn write(len: usize, kind: Kind, payload: &[u8], out: &mut Vec<u8>) {
    out.extend(varint(len as u64));
    out.push(kind.code());
    out.extend(varint(payload.len() as u64));
    out.extend_from_slice(payload);
}

/// Reads the next piece of a block that has `left` bytes more, and returns its length, kind and payload. That is cut
/// short where the input ends, if it `may_be_cut`.
pub(super) fn read<'a>(
    input: &mut Cursor<'a>,
    left: usize,
    may_be_cut: bool,
) -> Result<(usize, Kind, &'a [u8]), Damage> {
    let len = input.size()?;
    let kind = Kind::from_code(input.byte()?, Format::Three)?;
    let size = input.size()?;
    ensure(kind != Kind::Pieces && 1 <= size && size <= len && len <= left)?;
    Ok((len, kind, input.take(if may_be_cut { size.min(input.0.len()) } else { size })?))
}
