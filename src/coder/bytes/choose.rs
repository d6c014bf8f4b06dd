//! Chooses a stage's form from a sample, by its size and by the time that it takes to decode. It uses integers
//! alone, so every CPU chooses alike.

use super::time::{self, Share, Source};
use crate::model::alphabet::Alphabet;
use crate::model::buckets::{BUCKET, Candidates, DEEPEST};
use crate::model::classes::{self, Classes, Order, PLACE_BITS};
use crate::model::cost::Cost;
use crate::model::fit::{Fit, ROW, Selection};
use crate::model::sample::Sample;
use crate::simd::{ByteSet, Kernels, MIN_LANES, with_cpu_features};
use crate::wire::format::Format;

/// Below this many symbols, a tier's set-up is much of its time, and its table much of its size. So a short stage
/// has neither groups nor ranks in another order.
const SHORT: usize = 8192;

/// To find a rank its place among the digits takes about as long as to encode this many symbols.
const SYMBOLS_TO_PLACE_A_RANK: usize = 256;

/// Below this many symbols, a packed tier is nearly always the best form, and to weigh others takes longer than to code it.
const TINY: usize = 256;

/// Fewer symbols than this do not repay the time to sort their values into classes.
const SHORTEST_CLASSES: usize = 4096;

/// Fewer values than this fit two tiers, and two tiers are as fast as classes.
const FEWEST_VALUES_FOR_CLASSES: usize = 129;

/// About the bytes that the heads of three tiers take beyond the heads of classes and their one tier.
const HEADS_SAVED: usize = 100;

/// From this entropy up, in hundredths of a bit, even pairs have too many values for one tier.
const GROUPS_BELOW: u32 = 300;

/// Below this entropy the symbols all but fit one tier, and raw bits would gain no time.
const RAW_BITS_FROM: u32 = 500;

/// Raw bits and classes may cost one part in this many of the size.
const RAW_BITS_LOSS: u32 = 200;

/// Symbols are stored unless coding would gain one byte in this many. A copy is much faster.
pub(crate) const LEAST_GAIN: usize = 512;

/// The bits that a value costs beyond its entropy, on the whole: the commoner ones have an entry in a table, and
/// the rarest are stored.
const ENTRY_BITS: u32 = 2;

/// What a stage is to do.
pub(crate) enum Form {
    Tier(Fit),
    /// A tier whose escapes suit classes, so that it pays however many they are.
    TierBeforeClasses(Fit),
    Groups(Alphabet),
    RawBits(usize),
    Classes(Classes),
}

/// Which forms a chain may use.
#[derive(Clone, Copy)]
pub(crate) struct Forms {
    /// Format 2 has only tiers with as many ranks as pay, in rising order.
    pub(super) format: Format,
    has_groups: bool,
}

impl Forms {
    /// All that `format` has.
    pub(crate) fn of(format: Format) -> Self {
        Self { format, has_groups: true }
    }

    /// The same, but with groups only if they are `allowed`.
    pub(super) fn with_groups_if(self, allowed: bool) -> Self {
        Self { has_groups: self.has_groups && allowed, ..self }
    }

    /// Whether tiers may be packed.
    pub(super) fn packs(self) -> bool {
        self.format >= Format::Four
    }
}

/// [`Selection::commonest`], compiled once for all its callers.
#[inline(never)]
pub(super) fn commonest(kernels: Kernels, sample: &Sample, wanted: usize) -> Selection {
    with_cpu_features!(kernels, || Selection::commonest(sample, wanted))
}

/// The best groups for `len` symbols, if groups beat tiers. The sample of the symbols has this `entropy`.
fn groups(kernels: Kernels, sample: &Sample, entropy: Cost, len: usize) -> Option<Alphabet> {
    let size = entropy.scaled(sample.total, len).bytes();
    let values = sample.values();
    let plain = Source { centibits: entropy.centibits(sample.total), values: values as u64 };
    let mut least = plain.time() + time::worth_of_heads(plain.tiers(), size);
    let mut best = None;
    for bits in [4, 2, 1] {
        // A field to spare is a marker too, for symbols that the sample missed.
        let has_marker = values != 1 << bits;
        let selection = commonest(kernels, sample, (1 << bits) - usize::from(has_marker));
        let kept = selection.kept();
        let escaped = Share { part: selection.escaped(), whole: sample.total };
        let fields = Cost::of_counts(selection.weights());
        let field_values = kept.len() as u64 + u64::from(escaped.part != 0);
        let group_len = 8 / bits as u32;
        let inner = Source {
            centibits: group_len * fields.centibits(sample.total),
            values: field_values.pow(group_len),
        };
        let next = Source {
            centibits: entropy.less(fields).centibits(escaped.part.max(1)),
            values: (values - kept.len()) as u64,
        };
        let own = time::of_groups(bits, inner, escaped, next)
            + time::worth_of_heads(inner.tiers() + next.tiers(), size);
        if own <= least {
            least = own;
            best = Some(if has_marker {
                Alphabet::with_marker(bits, kept)
            } else {
                Alphabet::new(bits, kept, false)
            });
        }
    }
    best
}

