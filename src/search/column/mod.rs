//! Plans one column: whether a filler is taken out, whether values look back, and whether floats have a scale.

mod filler;
mod gain;
mod integers;
mod lags;
mod mappings;
mod sample;
pub(super) mod scale;

use super::runs::MEASURED;
use super::{Estimate, scaled};
use crate::block::numbers::plan::{ColumnPlan, IntegerPlan};
use crate::block::numbers::shape::{Shape, Width};
use crate::block::numbers::steps::fields::Column;
use crate::block::numbers::steps::filler::FillerStep;
use crate::block::numbers::steps::look_back::LookBackStep;
use crate::block::numbers::steps::planes;
use crate::block::numbers::steps::scale::ScaleStep;
use crate::block::numbers::types::{Family, Field, NumberType};
use crate::block::numbers::values::{Values, with_known_width};
use crate::block::recipe::{Content, Recipe};
use crate::block::smallest::is_clearly_smaller;
use crate::faults::Faults;
use crate::simd::Kernels;
use crate::simd::columns::mapping::Mapping;
use crate::wire::buffer::Scratch;
use crate::wire::format::Format;
use integers::{IntegerSearch, Meaning};
use sample::{Sample, SampleRoom};

/// About what a column's head takes.
const HEAD: usize = 12;

/// Looking back must gain one part in this many.
const LOOK_BACK_PARTS: usize = 8;

/// Fewer values that recur in a sample may be chance.
const FEWEST_RECURRING: usize = 4;

/// The bits that a distance takes beyond the logarithm of its size: the bits that name its size, and that say that a
/// value has a distance at all.
const BITS_BESIDE_DISTANCE: u32 = 3;

/// This many values are enough to show the distances of values that recur nearby, or within a few rows of a grid.
const TRIED_NEARBY: usize = 16_384;

/// What is known of a column beside its field.
#[derive(Clone, Copy)]
pub(crate) struct Hints {
    pub(crate) format: Format,
    /// Whether its type is known, and not guessed.
    pub(crate) is_type_known: bool,
    /// Whether integers of 16 bits may be the bits of floats. NumPy and HDF5 have no bf16, so their users name it `u16`.
    pub(crate) may_hide_halves: bool,
    /// Whether values that recur are looked for, which takes longer than the rest of a plan.
    pub(crate) may_recur: bool,
    /// The values in a row, or 0.
    pub(crate) row: usize,
    pub(crate) faults: Faults,
}

impl Hints {
    /// What the caller's options say.
    pub(crate) fn of(recipe: Recipe<'_>) -> Self {
        let is_type_known = matches!(recipe.content, Content::Named(_));
        let Recipe { format, row, faults, .. } = recipe;
        Self { format, is_type_known, may_hide_halves: is_type_known, may_recur: true, row, faults }
    }
}

/// The reusable memory for the search. Each part plans what is left after the steps of the part before.
#[derive(Default)]
pub(crate) struct ColumnSearch {
    sample: SampleRoom,
    whole: Scratch<u8>,
    filler: FillerStep,
    unfilled: UnfilledSearch,
}

#[derive(Default)]
struct UnfilledSearch {
    sample: SampleRoom,
    whole: Scratch<u8>,
    look_back: LookBackStep,
    new: NewValueSearch,
}

#[derive(Default)]
struct NewValueSearch {
    scale: ScaleStep,
    planes: Scratch<u8>,
    integers: IntegerSearch,
}

/// `size`, and the worth of the time that looking back takes: about as long as all other steps.
fn with_time_of_look_back(size: usize) -> usize {
    size + size / LOOK_BACK_PARTS
}

impl ColumnPlan {
    /// Whether its steps are ones that, among values of this `shape`, only floats gain by.
    fn shows_floats(&self, shape: Shape) -> bool {
        let width = shape.size();
        self.scale.is_some() || width.is_multiple_of(2) && self.integers.mapping == Mapping::sign_last(width)
    }
}

