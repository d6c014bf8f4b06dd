//! Says in plain words what a payload holds.

use super::{Kind, numbers, pieces};
use crate::error::Damage;
use crate::wire::cursor::Cursor;
use crate::wire::format::Format;
use alloc::string::String;

/// Gives `add` the words for each part of a block of `len` bytes, and that part's length.
pub(crate) fn describe(
    format: Format,
    kind: Kind,
    payload: &[u8],
    mut len: usize,
    add: &mut dyn FnMut(String, usize),
) -> Result<(), Damage> {
    match kind {
        Kind::Bytes(_) => add("bytes".into(), len),
        Kind::Numbers => {
            let format = numbers::repair::true_format(format, payload, len);
            let words = |payload: &[u8]| numbers::describe::describe(format, payload, len);
            add(
                words(payload)
                    .or_else(|_| words(&numbers::repair::with_true_widths(format, payload, len)?))?,
                len,
            );
        }
        Kind::Pieces => {
            let mut input = Cursor(payload);
            while len != 0 {
                let (own, kind, payload) = pieces::read(&mut input, len, false)?;
                describe(format, kind, payload, own, add)?;
                len -= own;
            }
        }
    }
    Ok(())
}
