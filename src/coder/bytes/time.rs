//! How long a stage takes to decode, as the instructions that AVX2 spends on 32 symbols.
//!
//! That is the back end where forms differ most. The figures are counted in its loops, and are the same on
//! every CPU.

use crate::model::buckets::DEEPEST;

/// Stepping a tier's states.
const STATES: u32 = 36;

/// Spreading the fields of groups.
const SPREADING: u32 = 6;

/// Spreading fields of one bit, of which one value escapes. That puts the escaped symbols in place too.
const MERGING: u32 = 18;

/// Putting escaped symbols into every vector, and finding the vectors that have any.
const FILLING: u32 = 16;
const SEARCHING: u32 = 2;

/// The time that an escaped symbol is taken to cost in later tiers. It is more than theirs, since it also
/// costs size, and time to encode.
pub(super) const ESCAPE: u32 = 200;

/// The same where escaped symbols go to classes: their tier, their raw bits and their table.
pub(super) const CLASSES: u32 = 110;

/// The time to copy a stored symbol, and the entropy from which symbols are stored, in hundredths of a bit.
const COPYING: u32 = 2;
const STORED_FROM: u32 = 797;

/// The time that is worth one percent of a section's size.
const PERCENT: u32 = 2;

/// About the bytes of a tier's table and states.
const HEAD: u32 = 100;

/// A share of some symbols.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub(super) part: u32,
    pub(super) whole: u32,
}

impl Share {
    fn of(self, time: u32) -> u32 {
        time * self.part / self.whole
    }
}

/// Putting the `escaped` symbols in their places.
fn filling(escaped: Share) -> u32 {
    if escaped.part == 0 { 0 } else { (SEARCHING + escaped.of(32 * FILLING)).min(FILLING) }
}

/// A tier of so many `ranks`, of which `depth` share a bucket, and the tiers that follow for its `escaped` symbols, which
/// take the `later` time.
pub(super) fn of_tier(ranks: usize, depth: usize, escaped: Share, later: u32) -> u32 {
    let rows = ranks.div_ceil(16) as u32;
    let look_up = match depth {
        ..=DEEPEST if rows == 1 => 10 + 3 * depth as u32,
        ..=DEEPEST => 8 + 6 * depth as u32,
        _ => 22 + 10 * rows,
    };
    STATES + look_up + filling(escaped) + escaped.of(later)
}

/// Symbols that a chain of tiers is to code.
#[derive(Clone, Copy)]
pub(super) struct Source {
    /// Their entropy, in hundredths of a bit.
    pub(super) centibits: u32,
    /// How many different ones there are.
    pub(super) values: u64,
}

impl Source {
    /// About how many tiers they take. More values than two rows hold have a tail that escapes, however little
    /// their entropy.
    pub(super) fn tiers(self) -> u32 {
        match self.centibits {
            _ if self.values < 2 => 0,
            _ if self.values <= 32 => 1,
            ..450 => 2,
            450..550 => 3,
            550..STORED_FROM => 4,
            _ => 0,
        }
    }

    /// About the time of those tiers. A tier of a single row holds 3.3 bits, and each bit more takes deeper
    /// buckets or more escapes.
    pub(super) fn time(self) -> u32 {
        let tail = if self.tiers() > 1 { 25 } else { 0 };
        if self.tiers() == 0 { COPYING } else { 55 + tail + self.centibits.saturating_sub(330) / 4 }
    }
}

/// The time that is worth as much as the heads of so many `tiers`, in a section of `size` bytes.
pub(super) fn worth_of_heads(tiers: u32, size: usize) -> u32 {
    100 * PERCENT * HEAD * tiers / (size as u32 + HEAD)
}

/// Groups of fields of so many `bits`, which are the `inner` source. The `escaped` symbols are the `next`.
pub(super) fn of_groups(bits: usize, inner: Source, escaped: Share, next: Source) -> u32 {
    let unpacking = if bits == 1 && escaped.part != 0 { MERGING } else { SPREADING + filling(escaped) };
    unpacking + inner.time() * bits as u32 / 8 + escaped.of(next.time())
}
