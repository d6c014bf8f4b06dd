//! Encodes a block that has a base. Each part takes the smaller of its difference and what it takes alone.

use super::difference::DifferenceEncoder;
use super::segment::{SegmentEncoder, surely_beats_bytes};
use crate::block::difference::head::Column;
use crate::block::numbers::shape::Width;
use crate::block::recipe::Recipe;
use crate::block::section::Effort;
use crate::block::section::encode::estimate;
use crate::block::smallest::{Smallest, if_below};
use crate::block::stretch::Stretch;
use crate::block::{Kind, pieces};
use crate::search::pairing::Pair;
use crate::search::scaled;
use crate::search::segments::{Segment, Segments};
use crate::wire::payload::Payload;

/// A tensor of fewer bytes shares a difference with its neighbours, since it would not pay for tables of its own.
const SHORT_TENSOR: usize = 16 << 10;

/// A difference surely wins if it is one part in this many below the search's estimate for its bytes alone.
const SURE_PARTS: usize = 8;

/// What encodes one block.
pub(super) struct BlockParts<'a> {
    pub(super) encoder: &'a mut SegmentEncoder,
    pub(super) differences: &'a mut DifferenceEncoder,
    pub(super) recipe: Recipe<'a>,
    pub(super) segments: &'a mut Segments,
    pub(super) block: Stretch<'a>,
}

/// The values that the search found in `segment`, as they lie in `part`, and whether they are floats. In records, the
/// narrowest field gives the width.
fn column_of(segment: &Segment, part: Stretch<'_>) -> Option<(Column, bool)> {
    let layout = &segment.detection.layout;
    let shape = *layout.shapes.iter().min_by_key(|shape| shape.size())?;
    let is_even = layout.shapes.iter().all(|shape| shape.width != Width::Three);
    let are_floats = layout.plans.iter().all(|plan| plan.family.is_float());
    is_even.then(|| (Column { shape, lead: part.lead(segment.origin, shape.size()) }, are_floats))
}

impl<'a> BlockParts<'a> {
    /// Encodes the block, whose bytes have these `pairs` in the base.
    pub(super) fn encode(&mut self, pairs: &[Pair], out: &mut Payload) -> Option<Kind> {
        if pairs.is_empty() {
            return self.encode_alone(out);
        }
        let block = self.block;
        let mut smallest = Smallest::below(block.bytes.len(), out);
        let mut is_sure = false;
        if self.first_run(pairs) == pairs.len() && self.part_of(pairs).range() == block.range() {
            smallest.offer(|out| self.encode_difference(pairs, out));
            is_sure = smallest.size().is_some_and(|size| self.surely_wins(size, block));
        } else {
            smallest.offer(|out| self.write_paired_pieces(pairs, &mut is_sure, out));
        }
        if !is_sure || smallest.size().is_none() {
            smallest.offer(|out| self.encode_alone(out));
        }
        smallest.winner()
    }

    /// Encodes the block without the base: each segment as a piece if there are several.
    fn encode_alone(&mut self, out: &mut Payload) -> Option<Kind> {
        if let [only] = self.segments.list() {
            return self.encoder.encode(self.recipe, only, self.block, out);
        }
        if_below(self.block.bytes.len(), out, |out| {
            self.write_pieces(self.block, out);
            Some(Kind::Pieces)
        })
    }

    /// Appends a piece for what each segment has of `part`.
    fn write_pieces(&mut self, part: Stretch<'_>, out: &mut Payload) {
        for segment in self.segments.list() {
            let own = part.within(segment.range.clone());
            if !own.bytes.is_empty() {
                pieces::write(own.bytes, out, |out| self.encoder.encode(self.recipe, segment, own, out));
            }
        }
    }

    /// How many of the first `pairs` make one difference.
    fn first_run(&self, pairs: &[Pair]) -> usize {
        let default_block =
            |pair: &Pair| (pair.offset - self.block.offset) as usize / self.recipe.default_block;
        let joins = |[last, next]: [&Pair; 2]| {
            let len = (next.offset - pairs[0].offset) as usize;
            let is_one_tensor = last.source.key == next.source.key;
            let may_share =
                is_one_tensor || last.field == next.field && len.min(next.source.len) < SHORT_TENSOR;
            may_share && last.end() == next.offset && default_block(last) == default_block(next)
        };
        1 + pairs.windows(2).take_while(|two| joins([&two[0], &two[1]])).count()
    }

    /// The bytes from the first of `pairs` to the last.
    fn part_of(&self, pairs: &[Pair]) -> Stretch<'a> {
        self.block.within(pairs[0].offset..pairs[pairs.len() - 1].end())
    }

    /// Appends the pieces of the whole block, and says whether every run of `pairs` surely gains by the base.
    fn write_paired_pieces(
        &mut self,
        mut pairs: &[Pair],
        is_sure: &mut bool,
        out: &mut Payload,
    ) -> Option<Kind> {
        let block = self.block;
        let mut kind = Kind::Pieces;
        let mut done = block.offset;
        *is_sure = true;
        while !pairs.is_empty() {
            let run = pairs.split_off(..self.first_run(pairs))?;
            let part = self.part_of(run);
            self.write_pieces(block.within(done..part.offset), out);
            done = part.range().end;

            let mut smallest = Smallest::below(usize::MAX, out);
            smallest.offer(|out| {
                let difference = |out: &mut Payload| {
                    if_below(part.bytes.len(), out, |out| self.encode_difference(run, out))
                };
                pieces::write(part.bytes, out, difference)
            });
            if !smallest.size().is_some_and(|size| self.surely_wins(size, part)) {
                *is_sure = false;
                smallest.offer(|out| {
                    self.write_pieces(part, out);
                    Some(Kind::Pieces)
                });
            }
            if smallest.winner() == Some(Kind::Difference) {
                kind = Kind::PairedPieces;
            }
        }
        self.write_pieces(block.within(done..u64::MAX), out);
        Some(kind)
    }

    /// Encodes the bytes of a `run` of pairs as their difference.
    fn encode_difference(&mut self, run: &[Pair], out: &mut Payload) -> Option<Kind> {
        let part = self.part_of(run);
        let Pair { offset, source, field } = run[0];
        let column = match field {
            Some(field) => {
                let lead = part.lead(offset - source.position, field.size());
                Some((Column { shape: field.shape, lead }, field.family.is_float()))
            }
            None => {
                let share = |segment: &&Segment| part.within(segment.range.clone()).bytes.len();
                self.segments.list().iter().max_by_key(share).and_then(|segment| column_of(segment, part))
            }
        };
        let column = column.unwrap_or((Column::BYTES, false));
        self.differences.encode(self.encoder, self.recipe, column, run, part.bytes, out)
    }

    /// Whether `size` bytes surely beat what `part` takes alone. Where size comes first, nothing is left untried.
    fn surely_wins(&mut self, size: usize, part: Stretch<'_>) -> bool {
        let kernels = self.recipe.kernels;
        let wins_in = |segment: &Segment| {
            let own = part.within(segment.range.clone()).bytes;
            let Segment { detection, .. } = segment;
            let share = scaled(size, own.len(), part.bytes.len());
            match detection.layout.plans.is_empty() {
                _ if own.is_empty() => true,
                true => surely_beats_bytes(share, estimate(kernels, own), own),
                false => share + share / SURE_PARTS < detection.scaled(detection.layout.size(), own.len()),
            }
        };
        self.recipe.effort != Effort::Smallest && self.segments.list().iter().all(wins_in)
    }
}
