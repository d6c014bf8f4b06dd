//! The bytes of a base that a difference uses, side by side.

use super::head::Column;
use crate::base::view::{BaseView, Source};
use crate::block::numbers::values::Values;
use crate::error::Failure;
use crate::simd::Kernels;
use crate::simd::columns::native;
use crate::wire::buffer::Scratch;

/// The `len` bytes that `sources` name. They are put in `room`, unless they lie so in memory.
pub(crate) fn gather<'a>(
    base: BaseView<'a>,
    sources: impl Iterator<Item = Result<Source, Failure>>,
    len: usize,
    room: &'a mut Scratch<u8>,
) -> Result<&'a [u8], Failure> {
    let mut done = 0;
    for source in sources {
        let source = source?;
        if source.len == len {
            return base.get(source, room);
        }
        base.copy(source, &mut room.take(len)[done..])?;
        done += source.len;
    }
    Ok(room.taken(len))
}

/// The whole values of `column` in `bytes`, little-endian. They are put in `room`, unless they lie so.
pub(crate) fn values<'a>(
    kernels: Kernels,
    column: Column,
    bytes: &'a [u8],
    room: &'a mut Scratch<u8>,
) -> Values<'a> {
    let width = column.shape.size();
    let bytes = column.records().of(bytes);
    if column.shape.is_native() {
        return Values { bytes, width };
    }
    let room = room.take(bytes.len());
    native::to_native(kernels, width, bytes, true, room);
    Values { bytes: room, width }
}
