//! Chooses what a payload holds, and writes it.

use super::Kind;
use super::numbers::encode::{Hint, NumberEncoder, Plan};
use super::numbers::types::NumberType;
use super::numbers::values::Layout;
use super::numbers::{detect, is_clearly_smaller};
use super::section::encode::{self as section, SectionEncoder};
use super::section::runs::look::Repeats;
use super::section::{Effort, Method, Settings};
use crate::coder::choice::Coder;
use crate::simd::Kernels;
use crate::wire::format::Format;

/// What the caller says that the input is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Bytes,
    /// Numbers where a block looks like them, and else bytes.
    Unknown,
    Numbers {
        number: NumberType,
        big_endian: bool,
    },
}

/// The caller's choices that decide what a payload holds.
#[derive(Clone, Copy)]
pub(crate) struct Recipe {
    pub(crate) format: Format,
    pub(crate) coder: Coder,
    pub(crate) effort: Effort,
    pub(crate) content: Content,
    /// A lag to try beside the short ones, or 0.
    pub(crate) channels: usize,
}

impl Recipe {
    fn settings(self, kernels: Kernels) -> Settings {
        Settings { kernels, format: self.format, coder: self.coder, effort: self.effort }
    }
}

/// One thread's reusable memory for encoding payloads.
#[derive(Default)]
pub(crate) struct PayloadEncoder {
    sections: SectionEncoder,
    numbers: NumberEncoder,
}

impl PayloadEncoder {
    /// Encodes `data`, which is not empty.
    pub(crate) fn encode(&mut self, kernels: Kernels, recipe: Recipe, data: &[u8]) -> Kind {
        let numbers = match recipe.content {
            Content::Numbers { number, big_endian } if number.size() <= data.len() => {
                let layout = Layout { width: number.size(), big_endian, lead: 0 };
                let hint = Hint { layout, floats: Some(number.is_float()), channels: recipe.channels };
                Some(self.encode_numbers(kernels, recipe, hint, data))
            }
            Content::Unknown => self.encode_detected(kernels, recipe, data),
            _ => None,
        };
        numbers.unwrap_or_else(|| Kind::Bytes(self.sections.encode(recipe.settings(kernels), data)))
    }

    /// The payload of the block that was last encoded, from `data`.
    pub(crate) fn payload<'a>(&'a self, kind: Kind, data: &'a [u8]) -> &'a [u8] {
        match kind {
            Kind::Bytes(method) => self.sections.body(method, data),
            Kind::Numbers => self.numbers.payload(),
        }
    }

    fn encode_numbers(&mut self, kernels: Kernels, recipe: Recipe, hint: Hint, data: &[u8]) -> Kind {
        if recipe.format == Format::One {
            self.numbers.encode_format1(&mut self.sections, recipe.settings(kernels), hint, data);
        } else {
            let plan = self.numbers.plan(kernels, hint, data);
            self.numbers.encode(&mut self.sections, recipe.settings(kernels), &plan, data);
        }
        if self.numbers.payload().len() < data.len() { Kind::Numbers } else { Kind::Bytes(Method::Stored) }
    }

    /// The best plan among the layouts that `data` may have.
    fn plan_detected(&mut self, kernels: Kernels, channels: usize, data: &[u8]) -> Option<Plan> {
        let suspects = detect::suspects(kernels, data, channels)?;
        let mut best: Option<(Hint, usize)> = None;
        let mut last = None;
        // The likeliest comes last, since only the last plan can be encoded.
        for hint in suspects.into_iter().flatten().rev() {
            let plan = self.numbers.plan(kernels, hint, data);
            last = best.is_none_or(|(_, size)| plan.size() <= size + size / 128).then_some(plan);
            best = last.map(|plan| (hint, plan.size())).or(best);
        }
        last.or_else(|| Some(self.numbers.plan(kernels, best?.0, data)))
    }

    /// Encodes `data` if it looks like numbers. It is then whichever is smaller, numbers or bytes.
    fn encode_detected(&mut self, kernels: Kernels, recipe: Recipe, data: &[u8]) -> Option<Kind> {
        let plan = self.plan_detected(kernels, recipe.channels, data)?;
        let as_bytes = section::estimate(kernels, data);
        // Numbers are slower and have no direct part, so they must gain, unless size comes first.
        let beats = |size: usize, other: usize| match recipe.effort {
            Effort::Smallest => size < other,
            _ => is_clearly_smaller(size, other),
        };
        if !beats(plan.size(), as_bytes) {
            return None;
        }
        self.numbers.encode(&mut self.sections, recipe.settings(kernels), &plan, data);
        let size = self.numbers.payload().len();
        // The estimate is no proof of a narrow gain, and knows nothing of runs or contexts.
        let is_sound = recipe.effort != Effort::Smallest && !Repeats::of(data).are_common();
        if is_sound && size + size / 16 + data.len() / 128 < as_bytes {
            return Some(Kind::Numbers);
        }
        let method = self.sections.encode(recipe.settings(kernels), data);
        let gains = beats(size, self.sections.body(method, data).len());
        Some(if gains { Kind::Numbers } else { Kind::Bytes(method) })
    }
}
