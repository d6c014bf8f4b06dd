//! Lists the bytes of a base that a payload uses.

use super::difference::head::{Column, read_sources};
use super::{Kind, pieces};
use crate::base::view::Source;
use crate::error::Damage;
use crate::wire::cursor::Cursor;

/// Gives `each` the sources of a `payload` that stands for `len` bytes.
pub(crate) fn for_each(
    kind: Kind,
    payload: &[u8],
    mut len: usize,
    each: &mut dyn FnMut(Source),
) -> Result<(), Damage> {
    let input = &mut Cursor(payload);
    if kind == Kind::Difference {
        Column::read(input, len)?;
        return read_sources(input, len).try_for_each(|source| source.map(&mut *each));
    }
    while kind == Kind::PairedPieces && len != 0 {
        let (own, kind, payload) = pieces::read(input, kind, len, false)?;
        for_each(kind, payload, own, each)?;
        len -= own;
    }
    Ok(())
}
