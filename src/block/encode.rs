//! Chooses what a payload holds, and writes it.

use super::Kind;
use super::numbers::NumberEncoder;
use super::numbers::types::NumberType;
use super::section::encode::SectionEncoder;
use super::section::{Method, SPARE};
use crate::coder::choice::Coder;
use crate::simd::Kernels;
use alloc::vec::Vec;

/// The caller's choices that decide what a payload holds.
#[derive(Clone, Copy)]
pub(crate) struct Recipe {
    pub(crate) coder: Coder,
    pub(crate) numbers: Option<NumberType>,
}

/// One thread's reusable memory for encoding payloads.
#[derive(Default)]
pub(crate) struct PayloadEncoder {
    sections: SectionEncoder,
    numbers: NumberEncoder,
    /// The last payload of numbers.
    payload: Vec<u8>,
}

impl PayloadEncoder {
    /// Encodes `data`, which is not empty.
    pub(crate) fn encode(&mut self, kernels: Kernels, recipe: Recipe, data: &[u8]) -> Kind {
        let Some(number) = recipe.numbers.filter(|number| number.size() <= data.len()) else {
            return Kind::Bytes(self.sections.encode(kernels, recipe.coder, data));
        };
        self.payload.clear();
        self.payload.reserve(data.len() + SPARE);
        self.numbers.encode(&mut self.sections, kernels, (number, recipe.coder), data, &mut self.payload);
        if self.payload.len() < data.len() { Kind::Numbers } else { Kind::Bytes(Method::Stored) }
    }

    /// The payload of the block that was last encoded, from `data`.
    pub(crate) fn payload<'a>(&'a self, kind: Kind, data: &'a [u8]) -> &'a [u8] {
        match kind {
            Kind::Bytes(method) => self.sections.body(method, data),
            Kind::Numbers => &self.payload,
        }
    }
}
