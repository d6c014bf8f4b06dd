//! Encodes one stage after another, while that pays.

use super::choose::{Form, Forms};
use super::layout::{RUN, STORED};
use super::packed::pack::TailEncoder;
use super::stage::Stages;
use super::{GROUPING_STAGES, MAX_NESTING, max_stages};
use crate::model::cost::Cost;
use crate::model::fit::Fit;
use crate::model::histogram;
use crate::model::sample::{Density, Sample};
use crate::simd::{GROUP_SLACK, Kernels, MIN_LANES, with_cpu_features};
use crate::wire::buffer::Scratch;
use crate::wire::cursor::varint;
use crate::wire::format::Format;
use crate::wire::memory::Grow;
use crate::wire::payload::Payload;
use alloc::vec::Vec;
use core::ops::Range;

/// Fewer escaped symbols than this never pay for a table and states.
const SHORTEST_TIER: usize = 256;

/// Fewer escaped symbols than this never pay for a packed tier, which may have no states.
const SHORTEST_PACKED_TIER: usize = 32;

/// Below [`SHORTEST_TIER`], a table hardly pays unless each of its symbols occurs this often on the whole. Fitting one would
/// take a tenth of the time of a section of 4 KiB.
const FEWEST_REPEATS: usize = 6;

/// Room for a tier's table, counts and states.
const HEAD_ROOM: usize = 1024;

/// The lanes for a tier of `len` symbols. More lanes are faster, and each costs about a byte.
pub(crate) fn lanes_for(len: usize) -> usize {
    match len >> 10 {
        0..12 => 32,
        12..64 => 64,
        _ => 128,
    }
}

/// Samples `symbols`.
#[inline(never)]
pub(crate) fn sample(kernels: Kernels, symbols: &[u8], density: Density) -> Sample {
    with_cpu_features!(kernels, || Sample::of(symbols, density))
}

/// Whether a tier, and any that follow it, would take fewer bytes than its `len` symbols.
fn pays(forms: Forms, fit: &Fit, sample: &Sample, len: usize, lanes: usize) -> bool {
    // With a quarter of them escaping, 63 even ranks still gain 8%.
    if fit.tier.escape_freq < 64 && len >= 4 * SHORTEST_TIER {
        return true;
    }
    let escaped = fit.escaped();
    // A packed tier loses some 10 bytes beside its table. To be worth its time, it should also gain a 16th.
    let head = fit.tier.ranks / 2 + if forms.packs() { lanes.min(10 + len / 16) } else { lanes };
    let bytes = |cost: Cost| cost.scaled(sample.total, len).bytes();
    if head + bytes(Cost::of_tier(&fit.weights, &fit.tier) + Cost::of_bits(8 * escaped)) < len {
        return true;
    }
    // Flat counts gain only once the escapes are coded too, in up to two more tiers.
    len >= 8 * SHORTEST_TIER && 3 * head + len / 128 + bytes(Cost::of_counts(&sample.counts)) < len
}

/// The memory for one chain.
#[derive(Default)]
pub(super) struct Buffers {
    /// Where the chain is built, unless its caller lends memory for the chain.
    area: Scratch<u8>,
    stages: StageBuffers,
}

/// The memory that a chain's stages share.
#[derive(Default)]
struct StageBuffers {
    /// A later stage reads its symbols from one of these, and hands some on in the other.
    handed: [Scratch<u8>; 2],
    groups: Scratch<u8>,
    /// All of the chain but the first payload.
    front: Vec<u8>,
}

/// What a chain is made from, and with.
struct Input<'a> {
    kernels: Kernels,
    tails: &'a mut TailEncoder,
    forms: Forms,
    first: &'a Form,
    /// The sample that `first` was chosen from.
    sample: &'a mut Sample,
    symbols: &'a [u8],
}

/// The room that a stage's payload or symbols need in a chain of `len` symbols.
fn stage_room(len: usize) -> usize {
    (len + GROUP_SLACK).next_multiple_of(64)
}

/// The bytes in which a chain of `len` symbols is built: the later stages' payload, then the first stage's. At the
/// end, the rest of the chain is put just before the first payload, so that this is never copied.
fn area_len(len: usize) -> usize {
    2 * stage_room(len)
}

/// The byte encoder's reusable memory.
#[derive(Default)]
pub(crate) struct ByteEncoder {
    /// The buffers of each chain, from the outermost in.
    chains: [Buffers; MAX_NESTING],
    tails: TailEncoder,
}

impl ByteEncoder {
    /// Appends the chain of `symbols`, with a `first` stage that was chosen from `sample`, if that is shorter than
    /// they are. Returns whether it is.
    pub(crate) fn encode(
        &mut self,
        kernels: Kernels,
        forms: Forms,
        first: &Form,
        sample: &mut Sample,
        symbols: &[u8],
        out: &mut Payload,
    ) -> bool {
        let [own, inner @ ..] = &mut self.chains;
        let input = Input { kernels, tails: &mut self.tails, forms, first, sample, symbols };
        if out.is_empty() {
            return out.fill_in_place(area_len(symbols.len()), |area| own.stages.encode(inner, input, area));
        }
        own.encode(inner, input).map(|chain| out.extend_from_slice(chain)).is_some()
    }

    /// Writes a chain of this `format` for any `symbols` to `out`, if it fits, and returns its size. That is one more
    /// than their number at most.
    pub(crate) fn write_chain(
        &mut self,
        kernels: Kernels,
        format: Format,
        symbols: &[u8],
        out: &mut [u8],
    ) -> Option<usize> {
        write_chain(&mut self.chains, &mut self.tails, kernels, format, Density::Full, symbols, out)
    }