impl ColumnSearch {
    /// Plans for `column`, which has one value at least.
    pub(crate) fn plan(
        &mut self,
        kernels: Kernels,
        column: Column<'_>,
        hints: Hints,
    ) -> Estimate<ColumnPlan> {
        self.unfilled.new.integers.faults = hints.faults;
        self.unfilled.new.integers.may_recur = hints.may_recur;
        let mut estimate = self.plan_steps(kernels, column, hints);
        let Field { shape, family } = column.field;
        if estimate.plan.shows_floats(shape) && !family.is_float() && !hints.is_type_known {
            // Floats of 16 bits are most often model weights.
            estimate.plan.family = if shape.width == Width::Two { Family::BFloat } else { Family::Float };
        }
        estimate.size = hints.faults.blur(estimate.size) + HEAD;
        estimate
    }

    fn plan_steps(&mut self, kernels: Kernels, column: Column<'_>, hints: Hints) -> Estimate<ColumnPlan> {
        let sample = Sample::of(kernels, column, hints.row, &mut self.sample);
        let Some(filler) = with_known_width!(kernels, sample.runs.values, |values| filler::find(values))
        else {
            return self.unfilled.plan(kernels, column, sample, hints);
        };
        let with = (!filler.is_foreign).then(|| self.unfilled.plan(kernels, column, sample, hints));
        // Other steps may already catch it.
        let is_caught = |plan: ColumnPlan| plan.integers.dictionary || plan.look_back.is_some();
        if let Some(with) = with.filter(|with| is_caught(with.plan)) {
            return with;
        }

        let unfilled = self.filler.apply(
            kernels,
            filler.value,
            column.values(kernels, 0..column.count(), &mut self.whole),
        );
        let others = Column::of(unfilled.others, column.field);
        let mut without = Estimate { plan: ColumnPlan::plain(column.field.family), size: 0 };
        if others.count() != 0 {
            without = self.unfilled.plan(
                kernels,
                others,
                Sample::of(kernels, others, hints.row, &mut self.sample),
                hints,
            );
            without.size += unfilled.size(kernels);
        }
        without.plan.filler = Some(filler.value);
        // Taking it out is slower than leaving it in, but faster than looking back.
        let is_better = |with: &Estimate<ColumnPlan>| match with.plan.look_back {
            Some(_) => is_clearly_smaller(with.size, without.size),
            None => !is_clearly_smaller(without.size, with.size),
        };
        with.filter(is_better).unwrap_or(without)
    }
}

impl UnfilledSearch {
    /// Plans for `column` as it is, or as distances and new values.
    fn plan(
        &mut self,
        kernels: Kernels,
        column: Column<'_>,
        sample: Sample<'_>,
        hints: Hints,
    ) -> Estimate<ColumnPlan> {
        let direct = self.new.plan(kernels, column.field, sample, hints);
        let may_look_back = hints.may_recur && hints.format >= Format::Three && sample.runs.values.width >= 4;
        let Some(count) = may_look_back.then(|| self.values_to_try(kernels, sample, &direct)).flatten()
        else {
            return direct;
        };
        let first = (sample.total - count) / 2;
        let looked_back =
            self.look_back.apply(kernels, column.values(kernels, first..first + count, &mut self.whole));
        let distances = Column::of(looked_back.distances, Field::of(NumberType::U16, false));
        let distances = Sample::of(kernels, distances, 0, &mut self.sample);
        let distances = self.new.integers.plan(distances, Meaning::Integers);
        // New values take no fewer bits each than all do.
        let least =
            scaled(distances.size, sample.total, count) + scaled(direct.size, looked_back.new.count(), count);
        if with_time_of_look_back(least) >= direct.size {
            return direct;
        }
        let new = Sample::of(kernels, Column::of(looked_back.new, column.field), 0, &mut self.sample);
        let mut recurring = self.new.plan(kernels, column.field, new, hints);
        recurring.plan.look_back = Some(distances.plan);
        recurring.size = scaled(recurring.size + distances.size, sample.total, count);
        if with_time_of_look_back(recurring.size) < direct.size { recurring } else { direct }
    }

