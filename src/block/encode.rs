//! Surveys a block, and writes its payload.

use super::piece::PieceEncoder;
use super::recipe::{Content, Recipe};
use super::section::{Effort, Method, SPARE};
use super::stretch::Stretch;
use super::{Kind, pieces};
use crate::search::survey::{Finding, Survey};
use crate::wire::format::Format;
use alloc::vec::Vec;

/// One thread's reusable memory for encoding payloads.
#[derive(Default)]
pub(crate) struct PayloadEncoder {
    survey: Survey,
    /// The survey of a whole block, when size comes first.
    thorough: Survey,
    encoder: PieceEncoder,
    /// The last payload, unless `encoder` has that.
    joined: Vec<u8>,
    is_joined: bool,
    /// A payload that may take its place.
    rival: Vec<u8>,
}

/// What the default level does with the same options.
fn by_default(recipe: Recipe<'_>) -> Recipe<'_> {
    if recipe.is_thorough() { Recipe { effort: Effort::Default, ..recipe } } else { recipe }
}

/// Encodes the pieces of `block`. The payload is left in `joined` if its kind is [`Kind::Pieces`].
fn encode_pieces(
    encoder: &mut PieceEncoder,
    recipe: Recipe<'_>,
    survey: &mut Survey,
    block: Stretch<'_>,
    joined: &mut Vec<u8>,
) -> Kind {
    if let [only] = survey.pieces() {
        return encoder.encode(recipe, only, block);
    }
    joined.clear();
    joined.reserve(block.bytes.len() + SPARE);
    for piece in survey.pieces() {
        let own = block
            .part((piece.range.start - block.offset) as usize..(piece.range.end - block.offset) as usize);
        let kind = encoder.encode(recipe, piece, own);
        pieces::write(own.bytes.len(), kind, encoder.payload(kind, own.bytes), joined);
    }
    if joined.len() < block.bytes.len() { Kind::Pieces } else { Kind::Bytes(Method::Stored) }
}

impl PayloadEncoder {
    /// Takes what was found in the blocks before the next.
    pub(crate) fn start_from(&mut self, before: &Finding) {
        self.survey.latest.copy_from(before);
    }

    /// The first half of the work on `block`, which is not empty. If the finding that it starts from does not hold
    /// for the block, that has no effect on the result.
    pub(crate) fn survey(&mut self, recipe: Recipe<'_>, block: Stretch<'_>) {
        if recipe.format != Format::One {
            self.survey.run(&mut self.encoder.search, by_default(recipe), block);
        }
    }

    /// What the next block starts from.
    pub(crate) fn finding(&self) -> &Finding {
        &self.survey.latest
    }

    /// Encodes the `block` that was last surveyed.
    pub(crate) fn encode(&mut self, recipe: Recipe<'_>, block: Stretch<'_>) -> Kind {
        let kind = match recipe.format {
            Format::One => self.encoder.encode_format1(recipe, block.bytes),
            _ => encode_pieces(
                &mut self.encoder,
                by_default(recipe),
                &mut self.survey,
                block,
                &mut self.joined,
            ),
        };
        self.is_joined = kind == Kind::Pieces;
        if recipe.is_thorough() { self.encode_thoroughly(recipe, block, kind) } else { kind }
    }

    /// Encodes `block` again, as a whole and with every method. The default's payload, of this `kind`, stays unless
    /// that is smaller. So a higher level is never the larger.
    fn encode_thoroughly(&mut self, recipe: Recipe<'_>, block: Stretch<'_>, kind: Kind) -> Kind {
        if !self.is_joined {
            self.joined.clear();
            self.joined.extend_from_slice(self.encoder.payload(kind, block.bytes));
        }
        let other = if let Content::Bytes = recipe.content {
            self.encoder.encode_bytes(recipe, block.bytes)
        } else {
            let recipe = Recipe { default_block: block.bytes.len(), ..recipe };
            self.thorough.latest.clear();
            self.thorough.run(&mut self.encoder.search, recipe, block);
            encode_pieces(&mut self.encoder, recipe, &mut self.thorough, block, &mut self.rival)
        };
        let size = if other == Kind::Pieces {
            self.rival.len()
        } else {
            self.encoder.payload(other, block.bytes).len()
        };
        let is_smaller = size < self.joined.len();
        self.is_joined = !is_smaller || other == Kind::Pieces;
        if is_smaller && other == Kind::Pieces {
            core::mem::swap(&mut self.joined, &mut self.rival);
        }
        if is_smaller { other } else { kind }
    }

    /// The payload of the block that was last encoded, from `data`.
    pub(crate) fn payload<'a>(&'a self, kind: Kind, data: &'a [u8]) -> &'a [u8] {
        if self.is_joined { &self.joined } else { self.encoder.payload(kind, data) }
    }
}
