//! Keeps the smallest of several ways to write the same content.

use crate::faults::Misjudgement;
use crate::wire::payload::Payload;

/// Whether `size` is more than 3% below `other`, which a slower way of coding must gain.
pub(crate) fn is_clearly_smaller(size: usize, other: usize) -> bool {
    size.saturating_add(size / 32) < other
}

/// A contest among ways to write the end of a payload. Each way appends its bytes, and returns its kind `K` unless it
/// gives up. Only the winner's bytes stay, so bytes and kind always belong together.
pub(crate) struct Smallest<'a, K> {
    out: &'a mut Payload,
    start: usize,
    /// Every way must take fewer bytes than this.
    limit: usize,
    winner: Option<K>,
}

impl<'a, K> Smallest<'a, K> {
    /// A contest among ways that take fewer than `limit` bytes.
    pub(crate) fn below(limit: usize, out: &'a mut Payload) -> Self {
        Self { start: out.len(), out, limit, winner: None }
    }

    /// The bytes of the best way so far, if there is one.
    pub(crate) fn size(&self) -> Option<usize> {
        self.winner.as_ref().map(|_| self.out.len() - self.start)
    }

    /// The next way must take fewer bytes than this.
    pub(crate) fn to_beat(&self) -> usize {
        self.size().unwrap_or(self.limit)
    }

    /// Keeps what `write` appends if it is the smallest so far.
    pub(crate) fn offer(&mut self, write: impl FnOnce(&mut Payload) -> Option<K>) {
        let to_beat = self.to_beat();
        self.offer_if(|size| size < to_beat, write);
    }

    /// Keeps what `write` appends in place of the best so far, if its size `is_better`.
    pub(crate) fn offer_if(
        &mut self,
        is_better: impl FnOnce(usize) -> bool,
        write: impl FnOnce(&mut Payload) -> Option<K>,
    ) {
        let end = self.out.len();
        let kind = write(self.out);
        let size = self.out.len() - end;
        let is_better = is_better(size) || self.out.faults.makes(Misjudgement::LargerPayload, size);
        if kind.is_some() && size < self.limit && is_better {
            self.out.remove(self.start..end);
            self.winner = kind;
        } else {
            self.out.truncate(end);
        }
    }

    /// The kind whose bytes stay, unless none do.
    pub(crate) fn winner(self) -> Option<K> {
        self.winner
    }
}

/// Keeps what `write` appends to `out` if it is fewer than `limit` bytes.
pub(crate) fn if_below<K>(
    limit: usize,
    out: &mut Payload,
    write: impl FnOnce(&mut Payload) -> Option<K>,
) -> Option<K> {
    let mut only = Smallest::below(limit, out);
    only.offer(write);
    only.winner()
}
