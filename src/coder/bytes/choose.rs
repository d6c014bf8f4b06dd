//! Chooses a stage's form from a sample, by its size and by the time that it takes to decode. It uses integers
//! alone, so every CPU chooses alike.

use super::time::{self, Share, Source};
use crate::model::alphabet::Alphabet;
use crate::model::buckets::{BUCKET, Candidates, DEEPEST};
use crate::model::cost::Cost;
use crate::model::fit::{Fit, ROW, Selection};
use crate::model::sample::Sample;
use crate::model::tier::MAX_RANKS;
use crate::simd::{ByteSet, Kernels};
use crate::wire::format::Format;

/// Below this many symbols, a tier's set-up is much of its time, and a list of its symbols much of its size. So
/// a short stage is a sorted tier.
const SHORT: usize = 8192;

/// From this entropy up, in hundredths of a bit, even pairs have too many values for one tier.
const GROUPS_BELOW: u32 = 300;

/// Below this entropy the symbols all but fit one tier, and raw bits would gain no time.
const RAW_BITS_FROM: u32 = 500;

/// Raw bits may cost one part in this many of the size.
const RAW_BITS_LOSS: u32 = 200;

/// What a stage is to do.
#[expect(clippy::large_enum_variant, reason = "a box would allocate for every tier")]
pub(crate) enum Form {
    Tier(Fit),
    Groups(Alphabet),
    RawBits(usize),
}

/// Which forms a chain may use, from the fewest to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Forms {
    /// Tiers with as many ranks as pay, in rising order. They are the smallest, and all that format 2 has.
    SortedTiers,
    /// All but groups.
    Ungrouped,
    All,
}

impl Forms {
    /// All that `format` has.
    pub(crate) fn of(format: Format) -> Self {
        if format == Format::Three { Self::All } else { Self::SortedTiers }
    }
}

/// The best groups for `len` symbols, if those beat tiers. Their sample has this `entropy`.
#[inline(always)]
fn groups(sample: &Sample, entropy: Cost, len: usize) -> Option<Alphabet> {
    let size = entropy.scaled(sample.total, len).bytes();
    let values = sample.values();
    let plain = Source { centibits: entropy.centibits(sample.total), values: values as u64 };
    let mut least = plain.time() + time::worth_of_heads(plain.tiers(), size);
    let mut best = None;
    for bits in [4, 2, 1] {
        // A field to spare is a marker too, for symbols that the sample missed.
        let has_marker = values != 1 << bits;
        let selection = Selection::commonest(sample, (1 << bits) - usize::from(has_marker));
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

/// The most low bits that are as good as noise.
#[inline(always)]
fn raw_bits(sample: &Sample) -> Option<usize> {
    let whole = Cost::of_sample(&sample.counts);
    [4, 2].into_iter().find(|&bits| {
        let mut high = sample.clone();
        high.clear_low_bits(bits);
        let split = Cost::of_sample(&high.counts) + Cost::of_bits(bits as u32 * sample.total);
        split.times(RAW_BITS_LOSS) <= whole.times(RAW_BITS_LOSS + 1)
    })
}

/// Fits a tier to `symbols`, of which `sample` has one at least.
#[inline(always)]
fn fit(kernels: Kernels, sample: &Sample, symbols: &[u8]) -> Fit {
    // A symbol that escapes from a short tier is likely to be stored, which costs more than
    // another tier would. So there, rarer symbols are kept.
    let least_share = if symbols.len() < SHORT { 80 } else { 192 };
    let selection = Selection::new(sample, least_share);
    let escapes = selection.escaped() != 0
        || selection.kept().len() == 1
        || !sample.exact && kernels.any_outside(&ByteSet::of(selection.kept()), symbols);
    selection.fit(escapes)
}

/// The order of a tier's ranks that decodes fastest, with those left out that cost more than their escapes.
#[inline(always)]
fn arranged(fit: Fit, total: u32) -> Fit {
    let candidates = Candidates::new(&fit);
    let time = |ranks, depth, part| time::of_tier(ranks, depth, Share { part, whole: total });
    let mut least = time(fit.tier.ranks, BUCKET, fit.escaped());
    let mut best = None;
    for depth in 2..=DEEPEST {
        for most in [ROW - 1, MAX_RANKS] {
            // A placement takes longer than this estimate of the best that it could do.
            let count = candidates.len().min(most).min(BUCKET * depth);
            if time(count + 1, depth, candidates.escaped(count)) >= least {
                continue;
            }
            let placement = candidates.place_most(count, depth);
            let own = time(placement.count + 1, depth, candidates.escaped(placement.count));
            if own < least {
                least = own;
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
    #[inline(never)]
    pub(crate) fn choose(kernels: Kernels, forms: Forms, sample: &Sample, symbols: &[u8]) -> Self {
        kernels.with_cpu_features(
            #[inline(always)]
            || {
                let len = symbols.len();
                if forms == Forms::SortedTiers || len < SHORT {
                    return Self::Tier(fit(kernels, sample, symbols));
                }
                let entropy = Cost::of_counts(&sample.counts);
                let other = match entropy.centibits(sample.total) {
                    ..GROUPS_BELOW if forms == Forms::All => groups(sample, entropy, len).map(Self::Groups),
                    RAW_BITS_FROM.. => raw_bits(sample).map(Self::RawBits),
                    _ => None,
                };
                match other {
                    Some(form) => form,
                    None => Self::Tier(arranged(fit(kernels, sample, symbols), sample.total)),
                }
            },
        )
    }
}