    /// Takes all the memory that any `len` symbols need.
    pub(crate) fn reserve(&mut self, mut len: usize) {
        self.tails.reserve();
        for buffers in &mut self.chains {
            buffers.area.take(area_len(len));
            buffers.stages.reserve(len);
            len = len.div_ceil(2);
            buffers.stages.groups.take(len + GROUP_SLACK);
        }
    }
}

/// The form for a chain's later stage, or for the first of an inner chain, unless its symbols are better stored.
fn worthwhile(kernels: Kernels, forms: Forms, sample: &Sample, symbols: &[u8], lanes: usize) -> Option<Form> {
    match Form::choose(kernels, forms, sample, symbols) {
        Form::Tier(fit) if !pays(forms, &fit, sample, symbols.len(), lanes) => None,
        form => Some(form),
    }
}

/// As [`ByteEncoder::write_chain`], with the `buffers` for this chain and those inside it.
pub(super) fn write_chain(
    buffers: &mut [Buffers],
    tails: &mut TailEncoder,
    kernels: Kernels,
    format: Format,
    density: Density,
    symbols: &[u8],
    out: &mut [u8],
) -> Option<usize> {
    let (own, inner) = buffers.split_first_mut().expect("the innermost chain has no groups");
    let forms = Forms::of(format).with_groups_if(!inner.is_empty());
    let mut write = |head: &[u8], rest: &[u8]| {
        let size = head.len() + rest.len();
        let (own_head, own_rest) = out.get_mut(..size)?.split_at_mut(head.len());
        own_head.copy_from_slice(head);
        own_rest.copy_from_slice(rest);
        Some(size)
    };
    if !symbols.is_empty() && histogram::is_constant(symbols) {
        return write(&[RUN], &symbols[..1]);
    }
    if symbols.len() > MIN_LANES {
        let sample = &mut sample(kernels, symbols, density);
        if let Some(first) = &worthwhile(kernels, forms, sample, symbols, lanes_for(symbols.len()))
            && let Some(chain) = own.encode(inner, Input { kernels, tails, forms, first, sample, symbols })
        {
            return write(&[], chain);
        }
    }
    write(&[STORED], symbols)
}

impl Buffers {
    /// The chain of `input`, if it is shorter than the symbols. The `inner` buffers serve its groups.
    fn encode(&mut self, inner: &mut [Self], input: Input<'_>) -> Option<&[u8]> {
        let area = self.area.take(area_len(input.symbols.len()));
        let chain = self.stages.encode(inner, input, area)?;
        Some(&area[chain])
    }
}

impl StageBuffers {
    /// Takes the memory for a chain of `len` symbols, but for its groups.
    fn reserve(&mut self, len: usize) {
        self.handed.iter_mut().for_each(|buffer| _ = buffer.take(stage_room(len)));
        self.front.clear();
        self.front.make_room(len + 2 * HEAD_ROOM);
    }

    /// Builds the chain of `input` in `area`, and returns where it lies there, if it is shorter than the symbols.
    fn encode(&mut self, inner: &mut [Buffers], input: Input<'_>, area: &mut [u8]) -> Option<Range<usize>> {
        let Input { kernels, tails, forms, first, sample, symbols } = input;
        let room = stage_room(symbols.len());
        self.reserve(symbols.len());
        let (later_payload, first_payload) = area.split_at_mut(room);
        let [mut handed, mut spare] = self.handed.each_mut().map(|buffer| buffer.take(room));
        let mut stages =
            Stages { kernels, forms, sample, groups: &mut self.groups, tails, inner, front: &mut self.front };

        let first = stages.encode(first, lanes_for(symbols.len()), symbols, first_payload, handed).0;
        let mut next = first.handed;
        for count in 1.. {
            let input = &handed[next];
            if input.is_empty() {
                break;
            }
            // Beside a large first stage, a later tier's states weigh less than they would on their own.
            let lanes = lanes_for(symbols.len().min(8 * input.len()).min(4 * first.size));
            let mut form = None;
            let shortest = if forms.packs() { SHORTEST_PACKED_TIER } else { SHORTEST_TIER };
            if count < max_stages(forms.format) && input.len() >= shortest {
                if !stages.sample.suffices_for(input.len()) {
                    *stages.sample = self::sample(kernels, input, stages.sample.density);
                }
                let forms = forms.with_groups_if(count < GROUPING_STAGES);
                if input.len() >= SHORTEST_TIER || input.len() >= FEWEST_REPEATS * stages.sample.values() {
                    form = worthwhile(kernels, forms, stages.sample, input, lanes);
                }
            }
            let Some(form) = form else {
                if stages.front.len() + input.len() >= symbols.len() {
                    return None;
                }
                stages.front.push(STORED);
                stages.front.extend_from_slice(input);
                break;
            };
            let (coded, tells_size) = stages.encode(&form, lanes, input, later_payload, spare);
            if stages.front.len() + coded.size >= symbols.len() {
                return None;
            }
            if tells_size {
                stages.front.extend(varint(coded.size as u64));
            }
            stages.front.extend_from_slice(&later_payload[..coded.size]);
            next = coded.handed;
            core::mem::swap(&mut handed, &mut spare);
        }

        if self.front.len() + first.size >= symbols.len() {
            return None;
        }
        let start = room - self.front.len();
        later_payload[start..].copy_from_slice(&self.front);
        Some(start..room + first.size)
    }
}
