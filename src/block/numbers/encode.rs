//! Takes bytes through the steps of a plan, and writes their payload. A step that cannot take them is left out.

use super::format1;
use super::head::{ColumnHead, RecordsHead};
use super::plan::{ColumnPlan, Field, Records};
use super::steps::fields;
use super::steps::filler::FillerStep;
use super::steps::integers::IntegerStep;
use super::steps::look_back::LookBackStep;
use super::steps::planes::PlaneWriter;
use super::steps::scale::ScaleStep;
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

/// The bytes before and after a block's whole records.
type Edges<'a> = [&'a [u8]; 2];

impl Steps {
    /// Appends a column. The `edges` follow its head.
    fn write(
        &mut self,
        writer: &mut PlaneWriter<'_>,
        plan: &ColumnPlan,
        edges: Edges<'_>,
        values: Values<'_>,
    ) {
        let Settings { kernels, format, .. } = writer.settings;
        let unfilled = plan.filler.map(|filler| self.filler.apply(kernels, filler, values));
        let unfilled = unfilled.filter(|unfilled| unfilled.suits(format));
        let values = unfilled.map_or(values, |unfilled| unfilled.others);

        let may_look_back = format == Format::Three && values.width >= 4 && values.count() != 0;
        let distances = plan.look_back.filter(|_| may_look_back);
        let looked_back = distances.map(|distances| (self.look_back.apply(kernels, values), distances));
        let values = looked_back.map_or(values, |(looked_back, _)| looked_back.new);

        let divisor = plan.scale.filter(|_| plan.field.width() >= 4);
        let divided = divisor.and_then(|divisor| self.scale.apply(kernels, divisor, values));
        let values = divided.map_or(values, |divided| divided.multiples);

        let head = ColumnHead {
            field: plan.field,
            lead: edges[0].len(),
            filler: unfilled.and(plan.filler),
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
        format1::write(writer, field.width(), field.number.is_float(), data, &mut self.steps.integers.planes);
    }

    /// Writes the payload for `data`, which holds one record at least. Only the newest format has several `plans`.
    ///
    /// `review` gets each column's index and the bytes that it took, and may offer another plan for its field. The
    /// smaller result stays.
    pub(crate) fn encode(
        &mut self,
        sections: &mut SectionEncoder,
        settings: Settings,
        (records, plans): (Records, &[ColumnPlan]),
        data: &[u8],
        mut review: impl FnMut(usize, usize) -> Option<ColumnPlan>,
    ) {
        let Self { columns, steps, payload } = self;
        let whole = records.of(data);
        let count = records.count(data.len());
        let mut edges = [&data[..records.lead], &data[records.lead + whole.len()..]];
        payload.clear();
        payload.reserve(data.len() + SPARE);
        if plans.len() > 1 {
            RecordsHead { records, fields: plans.len() }.write(payload);
            core::mem::take(&mut edges).iter().for_each(|edge| payload.extend_from_slice(edge));
        }
        let mut columns = match plans {
            [only] if only.field.is_native() => whole,
            _ => {
                let columns = columns.take(fields::room_for(whole.len()));
                fields::split(
                    settings.kernels,
                    plans.iter().map(|plan| plan.field),
                    records.size,
                    whole,
                    columns,
                );
                columns
            }
        };

        let writer = &mut PlaneWriter { sections, settings, out: payload };
        for (index, plan) in plans.iter().enumerate() {
            let width = plan.field.native_width();
            let bytes;
            (bytes, columns) = columns.split_at(count * width);
            let start = writer.out.len();
            steps.write(writer, plan, edges, Values { bytes, width });
            let end = writer.out.len();
            if let Some(other) = review(index, end - start).filter(|other| other != plan) {
                steps.write(writer, &other, edges, Values { bytes, width });
                let larger =
                    if writer.out.len() - end < end - start { start..end } else { end..writer.out.len() };
                writer.out.drain(larger);
            }
        }
    }
}
