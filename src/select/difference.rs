//! Writes content as its difference from a base.

use super::segment::SegmentEncoder;
use crate::base::view::Source;
use crate::block::Kind;
use crate::block::difference::classes::{Classes, LENGTHS};
use crate::block::difference::gather::{gather, values};
use crate::block::difference::head::{Column, write_source};
use crate::block::numbers::plan::ColumnPlan;
use crate::block::numbers::values::Values;
use crate::block::recipe::Recipe;
use crate::block::section::Effort;
use crate::block::smallest::Smallest;
use crate::search::pairing::Pair;
use crate::simd::Kernels;
use crate::simd::columns::changes::{self, Gap, IN_A_WORD};
use crate::wire::buffer::Scratch;
use crate::wire::checksum::digest;
use crate::wire::payload::Payload;

/// If over one in so many values have changed, all are coded, and there are no gaps.
const MANY: usize = 4;

/// So many values are compared before the count of changes is looked at again.
const MARKED: usize = 128 * IN_A_WORD;

/// Fewer differences than this get no search, which would take longer than all else. Most are small.
const FEW: usize = 8192;

/// The reusable memory for encoding differences.
#[derive(Default)]
pub(super) struct DifferenceEncoder {
    base: Scratch<u8>,
    /// The values and those of the base, if they are big-endian.
    swapped: [Scratch<u8>; 2],
    classes: ClassEncoder,
    sorted: Scratch<u8>,
    /// Nothing is written to these, so they stay 0.
    zeros: Scratch<u8>,
    counts: Scratch<[u32; LENGTHS]>,
}

/// The reusable memory for one class.
#[derive(Default)]
struct ClassEncoder {
    mask: Scratch<u64>,
    gaps: Scratch<Gap>,
    differences: Scratch<u8>,
}

/// The sources of `pairs`, with any that follow each other in the base joined.
fn sources(pairs: &[Pair]) -> impl Iterator<Item = Source> {
    let follows = |Pair { source: one, .. }: &Pair, Pair { source: next, .. }: &Pair| {
        one.key == next.key && one.position + one.len as u64 == next.position
    };
    pairs
        .chunk_by(follows)
        .map(|run| Source { len: run.iter().map(|pair| pair.source.len).sum(), ..run[0].source })
}

impl DifferenceEncoder {
    /// Appends `data`, which `pairs` cover, unless the base cannot be read. `are_floats` is a guess.
    pub(super) fn encode(
        &mut self,
        coder: &mut SegmentEncoder,
        recipe: Recipe<'_>,
        (column, are_floats): (Column, bool),
        pairs: &[Pair],
        data: &[u8],
        out: &mut Payload,
    ) -> Option<Kind> {
        let kernels = recipe.kernels;
        let base = gather(recipe.base?, sources(pairs).map(Ok), data.len(), &mut self.base).ok()?;
        let column = if column.records().count(data.len()) == 0 { Column::BYTES } else { column };
        let [own_room, base_room] = &mut self.swapped;
        let own = values(kernels, column, data, own_room);
        let other = values(kernels, column, base, base_room);
        column.write(out);
        sources(pairs).for_each(|source| write_source(source, out));
        out.extend_from_slice(&digest(base).to_le_bytes());
        let changed = self.classes.mark(kernels, own, other.bytes);

        let edges = [0..column.lead, column.lead + own.bytes.len()..data.len()];
        if changed == 0 && edges.iter().all(|edge| data[edge.clone()] == base[edge.clone()]) {
            Classes::NONE.write(out);
            return Some(Kind::Difference);
        }
        let write_head = |classes: Classes, out: &mut Payload| {
            classes.write(out);
            edges.iter().for_each(|edge| out.extend_from_slice(&data[edge.clone()]));
        };
        let mut smallest = Smallest::below(usize::MAX, out);
        smallest.offer(|out| {
            write_head(Classes::ONE, out);
            self.classes.write(coder, recipe, own, other.bytes, changed, out);
            Some(Kind::Difference)
        });
        if recipe.effort == Effort::Smallest && are_floats {
            let differences = self.classes.differences.take(own.bytes.len());
            changes::subtract(kernels, own.width, own.bytes, other.bytes, differences);
            let classes = Classes::choose(kernels, other, differences, &mut self.counts);
            smallest.offer(|out| {
                let sorting = (classes.count > 1).then(|| classes.sorting(kernels, other))?;
                let sorted = self.sorted.take(own.bytes.len());
                sorting.sort(kernels, other, self.classes.differences.taken(sorted.len()), sorted);
                write_head(classes, out);
                for class in 0..classes.count {
                    let own = Values { bytes: &sorted[sorting.bytes_of(class, own.width)], ..own };
                    let zeros = self.zeros.take(own.bytes.len());
                    let changed = self.classes.mark(kernels, own, zeros);
                    self.classes.write(coder, recipe, own, zeros, changed, out);
                }
                Some(Kind::Difference)
            });
        }
        smallest.winner()
    }
}

impl ClassEncoder {
    /// Notes which values of `own` differ from `base`. Returns how many values are to be coded: the changed ones, or
    /// all if many have changed.
    fn mark(&mut self, kernels: Kernels, own: Values<'_>, base: &[u8]) -> usize {
        let mask = self.mask.take(own.count().div_ceil(IN_A_WORD));
        let parts = own.bytes.chunks(MARKED * own.width).zip(base.chunks(MARKED * own.width));
        let mut changed = 0;
        for ((values, base), mask) in parts.zip(mask.chunks_mut(MARKED / IN_A_WORD)) {
            changed += changes::mark_changes(kernels, own.width, values, base, mask);
            if changed * MANY > own.count() {
                return own.count();
            }
        }
        changed
    }

    /// Appends the differences of `count` of the values that were last marked.
    fn write(
        &mut self,
        coder: &mut SegmentEncoder,
        recipe: Recipe<'_>,
        own: Values<'_>,
        base: &[u8],
        count: usize,
        out: &mut Payload,
    ) {
        let Values { bytes, width } = own;
        out.push_varint(count);
        if count == 0 {
            return;
        }
        let mut write = |values: Values<'_>, plan: Option<ColumnPlan>| {
            let plan = plan.filter(|_| recipe.effort != Effort::Smallest);
            out.write_inner(values.bytes, |out| coder.encode_integers(recipe, values, plan, out));
        };
        let differences = &mut self.differences.take(bytes.len())[..count * width];
        if count == own.count() {
            changes::subtract(recipe.kernels, width, bytes, base, differences);
        } else {
            let mask = self.mask.taken(own.count().div_ceil(IN_A_WORD));
            let gaps = &mut self.gaps.take(own.count() / MANY)[..count];
            changes::take_changes(recipe.kernels, width, mask, [bytes, base], gaps, differences);
            write(
                Values { bytes: gaps.as_flattened(), width: size_of::<Gap>() },
                Some(ColumnPlan::in_bins(false)),
            );
        }
        write(Values { bytes: differences, width }, (count < FEW).then(|| ColumnPlan::in_bins(true)));
    }
}