    /// How many neighbours show what distances take, if some of `sample` promises that they beat the `direct` plan.
    fn values_to_try(
        &mut self,
        kernels: Kernels,
        sample: Sample<'_>,
        direct: &Estimate<ColumnPlan>,
    ) -> Option<usize> {
        let value_bits = 8 * direct.size / sample.total;
        if value_bits <= BITS_BESIDE_DISTANCE as usize + 1 {
            return None;
        }
        let count = sample.runs.values.count().min(MEASURED);
        let first = (sample.runs.values.count() - count) / 2;
        let distances =
            self.look_back.apply(kernels, sample.runs.values.part(first..first + count)).distances;
        // Differences already catch a value that recurs at their lag.
        let lags = direct.plan.integers.lags;
        let caught = if lags.order == 0 || direct.plan.integers.dictionary { 0 } else { lags.first as u64 };
        let distances = (0..count)
            .map(|index| distances.get(index))
            .filter(|&distance| distance != 0 && distance != caught);
        let (recurring, bits) =
            distances.fold((0, 0), |(count, bits), distance| (count + 1, bits + distance.ilog2()));
        if recurring < FEWEST_RECURRING {
            return None;
        }
        let near_bits = (bits / recurring as u32 + BITS_BESIDE_DISTANCE) as usize;
        // Each value pays about a bit for saying whether it is new.
        let gains_nearby =
            recurring * value_bits.saturating_sub(near_bits) > count + count * value_bits / LOOK_BACK_PARTS;
        // Among so many different values, a sample would have as many equal pairs.
        let different = count * count / (2 * recurring);
        let gains_afar = value_bits > (different.max(1).ilog2() + BITS_BESIDE_DISTANCE) as usize;
        // Where most values recur, their distances may follow a pattern, and take next to nothing.
        let are_common = 2 * recurring > count && !direct.plan.integers.dictionary;
        if gains_nearby || are_common {
            Some(sample.total.min(TRIED_NEARBY))
        } else {
            gains_afar.then_some(sample.total)
        }
    }
}

impl NewValueSearch {
    /// Plans for values as they are, or as the multiples of a scale.
    fn plan(
        &mut self,
        kernels: Kernels,
        field: Field,
        sample: Sample<'_>,
        hints: Hints,
    ) -> Estimate<ColumnPlan> {
        let scaled = self.plan_scaled(kernels, field, sample);
        // The floats' own bits compete only if their low ones are zeros, or the scale leaves over a third of them.
        let is_settled = |scaled: &Estimate<ColumnPlan>| {
            let is_power_of_two = scaled.plan.scale.is_some_and(|divisor| divisor.scale.is_power_of_two());
            !is_power_of_two && scaled.size < sample.total * sample.runs.values.width / 3
        };
        if let Some(scaled) = scaled.filter(is_settled) {
            return scaled;
        }
        let meaning = match (hints.is_type_known, field.family.is_float()) {
            (false, _) => Meaning::Unknown,
            (true, true) => Meaning::Floats,
            (true, false) if hints.may_hide_halves && field.size() == 2 => Meaning::Unknown,
            (true, false) => Meaning::Integers,
        };
        let Estimate { plan: integers, size } = self.integers.plan(sample, meaning);
        let plain = Estimate { plan: ColumnPlan { integers, ..ColumnPlan::plain(field.family) }, size };
        // A scale is one more pass for the decoder, which is worth half of what bins or a dictionary must gain.
        scaled.filter(|scaled| scaled.size + scaled.size / 64 < plain.size).unwrap_or(plain)
    }

    fn plan_scaled(
        &mut self,
        kernels: Kernels,
        field: Field,
        sample: Sample<'_>,
    ) -> Option<Estimate<ColumnPlan>> {
        if !field.family.is_float() || field.size() < 4 {
            return None;
        }
        let divisor = scale::find(kernels, sample.runs.values)?;
        let divided = self.scale.apply(kernels, divisor, sample.runs.values)?;
        let Estimate::<IntegerPlan> { plan: integers, mut size } =
            self.integers.plan(sample.with(divided.multiples), Meaning::Integers);
        size += planes::size_of_plane(kernels, divided.corrections, sample.total);
        let exceptions = divided.exceptions;
        if exceptions.count() != 0 {
            let count = (exceptions.count() as u64 * sample.total as u64 / sample.runs.values.count() as u64)
                as usize;
            size += planes::size(kernels, exceptions, Mapping::IDENTITY, count, &mut self.planes).0;
        }
        Some(Estimate {
            plan: ColumnPlan { scale: Some(divisor), integers, ..ColumnPlan::plain(field.family) },
            size,
        })
    }
}
