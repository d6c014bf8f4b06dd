//! Decodes a payload that has just been written, and compares the result with its content.

use super::Kind;
use super::decode::PayloadDecoder;
use super::recipe::Recipe;
use crate::coder::paper::decode::Strategy;
use crate::simd::Kernels;
use crate::wire::buffer::{Output, Scratch};

/// One thread's reusable memory for verifying payloads.
pub(crate) struct Verifier {
    decoder: PayloadDecoder,
    content: Scratch<u8>,
}

impl Default for Verifier {
    fn default() -> Self {
        let mut decoder = PayloadDecoder::new(Kernels::default(), Strategy::default());
        // Earlier releases must read the payload too, and they repair no faulty block.
        decoder.plain.repairs = false;
        Self { decoder, content: Scratch::default() }
    }
}

impl Verifier {
    /// Whether every reader gets `data` from `payload`.
    pub(crate) fn gives_back(&mut self, recipe: Recipe<'_>, kind: Kind, payload: &[u8], data: &[u8]) -> bool {
        self.decoder.plain.sections.kernels = recipe.kernels;
        let content = self.content.take(data.len());
        // A block's header cannot name any other size.
        (1..=data.len()).contains(&payload.len())
            && self.decoder.decode(recipe.base, recipe.format, kind, payload, Output::Fill(content)).is_ok()
            && content == data
    }
}
