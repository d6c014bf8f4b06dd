//! Says what a payload holds.

use super::difference::head::Column;
use super::layout::Layout;
use super::{Kind, numbers, pieces};
use crate::error::Damage;
use crate::wire::cursor::Cursor;
use crate::wire::format::Format;

/// Gives `add` the layout of each part of a block of `len` bytes, and that part's length.
pub(crate) fn describe(
    format: Format,
    kind: Kind,
    payload: &[u8],
    mut len: usize,
    add: &mut dyn FnMut(Layout, usize),
) -> Result<(), Damage> {
    match kind {
        Kind::Bytes(_) => add(Layout::Bytes, len),
        Kind::Numbers => {
            let format = numbers::repair::true_format(format, payload, len);
            let layout = |payload: &[u8]| numbers::describe::describe(format, payload, len);
            add(
                layout(payload)
                    .or_else(|_| layout(&numbers::repair::with_true_widths(format, payload, len)?))?,
                len,
            );
        }
        Kind::Difference => {
            let width = Column::read(&mut Cursor(payload), len)?.shape.size();
            add(Layout::Difference { width }, len);
        }
        Kind::Pieces | Kind::PairedPieces => {
            let mut input = Cursor(payload);
            while len != 0 {
                let (own, kind, payload) = pieces::read(&mut input, kind, len, false)?;
                describe(format, kind, payload, own, add)?;
                len -= own;
            }
        }
    }
    Ok(())
}
