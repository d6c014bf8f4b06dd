//! The symbols that share a byte in groups.

use crate::error::{Damage, ensure};
use crate::wire::cursor::Cursor;
use alloc::vec::Vec;

/// The most entries: a field of 4 bits names one, and they fill one shuffle.
pub(crate) const MAX_ENTRIES: usize = 16;

/// The symbol that each value of a field stands for.
///
/// The first entry may be a *marker*. It then stands for itself and for every symbol that is no entry, and
/// all those escape.
#[derive(Clone, Copy)]
pub(crate) struct Alphabet {
    /// The bits of a field: 1, 2 or 4.
    pub(crate) bits: usize,
    /// The entries beyond `count` repeat the last entry.
    pub(crate) entries: [u8; MAX_ENTRIES],
    count: usize,
    pub(crate) has_marker: bool,
}

impl Alphabet {
    /// The alphabet of `own` entries: one at least, and no more than a field can name.
    pub(crate) fn new(bits: usize, own: &[u8], has_marker: bool) -> Self {
        let entries = core::array::from_fn(|field| own[field.min(own.len() - 1)]);
        Self { bits, entries, count: own.len(), has_marker }
    }

    /// The alphabet of a marker and `symbols`.
    pub(crate) fn with_marker(bits: usize, symbols: &[u8]) -> Self {
        let mut own = [unused(symbols); MAX_ENTRIES];
        own[1..=symbols.len()].copy_from_slice(symbols);
        Self::new(bits, &own[..=symbols.len()], true)
    }

    /// Reads what [`write`](Self::write) wrote.
    pub(crate) fn read(input: &mut Cursor<'_>, bits: usize, has_marker: bool) -> Result<Self, Damage> {
        let count = input.byte()?.into();
        ensure((1..=1 << bits).contains(&count))?;
        Ok(Self::new(bits, input.take(count)?, has_marker))
    }

    /// Appends the count of the entries, and then the entries.
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        out.push(self.count as u8);
        out.extend_from_slice(&self.entries[..self.count]);
    }

    /// Symbols in a group.
    pub(crate) fn group_len(&self) -> usize {
        8 / self.bits
    }

    /// The entries that do not escape.
    pub(crate) fn kept(&self) -> &[u8] {
        &self.entries[self.has_marker.into()..self.count]
    }

    /// The symbol of a set bit, if fields have one bit and a clear one escapes.
    #[cfg(bemr_shuffles)]
    pub(crate) fn only_kept(&self) -> Option<u8> {
        (self.bits == 1 && self.has_marker && self.entries[0] != self.entries[1]).then_some(self.entries[1])
    }

    /// For each value of half a group, the entry of its first field, and that of its second if it has two.
    #[cfg(bemr_shuffles)]
    #[inline]
    pub(crate) fn entries_by_half(&self) -> [[u8; 16]; 2] {
        [0, 1].map(|place| core::array::from_fn(|half| self.entry(half as u8, place)))
    }

    /// The field of each of [`kept`](Self::kept), and that symbol.
    pub(crate) fn fields(&self) -> impl Iterator<Item = (u8, u8)> + Clone {
        (self.has_marker.into()..).zip(self.kept().iter().copied())
    }

    /// The entry at a `place` in a `group`.
    #[inline]
    pub(crate) fn entry(&self, group: u8, place: usize) -> u8 {
        self.entries[usize::from(group) >> (place * self.bits) & ((1 << self.bits) - 1)]
    }
}

/// A byte that is not among `symbols`, which are fewer than 64.
#[inline]
pub(crate) fn unused(symbols: &[u8]) -> u8 {
    symbols.iter().fold(0u64, |used, symbol| used | 1 << (symbol % 64)).trailing_ones() as u8
}
