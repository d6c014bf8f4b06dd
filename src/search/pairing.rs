//! Guesses which bytes of a base each block should be compared with.
//!
//! It sees a frame's blocks in order, before any thread takes them, so its guesses do not depend on threads.

use super::shift::ShiftSearch;
use crate::base::headers::{self, Tensor};
use crate::base::view::{BaseView, Source};
use crate::block::numbers::types::Field;
use crate::block::recipe::Recipe;
use crate::block::stretch::Stretch;
use crate::wire::memory::Grow;
use alloc::vec::Vec;
use core::ops::Range;

/// Some bytes of a block, and the bytes of the base that they are compared with.
#[derive(Clone, Copy)]
pub(crate) struct Pair {
    /// Where they start in the content.
    pub(crate) offset: u64,
    pub(crate) source: Source,
    /// The type of a tensor's values, of which one starts at position 0 of the tensor.
    pub(crate) field: Option<Field>,
}

impl Pair {
    pub(crate) fn end(&self) -> u64 {
        self.offset + self.source.len as u64
    }
}

#[derive(Default)]
enum State {
    #[default]
    BeforeContent,
    /// Within the header of a safetensors file, which has this many bytes.
    InHeader(usize, Vec<u8>),
    /// The tensors that the base has too, in order. Each is no longer than it is there.
    ByName(Vec<Tensor>),
    /// A position in the base is the offset plus `shift`.
    ByPosition { shift: i64, is_sure: bool },
}

/// The pairing of one frame.
#[derive(Default)]
pub(crate) struct Pairing {
    state: State,
    blocks: u64,
    search: ShiftSearch,
}

/// The tensors of `header` that `base` has too, under the same name and type.
fn common_tensors(header: &[u8], base: BaseView<'_>) -> Vec<Tensor> {
    let mut tensors = headers::tensors(header);
    tensors.sort_unstable_by_key(|tensor| (tensor.range.start, tensor.range.end, tensor.key));
    let mut end = 0;
    tensors.retain_mut(|Tensor { key, range, field }| {
        let Some(other) = base.tensor(*key).filter(|other| other.field == *field && range.start >= end)
        else {
            return false;
        };
        // A vocabulary may have grown.
        end = range.end.min(range.start.saturating_add(other.range.end - other.range.start));
        range.end = end;
        true
    });
    tensors
}

impl Pairing {
    /// Begins a frame.
    pub(crate) fn reset(&mut self) {
        self.state = State::BeforeContent;
        self.blocks = 0;
    }

    /// Lists the `pairs` of the next `block`, in order. None crosses the end of a block of the default level.
    pub(crate) fn pair(&mut self, recipe: Recipe<'_>, block: Stretch<'_>, pairs: &mut Vec<Pair>) {
        pairs.clear();
        let Some(base) = recipe.base else { return };
        self.learn(recipe, base, block);
        for start in (0..block.bytes.len()).step_by(recipe.default_block) {
            let part = block.part(start..block.bytes.len().min(start + recipe.default_block)).range();
            // `whole` lies in the content, and is paired from `position` on.
            let mut add = |whole: Range<u64>, key: Option<u32>, position: u64, field: Option<Field>| {
                let own = whole.start.max(part.start)..whole.end.min(part.end);
                if !own.is_empty() {
                    let position = position + (own.start - whole.start);
                    let source = Source { key, position, len: (own.end - own.start) as usize };
                    pairs.add(Pair { offset: own.start, source, field });
                }
            };
            match self.state {
                State::BeforeContent | State::InHeader(..) => {}
                State::ByName(ref tensors) => {
                    let first = tensors.partition_point(|tensor| tensor.range.end <= part.start);
                    for tensor in tensors[first..].iter().take_while(|tensor| tensor.range.start < part.end) {
                        add(tensor.range.clone(), Some(tensor.key), 0, Some(tensor.field));
                    }
                }
                State::ByPosition { shift, .. } => {
                    let [start, end] =
                        [0, base.body_len()].map(|position| position.saturating_add_signed(-shift));
                    add(start..end, None, shift.max(0) as u64, None);
                }
            }
        }
    }

    /// Takes from `block` what it shows of a header or a shift.
    fn learn(&mut self, recipe: Recipe<'_>, base: BaseView<'_>, block: Stretch<'_>) {
        self.blocks += 1;
        if let State::BeforeContent = self.state {
            self.state = match headers::safetensors_len(block.bytes).filter(|_| base.has_tensors()) {
                Some(len) => State::InHeader(len, Vec::new()),
                None => State::ByPosition { shift: -(headers::npy_len(block.bytes) as i64), is_sure: false },
            };
        }
        match &mut self.state {
            State::InHeader(len, header) => {
                header.add_all(&block.bytes[..block.bytes.len().min(*len - header.len())]);
                if header.len() == *len {
                    self.state = State::ByName(common_tensors(header, base));
                }
            }
            // Ever fewer blocks are searched, which bounds the time on an unrelated base.
            State::ByPosition { shift, is_sure: is_sure @ false } if self.blocks.is_power_of_two() => {
                let found = self.search.find(recipe.kernels, base, block, *shift);
                *shift = recipe.faults.shift(found.unwrap_or(*shift), block.offset as usize);
                *is_sure = found.is_some();
            }
            _ => {}
        }
    }
}
