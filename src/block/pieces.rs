//! The payload of a block whose kind changes: pieces, each with a payload of its own.

use super::Kind;
use crate::error::{Damage, ensure};
use crate::wire::cursor::Cursor;
use crate::wire::format::Format;
use crate::wire::payload::Payload;

/// Appends the piece that `encode` makes of `data`, and returns its kind unless it is stored.
pub(crate) fn write(
    data: &[u8],
    out: &mut Payload,
    encode: impl FnOnce(&mut Payload) -> Option<Kind>,
) -> Option<Kind> {
    out.push_varint(data.len());
    out.write_inner(data, encode).0
}

/// Reads the next piece of a block of the kind `outer` that has `left` bytes more, and returns its length, kind and
/// payload. That is cut short where the input ends, if it `may_be_cut`.
pub(super) fn read<'a>(
    input: &mut Cursor<'a>,
    outer: Kind,
    left: usize,
    may_be_cut: bool,
) -> Result<(usize, Kind, &'a [u8]), Damage> {
    let len = input.size()?;
    let kind = Kind::from_code(input.byte()?, if outer.needs_base() { Format::Four } else { Format::Three })?;
    let size = input.size()?;
    ensure(!matches!(kind, Kind::Pieces | Kind::PairedPieces) && 1 <= size && size <= len && len <= left)?;
    Ok((len, kind, input.take(if may_be_cut { size.min(input.0.len()) } else { size })?))
}