/// The most low bits of `len` symbols that are as good as noise. Their sample has this `entropy`.
fn raw_bits(sample: &Sample, entropy: Cost, len: usize) -> Option<usize> {
    let sums = |counts: &[u32], i: usize| counts[4 * i..][..4].iter().sum();
    let above_2: [u32; 64] = core::array::from_fn(|i| sums(&sample.counts, i));
    let above_4: [u32; 16] = core::array::from_fn(|i| sums(&above_2, i));
    let entry = Cost::of_bits(ENTRY_BITS).scaled(len as u32, sample.total as usize);
    let each_value = if sample.exact { entry } else { entry + Cost::BIAS };
    let whole = entropy + each_value.times(sample.values() as u32);
    let pays = |bits: u32, high: &[u32]| {
        let values = high.iter().map(|&count| u32::from(count != 0)).sum();
        let split = Cost::of_counts(high) + each_value.times(values) + Cost::of_bits(bits * sample.total);
        let gains = split.scaled(sample.total, len).bytes() + MIN_LANES + len / LEAST_GAIN < len;
        gains && split.times(RAW_BITS_LOSS) <= whole.times(RAW_BITS_LOSS + 1)
    };
    if pays(4, &above_4) { Some(4) } else { pays(2, &above_2).then_some(2) }
}

/// Whether classes suit the symbols of `order` but its `skipped` commonest, where the sample stands for `len` symbols.
fn classes_pay(order: &Order, skipped: usize, sample: &Sample, len: usize) -> bool {
    let counts = order.class_counts(skipped);
    let total: u32 = counts.iter().sum();
    let bytes = |cost: Cost| cost.scaled(sample.total, len).bytes();
    let own_len = bytes(Cost::of_bits(8 * total));
    let ideal = bytes(Cost::of_counts(&order.counts[skipped..]));
    let split = bytes(Cost::of_counts(&counts) + Cost::of_bits(PLACE_BITS as u32 * total));
    let bias = if sample.exact { 0 } else { bytes(Cost::BIAS.times(256)) };
    let gains = split + bias + classes::STORED_SIZE + MIN_LANES + own_len / LEAST_GAIN < own_len;
    own_len >= SHORTEST_CLASSES && gains && split <= ideal + ideal / RAW_BITS_LOSS as usize + HEADS_SAVED
}

/// Fits a tier to `symbols`, of which `sample` has one at least.
#[inline(never)]
fn fit(kernels: Kernels, sample: &Sample, symbols: &[u8]) -> Fit {
    // The least 256ths of a digit that earn a rank. What escapes from a short tier is likely to be stored, which
    // costs more than another tier would. So there, rarer symbols are kept, and most if their counts are sure.
    let least_share = match symbols.len() {
        SHORT.. => 192,
        _ if sample.exact => 32,
        _ => 96,
    };
    with_cpu_features!(kernels, || {
        let selection = Selection::new(sample, least_share);
        let escapes = selection.escaped() != 0
            || selection.kept().len() == 1
            || !sample.exact && kernels.any_outside(&ByteSet::of(selection.kept()), symbols);
        selection.fit(escapes)
    })
}

/// The order of a tier's ranks that decodes fastest, without the ranks that cost more time than their escapes would. An
/// escaped symbol takes the `later` time.
fn arranged(kernels: Kernels, fit: Fit, total: u32, later: u32) -> Fit {
    let candidates = with_cpu_features!(kernels, || Candidates::new(&fit));
    let time = |ranks, depth, part| time::of_tier(ranks, depth, Share { part, whole: total }, later);
    let mut least = time(fit.tier.ranks, BUCKET, fit.escaped());
    let mut best = None;
    // The likeliest depth comes first, so that the others are seldom worth placing.
    for depth in [3, 2, DEEPEST] {
        let room = candidates.room(depth);
        for most in [room, room.min(ROW - 1)] {
            let times =
                (1..=most).rev().map(|count| (count, time(count + 1, depth, candidates.escaped(count))));
            let mut faster = times.take_while(|&(_, time)| time < least);
            if let Some((placement, time)) =
                faster.find_map(|(count, time)| Some((candidates.place(count, depth)?, time)))
            {
                least = time;
                best = Some(placement);
            }
        }
    }
    match best {
        Some(placement) => candidates.fit(&placement),
        None => fit,
    }
}

impl Form {
    /// The form for `symbols`, of which `sample` has one at least.
    pub(crate) fn choose(kernels: Kernels, forms: Forms, sample: &Sample, symbols: &[u8]) -> Self {
        let len = symbols.len();
        if forms.format < Format::Three || forms.packs() && len < TINY {
            return Self::Tier(fit(kernels, sample, symbols));
        }
        let entropy = Cost::of_counts(&sample.counts);
        let other = match entropy.centibits(sample.total) {
            ..GROUPS_BELOW if forms.has_groups && len >= SHORT => {
                groups(kernels, sample, entropy, len).map(Self::Groups)
            }
            RAW_BITS_FROM.. => raw_bits(sample, entropy, len).map(Self::RawBits),
            _ => None,
        };
        if let Some(form) = other {
            return form;
        }
        let mut precedes_classes = false;
        if forms.packs() && len >= SHORTEST_CLASSES && sample.values() >= FEWEST_VALUES_FOR_CLASSES {
            let order = with_cpu_features!(kernels, || Order::of(sample));
            if classes_pay(&order, 0, sample, len) {
                return Self::Classes(order.classes());
            }
            precedes_classes = classes_pay(&order, ROW - 1, sample, len);
        }
        let mut fit = fit(kernels, sample, symbols);
        if len >= SHORT.max(SYMBOLS_TO_PLACE_A_RANK * fit.tier.ranks) {
            let later = if precedes_classes { time::CLASSES } else { time::ESCAPE };
            fit = arranged(kernels, fit, sample.total, later);
        }
        if precedes_classes { Self::TierBeforeClasses(fit) } else { Self::Tier(fit) }
    }
}
