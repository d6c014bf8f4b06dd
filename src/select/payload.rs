//! Searches a block, and writes its payload.

use super::difference::DifferenceEncoder;
use super::paired::BlockParts;
use super::segment::SegmentEncoder;
use crate::block::Kind;
use crate::block::recipe::Recipe;
use crate::block::section::Effort;
use crate::block::smallest::Smallest;
use crate::block::stretch::Stretch;
use crate::search::pairing::Pair;
use crate::search::segments::{Detection, Segments};
use crate::wire::format::Format;
use crate::wire::payload::{Payload, SPARE};
use alloc::vec::Vec;

/// One thread's reusable memory for encoding payloads.
#[derive(Default)]
pub(crate) struct PayloadEncoder {
    segments: Segments,
    /// The segments of a whole block, when size comes first.
    thorough: Segments,
    encoder: SegmentEncoder,
    differences: DifferenceEncoder,
    /// The bytes of the base that the next block is compared with.
    pub(crate) pairs: Vec<Pair>,
}

/// What the default level does with the same options.
fn by_default(recipe: Recipe<'_>) -> Recipe<'_> {
    if recipe.is_thorough() { Recipe { effort: Effort::Default, ..recipe } } else { recipe }
}

impl PayloadEncoder {
    /// Takes what was found in the blocks before the next.
    pub(crate) fn start_from(&mut self, before: &Detection) {
        self.segments.latest.copy_from(before);
    }

    /// The first half of the work on `block`, which is not empty. If the detection that it starts from does not hold
    /// for the block, that has no effect on the result.
    pub(crate) fn search(&mut self, recipe: Recipe<'_>, block: Stretch<'_>) {
        if recipe.format != Format::One {
            self.segments.find(&mut self.encoder.search, by_default(recipe), block);
        }
    }

    /// What the next block starts from.
    pub(crate) fn detection(&self) -> &Detection {
        &self.segments.latest
    }

    /// Encodes the `block` that was last searched.
    pub(crate) fn encode(
        &mut self,
        recipe: Recipe<'_>,
        block: Stretch<'_>,
        out: &mut Payload,
    ) -> Option<Kind> {
        out.reserve(block.bytes.len() + SPARE);
        if recipe.format == Format::One {
            return self.encoder.encode_format1(recipe, block.bytes, out);
        }
        // The default's payload competes with that of a thorough search, so a higher level is never the larger.
        let mut smallest = Smallest::below(usize::MAX, out);
        let Self { segments, encoder, differences, pairs, .. } = self;
        let mut parts = BlockParts { encoder, differences, recipe: by_default(recipe), segments, block };
        smallest.offer(|out| parts.encode(pairs, out));
        if recipe.is_thorough() {
            smallest.offer(|out| self.encode_thoroughly(recipe, block, out));
        }
        smallest.winner()
    }

    /// Encodes `data`, which is not empty, as one section of bytes, whatever was found in it.
    pub(crate) fn encode_bytes(
        &mut self,
        recipe: Recipe<'_>,
        data: &[u8],
        out: &mut Payload,
    ) -> Option<Kind> {
        self.encoder.encode_bytes(recipe, data, out)
    }

    /// Encodes `block` as a whole, and with every method.
    fn encode_thoroughly(
        &mut self,
        recipe: Recipe<'_>,
        block: Stretch<'_>,
        out: &mut Payload,
    ) -> Option<Kind> {
        let Self { thorough: segments, encoder, differences, pairs, .. } = self;
        let recipe = Recipe { default_block: block.bytes.len(), ..recipe };
        segments.latest.clear();
        segments.find(&mut encoder.search, recipe, block);
        BlockParts { encoder, differences, recipe, segments, block }.encode(pairs, out)
    }
}
