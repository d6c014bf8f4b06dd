//! Turns a difference and its base back into the content.

use super::classes::Classes;
use super::gather::{gather, values};
use super::head::{Column, read_sources};
use crate::base::view::BaseView;
use crate::block::Kind;
use crate::block::numbers::values::Values;
use crate::error::{Damage, Failure, ensure};
use crate::simd::Kernels;
use crate::simd::columns::changes::{self, Gap};
use crate::simd::columns::native;
use crate::wire::buffer::Scratch;
use crate::wire::checksum::{checksums_agree, digest};
use crate::wire::cursor::Cursor;
use crate::wire::format::Format;

/// Decodes a payload of bytes or numbers.
type DecodeInner<'a> = &'a mut dyn FnMut(Kind, &[u8], &mut [u8]) -> Result<(), Damage>;

/// The reusable memory for decoding differences.
#[derive(Default)]
pub(in crate::block) struct DifferenceDecoder {
    base: Scratch<u8>,
    /// The values of the base, if they are big-endian.
    swapped: Scratch<u8>,
    sorted: Scratch<u8>,
    gaps: Scratch<Gap>,
    differences: Scratch<u8>,
}

/// Reads one class after another.
struct ClassReader<'a, 'r> {
    kernels: Kernels,
    width: usize,
    input: Cursor<'a>,
    decode_inner: DecodeInner<'r>,
    gaps: &'r mut Scratch<Gap>,
    differences: &'r mut Scratch<u8>,
}

impl DifferenceDecoder {
    /// Fills `out` from `payload` and `base`.
    pub(in crate::block) fn decode(
        &mut self,
        kernels: Kernels,
        base: BaseView<'_>,
        payload: &[u8],
        decode_inner: DecodeInner<'_>,
        out: &mut [u8],
    ) -> Result<(), Failure> {
        let Self { base: room, swapped, sorted, gaps, differences } = self;
        let mut input = Cursor(payload);
        let column = Column::read(&mut input, out.len())?;
        let sources = read_sources(&mut input, out.len()).map(|source| Ok(source?));
        let base = gather(base, sources, out.len(), room)?;
        if !checksums_agree(input.uint(size_of::<u64>())?, digest(base)) {
            return Err(Failure::WrongBase);
        }
        let classes = Classes::read(&mut input)?;
        if classes.count == 0 {
            out.copy_from_slice(base);
            return Ok(ensure(input.0.is_empty())?);
        }
        let base = values(kernels, column, base, swapped);
        let (lead, rest) = out.split_at_mut(column.lead);
        let (own, trailing) = rest.split_at_mut(base.bytes.len());
        lead.copy_from_slice(input.take(lead.len())?);
        trailing.copy_from_slice(input.take(trailing.len())?);

        let mut reader = ClassReader { kernels, width: base.width, input, decode_inner, gaps, differences };
        if classes.count == 1 {
            reader.read(Some(base.bytes), own)?;
        } else {
            reader.read_sorted(classes, base, sorted.take(own.len()), own)?;
        }
        if !column.shape.is_native() {
            native::swap_bytes(kernels, base.width, own);
        }
        Ok(ensure(reader.input.0.is_empty())?)
    }
}

/// Reads an inner payload, and fills `out` from it.
fn read_inner(input: &mut Cursor<'_>, decode: DecodeInner<'_>, out: &mut [u8]) -> Result<(), Damage> {
    // Format 2 has the codes of just the kinds that hold no others.
    let kind = Kind::from_code(input.byte()?, Format::Two)?;
    let size = input.size()?;
    ensure((1..=out.len()).contains(&size))?;
    decode(kind, input.take(size)?, out)
}

impl ClassReader<'_, '_> {
    /// Fills `out` with the differences of the next class, added to the values of any `base`.
    fn read(&mut self, base: Option<&[u8]>, out: &mut [u8]) -> Result<(), Damage> {
        let Self { kernels, width, .. } = *self;
        let count = self.input.size()?;
        ensure(count <= out.len() / width)?;
        if count != 0 && count == out.len() / width {
            read_inner(&mut self.input, self.decode_inner, out)?;
            base.iter().for_each(|base| changes::add(kernels, width, base, out));
            return Ok(());
        }
        match base {
            Some(base) => out.copy_from_slice(base),
            None => out.fill(0),
        }
        if count == 0 {
            return Ok(());
        }
        // Gaps may not take more memory than a block.
        ensure(count <= out.len() / size_of::<Gap>())?;
        let gaps = &mut self.gaps.take(out.len() / size_of::<Gap>())[..count];
        let differences = &mut self.differences.take(out.len())[..count * width];
        read_inner(&mut self.input, self.decode_inner, gaps.as_flattened_mut())?;
        read_inner(&mut self.input, self.decode_inner, differences)?;
        ensure(changes::add_changes(width, gaps, differences, out))
    }

    /// Fills `out` from several `classes` and from `base`, by way of `sorted`.
    fn read_sorted(
        &mut self,
        classes: Classes,
        base: Values<'_>,
        sorted: &mut [u8],
        out: &mut [u8],
    ) -> Result<(), Damage> {
        let sorting = classes.sorting(self.kernels, base);
        for class in 0..classes.count {
            self.read(None, &mut sorted[sorting.bytes_of(class, base.width)])?;
        }
        sorting.unsort(self.kernels, base, sorted, out);
        changes::add(self.kernels, base.width, base.bytes, out);
        Ok(())
    }
}
