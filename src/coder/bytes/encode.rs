//! Encodes one stage after another, while that pays.

use super::choose::{Form, Forms, commonest};
use super::layout::{Head, RUN, STORED};
use super::{GROUPING_STAGES, MAX_NESTING, START_STATE, coded_len, max_stages};
use crate::model::alphabet::Alphabet;
use crate::model::cost::Cost;
use crate::model::fit::Fit;
use crate::model::histogram;
use crate::model::sample::{Density, Sample};
use crate::simd::{GROUP_SLACK, Kernels, MAX_LANES, MIN_LANES, SLACK, raw_bits, with_cpu_features};
use crate::wire::buffer::Scratch;
use crate::wire::cursor::varint;
use crate::wire::format::Format;
use crate::wire::memory::Grow;
use crate::wire::payload::Payload;
use alloc::vec::Vec;
use core::ops::Range;

/// Fewer escaped symbols than this never pay for a table and states.
const SHORTEST_TIER: usize = 256;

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
fn pays(fit: &Fit, sample: &Sample, len: usize, lanes: usize) -> bool {
    // With a quarter of them escaping, 63 even ranks still gain 8%.
    if fit.tier.escape_freq < 64 && len >= 4 * SHORTEST_TIER {
        return true;
    }
    let escaped = fit.escaped();
    let head = fit.tier.ranks / 2 + lanes;
    let bytes = |cost: Cost| cost.scaled(sample.total, len).bytes();
    if head + bytes(Cost::of_tier(&fit.weights, &fit.tier) + Cost::of_bits(8 * escaped)) < len {
        return true;
    }
    // Flat counts gain only once the escapes are coded too, in up to two more tiers.
    len >= 8 * SHORTEST_TIER && 3 * head + len / 128 + bytes(Cost::of_counts(&sample.counts)) < len
}

/// Where a stage left its results.
struct Coded {
    /// The size of its payload, which starts the buffer for that.
    size: usize,
    /// The symbols for the next stage, in the buffer for those.
    handed: Range<usize>,
}

/// The memory for one chain.
#[derive(Default)]
struct Buffers {
    /// Where the chain is built, unless its caller lends the memory for that.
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

/// What a chain is made from.
struct Input<'a> {
    kernels: Kernels,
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
pub(crate) struct ByteEncoder([Buffers; MAX_NESTING]);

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
        let [own, inner @ ..] = &mut self.0;
        let input = Input { kernels, forms, first, sample, symbols };
        if out.is_empty() {
            return out.fill_in_place(area_len(symbols.len()), |area| own.stages.encode(inner, input, area));
        }
        own.encode(inner, input).map(|chain| out.extend_from_slice(chain)).is_some()
    }

    /// Writes a chain of format 3 for any `symbols` to `out`, if it fits, and returns its size. That is one more
    /// than their number at most.
    pub(crate) fn write_chain(&mut self, kernels: Kernels, symbols: &[u8], out: &mut [u8]) -> Option<usize> {
        write_chain(&mut self.0, kernels, Density::Full, symbols, out)
    }

    /// Takes all the memory that any `len` symbols need.
    pub(crate) fn reserve(&mut self, mut len: usize) {
        for buffers in &mut self.0 {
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
        Form::Tier(fit) if !pays(&fit, sample, symbols.len(), lanes) => None,
        form => Some(form),
    }
}

