//! Finds how far a base's bytes lie from the content's, as when their headers differ in length.

use super::sampling::scattered;
use crate::base::view::{BaseView, Source};
use crate::block::stretch::Stretch;
use crate::simd::columns::MAX_WIDTH;
use crate::simd::{Kernels, with_cpu_features};
use crate::wire::buffer::Scratch;

/// So many bytes of the content are compared at each shift, which a byte can count.
const PROBES: usize = u8::MAX as usize;

/// They come from so many of a block's last bytes, which are the least likely to be its header.
const PROBED: usize = 64 << 10;

/// A probe moves on by up to this many bytes, to find a byte that is not part of a run.
const PASSED_OVER: usize = 256;

/// How far shifts are looked for either way: first near, which is quick, and then far.
const REACHES: [usize; 2] = [64, 128 << 10];

/// The best shift has so many more equal probes than any other. Unrelated bytes seldom give half that.
const CLEAR_LEAD: u8 = 12;

/// The reusable memory for the search.
#[derive(Default)]
pub(super) struct ShiftSearch {
    window: Scratch<u8>,
    counts: Scratch<u8>,
}

/// The places in `block` whose bytes are compared.
fn probes(block: &[u8]) -> impl Iterator<Item = usize> {
    let differs = |&place: &usize| block[place] != block[place.saturating_sub(MAX_WIDTH)];
    let first = (block.len() / 2).max(block.len().saturating_sub(PROBED));
    scattered(first..block.len(), PROBES)
        .map(move |place| (place..block.len()).take(PASSED_OVER).find(differs).unwrap_or(place))
}

impl ShiftSearch {
    /// What must be added to the content's offsets for `block` to be clearly most like `base`. It is looked for around
    /// `guess`.
    pub(super) fn find(
        &mut self,
        kernels: Kernels,
        base: BaseView<'_>,
        block: Stretch<'_>,
        guess: i64,
    ) -> Option<i64> {
        REACHES
            .into_iter()
            .find_map(|reach| self.best_from(kernels, base, block, guess - reach as i64, 2 * reach))
    }

    /// The best of `count` shifts from `least` up, if it stands out.
    fn best_from(
        &mut self,
        kernels: Kernels,
        base: BaseView<'_>,
        block: Stretch<'_>,
        least: i64,
        count: usize,
    ) -> Option<i64> {
        let in_base = |place: usize| block.offset as i64 + place as i64 + least;
        let within = |position: i64| position.clamp(0, base.body_len() as i64);
        let start = within(in_base(block.bytes.len().saturating_sub(PROBED)));
        let end = within(in_base(block.bytes.len() + count));
        let source = Source { key: None, position: start as u64, len: (end - start) as usize };
        let window = base.get(source, &mut self.window).ok()?;
        let counts = self.counts.take(count);
        counts.fill(0);
        for place in probes(block.bytes) {
            let own = block.bytes[place];
            let first = in_base(place) - start;
            let others = window.get(first.max(0) as usize..).unwrap_or_default();
            let counts = counts.get_mut((-first).max(0) as usize..).unwrap_or_default();
            with_cpu_features!(kernels, || {
                counts.iter_mut().zip(others).for_each(|(count, &other)| *count += u8::from(other == own));
            });
        }
        let greatest = |counts: &[u8]| counts.iter().copied().fold(0, u8::max);
        let most = greatest(counts);
        let best = counts.iter().position(|&count| count == most)?;
        counts[best] = 0;
        (most - greatest(counts) >= CLEAR_LEAD).then_some(least + best as i64)
    }
}
