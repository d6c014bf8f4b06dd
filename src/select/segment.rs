//! Encodes bytes of one kind by what was found in them, or in bytes before them.

use crate::block::Kind;
use crate::block::numbers::encode::NumberEncoder;
use crate::block::numbers::plan::ColumnPlan;
use crate::block::numbers::shape::{MAX_RECORD, Shape, Width};
use crate::block::numbers::steps::fields::Column;
use crate::block::numbers::steps::planes::PlaneWriter;
use crate::block::numbers::types::Field;
use crate::block::numbers::values::Values;
use crate::block::recipe::{Content, Recipe};
use crate::block::section::Effort;
use crate::block::section::encode::SectionEncoder;
use crate::block::section::runs::look::Repeats;
use crate::block::smallest::{Smallest, if_below, is_clearly_smaller};
use crate::block::stretch::Stretch;
use crate::faults::Misjudgement;
use crate::search::column::Hints;
use crate::search::layout::LayoutSearch;
use crate::search::segments::{Detection, Segment};
use crate::wire::format::Format;
use crate::wire::payload::Payload;

/// A column is planned anew if its size differs from the expected one by one part in this many.
const LEEWAY: usize = 4;

/// A plain column that does not look back is quickly planned, so it need only be larger by this part.
const LEEWAY_OF_PLAIN: usize = 16;

/// Either must also differ by this part of the whole record, and by these bytes.
const RECORD_LEEWAY: usize = 256;
const BYTES_LEEWAY: usize = 128;

/// The reusable memory for encoding a segment.
#[derive(Default)]
pub(super) struct SegmentEncoder {
    sections: SectionEncoder,
    numbers: NumberEncoder,
    pub(super) search: LayoutSearch,
}

/// Whether numbers of `size` bytes surely beat the section of `data`, which is estimated to take `as_bytes`.
pub(super) fn surely_beats_bytes(size: usize, as_bytes: usize, data: &[u8]) -> bool {
    // The estimate knows nothing of runs, which at best leave only the bytes that change.
    let repeats = Repeats::of(data);
    let least = if repeats.are_common() { repeats.share_of_changes(as_bytes) } else { as_bytes };
    // Nor is it proof of a narrow gain.
    size + size / 16 + data.len() / 128 < least
}

impl SegmentEncoder {
    /// Encodes `data`, which is not empty, as bytes.
    pub(super) fn encode_bytes(
        &mut self,
        recipe: Recipe<'_>,
        data: &[u8],
        out: &mut Payload,
    ) -> Option<Kind> {
        self.sections.encode(recipe.settings(), data, out).map(Kind::Bytes)
    }

    /// Encodes one or more `integers` by `plan`, or else by one that is searched for.
    pub(super) fn encode_integers(
        &mut self,
        recipe: Recipe<'_>,
        integers: Values<'_>,
        plan: Option<ColumnPlan>,
        out: &mut Payload,
    ) -> Option<Kind> {
        let shape = Shape::little_endian(Width::of(integers.width)?);
        let column = Column::of(integers, Field::integers(shape));
        let plan = plan.unwrap_or_else(|| self.search.plan_differences(recipe, column));
        if_below(integers.bytes.len(), out, |out| {
            let writer = &mut PlaneWriter { sections: &mut self.sections, settings: recipe.settings(), out };
            self.numbers.encode(writer, (0, &[shape]), &[plan], integers.bytes, |_, _| None);
            Some(Kind::Numbers)
        })
    }

    /// Encodes `data`, which is not empty, in format 1.
    pub(super) fn encode_format1(
        &mut self,
        recipe: Recipe<'_>,
        data: &[u8],
        out: &mut Payload,
    ) -> Option<Kind> {
        debug_assert!(recipe.format == Format::One);
        let Content::Named(named) = recipe.content else { return self.encode_bytes(recipe, data, out) };
        let Some(field) = named.others.filter(|field| field.size() <= data.len()) else {
            return self.encode_bytes(recipe, data, out);
        };
        if_below(data.len(), out, |out| {
            let writer = &mut PlaneWriter { sections: &mut self.sections, settings: recipe.settings(), out };
            self.numbers.encode_format1(writer, field, data);
            Some(Kind::Numbers)
        })
    }

    /// Encodes `own`, which is all or part of `segment`. Numbers that the caller did not name must beat the section of the same
    /// bytes.
    pub(super) fn encode(
        &mut self,
        recipe: Recipe<'_>,
        segment: &mut Segment,
        own: Stretch<'_>,
        out: &mut Payload,
    ) -> Option<Kind> {
        let detection = &mut segment.detection;
        let data = own.bytes;
        let most_fields = if recipe.format >= Format::Three { MAX_RECORD } else { 1 };
        if !(1..=most_fields).contains(&detection.layout.shapes.len()) {
            return self.encode_bytes(recipe, data, out);
        }
        let is_named = matches!(recipe.content, Content::Named(_));
        detection.layout.lead = own.lead(segment.origin, detection.layout.records().size);
        if detection.layout.records().count(data.len()) == 0 {
            return self.encode_bytes(recipe, data, out);
        }
        let as_bytes = detection.as_bytes.map(|size| detection.scaled(size, data.len()));
        let mut smallest = Smallest::below(data.len(), out);
        smallest.offer_if(
            |size| is_named || recipe.numbers_beat_bytes(size, data.len()),
            |out| self.encode_numbers(recipe, detection, own, out),
        );
        let size = smallest.size();
        // No estimate sees contexts.
        let is_sure = |size| {
            recipe.effort != Effort::Smallest
                && as_bytes.is_some_and(|as_bytes| surely_beats_bytes(size, as_bytes, data))
        };
        if !is_named && !size.is_some_and(is_sure) {
            smallest.offer_if(
                |as_bytes| size.is_none_or(|size| !recipe.numbers_beat_bytes(size, as_bytes)),
                |out| self.encode_bytes(recipe, data, out),
            );
        }
        smallest.winner()
    }

    /// Each column keeps the plan of the `detection`. If its size is then far from the expected one, it is planned
    /// again, and coded again if that promises a clear gain.
    fn encode_numbers(
        &mut self,
        recipe: Recipe<'_>,
        detection: &Detection,
        own: Stretch<'_>,
        out: &mut Payload,
    ) -> Option<Kind> {
        let data = own.bytes;
        let layout = &detection.layout;
        let is_plain = matches!(layout.plans[..], [only] if only.look_back.is_none());
        let least_difference = detection.scaled(layout.size(), data.len()) / RECORD_LEEWAY + BYTES_LEEWAY;
        let review = |index: usize, size: usize| {
            let expected = detection.scaled(layout.sizes[index], data.len());
            let leeway = if is_plain && size > expected { LEEWAY_OF_PLAIN } else { LEEWAY };
            let is_far = detection.source != own.range()
                && size.abs_diff(expected) > expected / leeway + least_difference;
            let is_needless = recipe.faults.makes(Misjudgement::NeedlessPlan, size);
            let estimate = (is_far || is_needless)
                .then(|| self.search.plan_again(recipe.kernels, data, Hints::of(recipe), layout, index))?;
            (is_needless || is_clearly_smaller(estimate.size, size)).then_some(estimate.plan)
        };
        let writer = &mut PlaneWriter { sections: &mut self.sections, settings: recipe.settings(), out };
        self.numbers.encode(writer, (layout.lead, &layout.shapes), &layout.plans, data, review);
        Some(Kind::Numbers)
    }
}