/// As [`ByteEncoder::write_chain`], with the `buffers` for this chain and those inside it.
fn write_chain(
    buffers: &mut [Buffers],
    kernels: Kernels,
    density: Density,
    symbols: &[u8],
    out: &mut [u8],
) -> Option<usize> {
    let (own, inner) = buffers.split_first_mut().expect("the innermost chain has no groups");
    let forms = if inner.is_empty() { Forms::Ungrouped } else { Forms::All };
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
            && let Some(chain) = own.encode(inner, Input { kernels, forms, first, sample, symbols })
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
        let Input { kernels, forms, first, sample, symbols } = input;
        let room = stage_room(symbols.len());
        self.reserve(symbols.len());
        let (later_payload, first_payload) = area.split_at_mut(room);
        let [mut handed, mut spare] = self.handed.each_mut().map(|buffer| buffer.take(room));
        let mut stages = Stages { kernels, sample, groups: &mut self.groups, inner, front: &mut self.front };

        let first = stages.encode(first, lanes_for(symbols.len()), symbols, first_payload, handed).0;
        let mut next = first.handed;
        let format = if forms == Forms::SortedTiers { Format::Two } else { Format::Three };
        for count in 1.. {
            let input = &handed[next];
            if input.is_empty() {
                break;
            }
            // Beside a large first stage, a later tier's states weigh less than they would on their own.
            let lanes = lanes_for(symbols.len().min(8 * input.len()).min(4 * first.size));
            let mut form = None;
            if count < max_stages(format) && input.len() >= SHORTEST_TIER {
                if !stages.sample.suffices_for(input.len()) {
                    *stages.sample = self::sample(kernels, input, stages.sample.density);
                }
                let forms = if count < GROUPING_STAGES { forms } else { forms.min(Forms::Ungrouped) };
                form = worthwhile(kernels, forms, stages.sample, input, lanes);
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

/// What the stages of a chain share.
struct Stages<'a> {
    kernels: Kernels,
    /// A sample of the symbols that no stage has coded yet.
    sample: &'a mut Sample,
    groups: &'a mut Scratch<u8>,
    inner: &'a mut [Buffers],
    front: &'a mut Vec<u8>,
}

impl Stages<'_> {
    /// Encodes one stage, and appends its head to the front. Both buffers have [`GROUP_SLACK`] more than
    /// the symbols take. Also returns whether a later stage must tell its payload's size.
    fn encode(
        &mut self,
        form: &Form,
        lanes: usize,
        symbols: &[u8],
        payload: &mut [u8],
        handed: &mut [u8],
    ) -> (Coded, bool) {
        let mut states = [START_STATE; MAX_LANES];
        let (head, coded) = match *form {
            Form::Tier(Fit { ref tier, .. }) => {
                let (rows, tail) = symbols.split_at(coded_len(symbols.len(), lanes));
                payload[rows.len()..symbols.len()].copy_from_slice(tail);
                let queue = &mut payload[..symbols.len() + SLACK];
                let (size, escapes) =
                    self.kernels.encode_tier(tier, rows, &mut states[..lanes], queue, handed);
                let end = handed.len() - SLACK;
                self.sample.remove(tier.kept());
                (
                    Head::Tier { tier: tier.clone(), states: &states[..lanes] },
                    Coded { size, handed: end - escapes..end },
                )
            }
            Form::Groups(alphabet) => {
                let (alphabet, escapes) = self.pack(alphabet, symbols, handed);
                let groups = self.groups.taken(symbols.len().div_ceil(alphabet.group_len()));
                let size = write_chain(self.inner, self.kernels, self.sample.density, groups, payload)
                    .expect("groups are fewer than symbols");
                self.sample.remove(alphabet.kept());
                (Head::Groups(alphabet), Coded { size, handed: 0..escapes })
            }
            Form::RawBits(bits) => {
                raw_bits::split_raw_bits(self.kernels, bits, symbols, payload, handed);
                self.sample.clear_low_bits(bits);
                (
                    Head::RawBits(bits),
                    Coded { size: raw_bits::size(bits, symbols.len()), handed: 0..symbols.len() },
                )
            }
        };
        head.write(coded.handed.len(), self.front);
        (coded, head.payload_size(symbols.len()).is_none())
    }

    /// Packs `symbols` into groups. Returns the alphabet that it took, and how many symbols escape.
    fn pack(&mut self, mut alphabet: Alphabet, symbols: &[u8], escaped: &mut [u8]) -> (Alphabet, usize) {
        let groups = self.groups.take(symbols.len() / alphabet.group_len() + GROUP_SLACK);
        let mut escapes = self.kernels.pack_groups(&alphabet, symbols, groups, escaped);
        if escapes != 0 && !alphabet.has_marker {
            // The sample missed a symbol, so the rarest entry makes way for a marker.
            let selection = commonest(self.kernels, self.sample, alphabet.kept().len() - 1);
            alphabet = Alphabet::with_marker(alphabet.bits, selection.kept());
            escapes = self.kernels.pack_groups(&alphabet, symbols, groups, escaped);
        }
        (alphabet, escapes)
    }
}
