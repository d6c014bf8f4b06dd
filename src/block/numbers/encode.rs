//! Takes bytes through the steps of a plan, and writes their payload. A step that cannot take them is left out.

use super::format1;
use super::head::{ColumnHead, RecordsHead};
use super::plan::ColumnPlan;
use super::shape::{Records, Shape};
use super::steps::fields::{self, FieldStep};
use super::steps::filler::FillerStep;
use super::steps::integers::IntegerStep;
use super::steps::look_back::LookBackStep;
use super::steps::planes::PlaneWriter;
use super::steps::scale::ScaleStep;
use super::types::Field;
use super::values::Values;
use crate::block::section::Settings;
use crate::block::smallest::Smallest;
use crate::wire::buffer::Scratch;
use crate::wire::format::Format;
use crate::wire::payload::Payload;

/// The reusable memory for encoding numbers.
#[derive(Default)]
pub(crate) struct NumberEncoder {
    columns: Scratch<u8>,
    fields: FieldStep,
    steps: Steps,
}

/// The reusable memory for one column.
#[derive(Default)]
struct Steps {
    filler: FillerStep,
    look_back: LookBackStep,
    scale: ScaleStep,
    integers: IntegerStep,
}

/// One field of a block's records.
#[derive(Clone, Copy)]
struct Column<'a> {
    shape: Shape,
    /// The bytes before and after the whole records, if they follow this column's head.
    edges: [&'a [u8]; 2],
    /// The values, in their native shape.
    bytes: &'a [u8],
}

impl Steps {
    /// Appends `column`. Its head takes its shape from where the values were read, whatever `plan` was made for.
    fn write(&mut self, writer: &mut PlaneWriter<'_>, column: Column<'_>, plan: &ColumnPlan) {
        let Settings { kernels, format, .. } = writer.settings;
        let Column { shape, edges, bytes } = column;
        let values = Values { bytes, width: shape.native_size() };
        let filler = plan.filler.map(|filler| filler & u64::MAX >> values.spare_bits());
        let unfilled = filler.map(|filler| self.filler.apply(kernels, filler, values));
        let unfilled = unfilled.filter(|unfilled| unfilled.suits(format));
        let values = unfilled.map_or(values, |unfilled| unfilled.others);

        let may_look_back = format >= Format::Three && values.width >= 4 && values.count() != 0;
        let distances = plan.look_back.filter(|_| may_look_back);
        let looked_back = distances.map(|distances| (self.look_back.apply(kernels, values), distances));
        let values = looked_back.map_or(values, |(looked_back, _)| looked_back.new);

        let divisor = plan.scale.filter(|divisor| divisor.scale.suits(shape.size()));
        let divided = divisor.and_then(|divisor| self.scale.apply(kernels, divisor, values));
        let values = divided.map_or(values, |divided| divided.multiples);

        let head = ColumnHead {
            shape,
            family: plan.family,
            lead: edges[0].len(),
            filler: unfilled.and(filler),
            looks_back: looked_back.is_some(),
            scale: divided.and(divisor).map(|divisor| divisor.scale),
        };
        head.write(format, writer.out);
        edges.iter().for_each(|edge| writer.out.extend_from_slice(edge));
        if let Some(unfilled) = unfilled {
            unfilled.write(writer);
        }
        if let Some((looked_back, distances)) = looked_back {
            looked_back.write(writer, &mut self.integers, &distances);
        }
        if let Some(divided) = divided {
            divided.write(writer, &mut self.integers.planes);
        }
        if values.count() != 0 {
            self.integers.write(writer, &plan.integers, values);
        }
    }
}

impl NumberEncoder {
    /// Appends a payload of format 1 for `data`, which holds one value at least.
    pub(crate) fn encode_format1(&mut self, writer: &mut PlaneWriter<'_>, field: Field, data: &[u8]) {
        format1::write(writer, field.size(), field.family.is_float(), data, &mut self.steps.integers.planes);
    }

    /// Appends the payload for `data`, which holds one record at least after `lead` bytes. Each of the `shapes` has
    /// one of the `plans`, and only format 3 has several.
    ///
    /// `review` gets each column's index and the bytes that it took, and may offer another plan for it. The smaller
    /// result stays.
    pub(crate) fn encode(
        &mut self,
        writer: &mut PlaneWriter<'_>,
        (lead, shapes): (usize, &[Shape]),
        plans: &[ColumnPlan],
        data: &[u8],
        mut review: impl FnMut(usize, usize) -> Option<ColumnPlan>,
    ) {
        let Self { columns, fields, steps } = self;
        let PlaneWriter { sections, settings, out } = writer;
        let records = Records::with_fields(lead, shapes);
        let whole = records.of(data);
        let count = records.count(data.len());
        let mut edges = [&data[..records.lead], &data[records.lead + whole.len()..]];
        if shapes.len() > 1 {
            RecordsHead { records, fields: shapes.len() }.write(out);
            core::mem::take(&mut edges).iter().for_each(|edge| out.extend_from_slice(edge));
        }
        let mut columns = match shapes {
            [only] if only.is_native() => whole,
            _ => {
                let columns = columns.take(fields::room_for(whole.len()));
                fields.split(settings.kernels, shapes, whole, columns);
                columns
            }
        };

        for (index, &shape) in shapes.iter().enumerate() {
            let plan = &plans[index];
            let bytes;
            (bytes, columns) = columns.split_at(count * shape.native_size());
            let column = Column { shape, edges, bytes };
            let mut write = |plan: &ColumnPlan, out: &mut Payload| {
                steps.write(&mut PlaneWriter { sections, settings: *settings, out }, column, plan);
                Some(())
            };
            let mut smallest = Smallest::below(usize::MAX, out);
            smallest.offer(|out| write(plan, out));
            if let Some(other) = review(index, smallest.to_beat()).filter(|other| other != plan) {
                smallest.offer(|out| write(&other, out));
            }
        }
    }
}
