//! Encodes bytes of one kind by what was found in them, or in bytes before them.

use super::Kind;
use super::numbers::encode::NumberEncoder;
use super::numbers::shape::MAX_RECORD;
use super::numbers::steps::planes::PlaneWriter;
use super::recipe::{Content, Recipe};
use super::section::Effort;
use super::section::encode::SectionEncoder;
use super::section::runs::look::Repeats;
use super::smallest::{Smallest, if_below};
use super::stretch::Stretch;
use crate::faults::Misjudgement;
use crate::search::layout::LayoutSearch;
use crate::search::survey::{Finding, Piece, facts};
use crate::wire::format::Format;
use crate::wire::payload::Payload;

/// A plain column is planned anew if it takes more than expected by one part in this many, which an estimate may err
/// by.
const COLUMN_LEEWAY: usize = 32;

/// Fields, and columns that look back, take longer to plan than to code. So they must exceed their size by this part.
const FIELD_LEEWAY: usize = 4;

/// Either must also exceed it by this part of the whole record, and by these bytes.
const RECORD_LEEWAY: usize = 256;
const BYTES_LEEWAY: usize = 32;

/// The reusable memory for encoding a piece.
#[derive(Default)]
pub(super) struct PieceEncoder {
    sections: SectionEncoder,
    numbers: NumberEncoder,
    pub(super) search: LayoutSearch,
}

/// What `size` bytes for `source` come to for `len` bytes.
fn scaled(size: usize, source: &core::ops::Range<u64>, len: usize) -> usize {
    (size as u64 * len as u64 / (source.end - source.start)) as usize
}

/// Whether numbers of `size` bytes surely beat the section of `data`, which is estimated to take `as_bytes`.
fn surely_beats_bytes(size: usize, as_bytes: usize, data: &[u8]) -> bool {
    // The estimate knows nothing of runs, which at best leave only the bytes that change.
    let repeats = Repeats::of(data);
    let least = if repeats.are_common() { repeats.share_of_changes(as_bytes) } else { as_bytes };
    // Nor is it proof of a narrow gain.
    size + size / 16 + data.len() / 128 < least
}

impl PieceEncoder {
    /// Encodes `data`, which is not empty, as bytes.
    pub(super) fn encode_bytes(
        &mut self,
        recipe: Recipe<'_>,
        data: &[u8],
        out: &mut Payload,
    ) -> Option<Kind> {
        self.sections.encode(recipe.settings(), data, out).map(Kind::Bytes)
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

    /// Encodes `piece`, whose bytes are `own`. Numbers that the caller did not name must beat the section of the same
    /// bytes.
    pub(super) fn encode(
        &mut self,
        recipe: Recipe<'_>,
        piece: &mut Piece,
        own: Stretch<'_>,
        out: &mut Payload,
    ) -> Option<Kind> {
        let Piece { finding, has_drifted, .. } = piece;
        let data = own.bytes;
        let most_fields = if recipe.format == Format::Three { MAX_RECORD } else { 1 };
        if !(1..=most_fields).contains(&finding.layout.shapes.len()) {
            return self.encode_bytes(recipe, data, out);
        }
        let is_named = matches!(recipe.content, Content::Named(_));
        if !is_named {
            let origin = finding.source.start + finding.layout.lead as u64;
            finding.layout.lead = own.lead(origin, finding.layout.records().size);
        }
        if finding.layout.records().count(data.len()) == 0 {
            return self.encode_bytes(recipe, data, out);
        }
        let as_bytes = scaled(finding.as_bytes, &finding.source, data.len());
        let mut smallest = Smallest::below(data.len(), out);
        smallest.offer_if(
            |size| is_named || recipe.numbers_beat_bytes(size, data.len()),
            |out| self.encode_numbers(recipe, finding, *has_drifted, own, out),
        );
        let size = smallest.size();
        // No estimate sees contexts.
        let is_sure = |size| recipe.effort != Effort::Smallest && surely_beats_bytes(size, as_bytes, data);
        if !is_named && !size.is_some_and(is_sure) {
            smallest.offer_if(
                |as_bytes| size.is_none_or(|size| !recipe.numbers_beat_bytes(size, as_bytes)),
                |out| self.encode_bytes(recipe, data, out),
            );
        }
        smallest.winner()
    }

    /// Plans are kept from the finding, unless a column then takes clearly more than it did. A plain column that
    /// `has_drifted` is planned first, since that takes little beside coding it twice.
    fn encode_numbers(
        &mut self,
        recipe: Recipe<'_>,
        finding: &mut Finding,
        has_drifted: bool,
        own: Stretch<'_>,
        out: &mut Payload,
    ) -> Option<Kind> {
        let Finding { layout, source, .. } = finding;
        let data = own.bytes;
        let is_plain = matches!(layout.plans[..], [only] if only.look_back.is_none());
        let mut is_planned = *source == own.range();
        if is_plain && has_drifted {
            let estimate = self.search.plan_again(recipe.kernels, data, facts(recipe), layout, 0);
            layout.plans[0] = estimate.plan;
            is_planned = true;
        }
        let leeway = if is_plain { COLUMN_LEEWAY } else { FIELD_LEEWAY };
        let least_excess = scaled(layout.size(), source, data.len()) / RECORD_LEEWAY + BYTES_LEEWAY;
        let review = |index: usize, size: usize| {
            let expected = scaled(layout.sizes[index], source, data.len());
            if recipe.faults.makes(Misjudgement::NeedlessPlan, size) {
                return Some(self.search.plan_again(recipe.kernels, data, facts(recipe), layout, index).plan);
            }
            if is_planned || size <= expected + expected / leeway + least_excess {
                return None;
            }
            let estimate = self.search.plan_again(recipe.kernels, data, facts(recipe), layout, index);
            (estimate.size + estimate.size / COLUMN_LEEWAY < size).then_some(estimate.plan)
        };
        let writer = &mut PlaneWriter { sections: &mut self.sections, settings: recipe.settings(), out };
        self.numbers.encode(writer, (layout.lead, &layout.shapes), &layout.plans, data, review);
        Some(Kind::Numbers)
    }
}
