//! Takes bytes through the steps of a plan, and writes their payload. A step that cannot take them is left out.

use super::format1;
use super::head::{ColumnHead, RecordsHead};
use super::plan::ColumnPlan;
use super::shape::{Records, Shape};
use super::steps::fields;
use super::steps::filler::FillerStep;
use super::steps::integers::IntegerStep;
use super::steps::look_back::LookBackStep;
use super::steps::planes::PlaneWriter;
use super::steps::scale::ScaleStep;
use super::types::Field;
use super::values::Values;
use crate::block::section::encode::SectionEncoder;
use crate::block::section::{SPARE, Settings};
use crate::wire::buffer::Scratch;
use crate::wire::format::Format;
use alloc::vec::Vec;

/// The reusable memory for encoding numbers.
#[derive(Default)]
pub(crate) struct NumberEncoder {
    columns: Scratch<u8>,
    steps: Steps,
    payload: Vec<u8>,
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

        let may_look_back = format == Format::Three && values.width >= 4 && values.count() != 0;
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
    /// The last payload.
    pub(crate) fn payload(&self) -> &[u8] {
        &self.payload
    }

    /// Writes a payload of format 1 for `data`, which holds one value at least.
    pub(crate) fn encode_format1(
        &mut self,
        sections: &mut SectionEncoder,
        settings: Settings,
        field: Field,
        data: &[u8],
    ) {
        self.payload.clear();
        self.payload.reserve(data.len() + SPARE);
        let writer = &mut PlaneWriter { sections, settings, out: &mut self.payload };
        format1::write(writer, field.size(), field.family.is_float(), data, &mut self.steps.integers.planes);
    }

    /// Writes the payload for `data`, which holds one record at least. Each of the `shapes` has one of the `plans`, and
    /// only format 3 has several.
    ///
    /// `review` gets each column's index and the bytes that it took, and may offer another plan for its field. The
    /// smaller result stays.
    pub(crate) fn encode(
        &mut self,
        sections: &mut SectionEncoder,
        settings: Settings,
        (lead, shapes): (usize, &[Shape]),
        plans: &[ColumnPlan],
        data: &[u8],
        mut review: impl FnMut(usize, usize) -> Option<ColumnPlan>,
    ) {
        let Self { columns, steps, payload } = self;
        let records = Records::with_fields(lead, shapes);
        let whole = records.of(data);
        let count = records.count(data.len());
        let mut edges = [&data[..records.lead], &data[records.lead + whole.len()..]];
        payload.clear();
        payload.reserve(data.len() + SPARE);
        if shapes.len() > 1 {
            RecordsHead { records, fields: shapes.len() }.write(payload);
            core::mem::take(&mut edges).iter().for_each(|edge| payload.extend_from_slice(edge));
        }
        let mut columns = match shapes {
            [only] if only.is_native() => whole,
            _ => {
                let columns = columns.take(fields::room_for(whole.len()));
                fields::split(settings.kernels, shapes, records.size, whole, columns);
                columns
            }
        };

        let writer = &mut PlaneWriter { sections, settings, out: payload };
        for (index, &shape) in shapes.iter().enumerate() {
            let plan = &plans[index];
            let bytes;
            (bytes, columns) = columns.split_at(count * shape.native_size());
            let column = Column { shape, edges, bytes };
            let start = writer.out.len();
            steps.write(writer, column, plan);
            let end = writer.out.len();
            if let Some(other) = review(index, end - start).filter(|other| other != plan) {
                steps.write(writer, column, &other);
                let larger =
                    if writer.out.len() - end < end - start { start..end } else { end..writer.out.len() };
                writer.out.drain(larger);
            }
        }
    }
}
