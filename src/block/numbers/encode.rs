//! Chooses what is done to a block of numbers, and writes its payload.

use super::column::Column;
use super::dictionary::Dictionary;
use super::plan::{Choice, Planner, Question};
use super::planes::PlaneWriter;
use super::residuals::ResidualCoder;
use super::scale::multiples::Multiples;
use super::values::{Layout, Values};
use super::{filler, format1, is_clearly_smaller, scale};
use crate::block::section::encode::{self as section, SectionEncoder};
use crate::block::section::{SPARE, Settings};
use crate::simd::Kernels;
use crate::simd::columns::scale::Scale;
use crate::simd::columns::{self, native};
use crate::wire::buffer::Scratch;
use crate::wire::cursor::varint;
use alloc::vec::Vec;

/// What is known or believed of a block's values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hint {
    pub(crate) layout: Layout,
    /// Whether they are floats, if that is known. Only those that are known to be are searched for a scale.
    pub(crate) floats: Option<bool>,
    /// A lag to try beside the short ones, or 0.
    pub(crate) channels: usize,
}

/// What [`NumberEncoder::plan`] chose.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    column: Column,
    choice: Choice,
    /// How many values are not the filler.
    kept: usize,
}

impl Plan {
    /// About how many bytes the payload takes.
    pub(crate) fn size(&self) -> usize {
        self.choice.size
    }
}

/// The reusable memory for encoding numbers. It holds what the last plan made of its block.
#[derive(Default)]
pub(crate) struct NumberEncoder {
    planner: Planner,
    integers: ResidualCoder,
    /// The values as the kernels take them, if the block's are not.
    native: Scratch<u8>,
    /// Where the filler stands, and the other values.
    mask: Scratch<u8>,
    others: Scratch<u8>,
    /// The multiples of all values, and those of the others.
    multiples: [Multiples; 2],
    payload: Vec<u8>,
}

/// Puts a block's values in `native` unless the kernels take them as they are.
fn prepare(kernels: Kernels, data: &[u8], layout: Layout, native: &mut Scratch<u8>) {
    let Values { bytes, width, count, .. } = Values::of(data, layout);
    if width == 3 {
        native::widen(bytes, layout.big_endian, native.take(4 * count));
    } else if layout.big_endian {
        let swapped = native.take(bytes.len());
        swapped.copy_from_slice(bytes);
        native::swap_bytes(kernels, width, swapped);
    }
}

/// A block's values, after [`prepare`].
fn prepared<'a>(data: &'a [u8], layout: Layout, native: &'a Scratch<u8>) -> Values<'a> {
    let values = Values::of(data, layout);
    if layout.width != 3 && !layout.big_endian {
        return values;
    }
    Values::little_endian(native.taken(values.count * layout.native_width()), layout.native_width())
}

/// Chooses for a column as it is, or as the multiples of a scale.
fn choose(
    kernels: Kernels,
    planner: &mut Planner,
    dictionary: &mut Dictionary,
    multiples: &mut Multiples,
    question: Question<'_>,
) -> (Option<Scale>, Choice) {
    let values = question.values;
    let may_have_scale = question.floats == Some(true) && values.width >= 4;
    let divisor = may_have_scale.then(|| scale::find(kernels, values)).flatten();
    let Some(scale) = divisor.and_then(|(_, divisor)| multiples.divide(kernels, divisor, values)) else {
        return (None, planner.choose(kernels, dictionary, question));
    };
    let mut scaled = planner.choose(
        kernels,
        dictionary,
        Question { values: multiples.values(), floats: Some(false), ..question },
    );
    scaled.size += section::estimate(kernels, multiples.corrections());
    scaled.size += multiples.exceptions().map_or(0, |exceptions| planner.size_of_list(kernels, exceptions));
    // The floats' own bits compete only if their low ones are zeros, or the scale gains little.
    if !scale.is_power_of_two() && scaled.size < values.bytes.len() / 3 {
        return (Some(scale), scaled);
    }
    let plain = planner.choose(kernels, dictionary, question);
    if scaled.size + scaled.size / 64 < plain.size { (Some(scale), scaled) } else { (None, plain) }
}

impl NumberEncoder {
    /// The last payload.
    pub(crate) fn payload(&self) -> &[u8] {
        &self.payload
    }

    /// Writes a payload of format 1 for `data`, which holds one value at least.
    pub(crate) fn encode_format1(
        &mut self,
        sections: &mut SectionEncoder,
        settings: Settings,
        hint: Hint,
        data: &[u8],
    ) {
        self.payload.clear();
        self.payload.reserve(data.len() + SPARE);
        let writer = &mut PlaneWriter { sections, settings, out: &mut self.payload };
        format1::write(writer, hint.layout.width, hint.floats == Some(true), data, &mut self.integers.planes);
    }

    /// Plans for `data`, which holds one value at least. Only the last plan can be encoded.
    pub(crate) fn plan(&mut self, kernels: Kernels, hint: Hint, data: &[u8]) -> Plan {
        let Hint { layout, floats, channels } = hint;
        prepare(kernels, data, layout, &mut self.native);
        let values = prepared(data, layout, &self.native);
        let mut plan = |values: Values<'_>, filler: Option<u64>| {
            let multiples = &mut self.multiples[usize::from(filler.is_some())];
            let (scale, choice) = choose(
                kernels,
                &mut self.planner,
                &mut self.integers.dictionary,
                multiples,
                Question { values, floats, channels },
            );
            Plan { column: Column { layout, filler, scale }, choice, kept: values.count }
        };
        let Some(filler) = filler::find(values) else { return plan(values, None) };

        let mask = self.mask.take(values.count);
        let others = self.others.take(values.bytes.len());
        let kept = columns::filler::remove(kernels, values.width, filler.value, values.bytes, mask, others);
        let mut without =
            plan(Values::little_endian(&others[..kept * values.width], values.width), Some(filler.value));
        without.choice.size += section::estimate(kernels, mask);
        if filler.is_foreign {
            return without;
        }
        let with = plan(values, None);
        if is_clearly_smaller(without.size(), with.size()) { without } else { with }
    }

    /// Writes the payload for `data`.
    pub(crate) fn encode(
        &mut self,
        sections: &mut SectionEncoder,
        settings: Settings,
        plan: &Plan,
        data: &[u8],
    ) {
        let Column { layout, filler, scale } = plan.column;
        let mut values = prepared(data, layout, &self.native);
        self.payload.clear();
        self.payload.reserve(data.len() + SPARE);
        plan.column.write(&mut self.payload);
        self.payload.extend_from_slice(&data[..layout.lead]);
        self.payload.extend_from_slice(&data[layout.lead + values.count * layout.width..]);
        let writer = &mut PlaneWriter { sections, settings, out: &mut self.payload };

        if filler.is_some() {
            writer.out.extend(varint(plan.kept as u64));
            writer.plane(self.mask.taken(values.count));
            values = Values::little_endian(self.others.taken(plan.kept * values.width), values.width);
        }
        if scale.is_some() {
            let multiples = &self.multiples[usize::from(filler.is_some())];
            multiples.write_repairs(writer, &mut self.integers.planes);
            values = multiples.values();
        }
        if plan.choice.counted.is_some_and(|round| round != self.integers.dictionary.round) {
            self.integers.dictionary.count(settings.kernels, values);
        }
        self.integers.write(writer, &plan.choice.transform, values);
    }
}
