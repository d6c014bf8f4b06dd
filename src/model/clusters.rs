//! Groups the contexts that predict alike, so that they share a table.
//!
//! The commonest context comes first. Each joins the table that codes it best, unless one of its own
//! pays for itself. All then choose once more among the finished tables.

use super::cost::Cost;
use super::histogram::Counts;
use crate::wire::memory::Grow;
use alloc::vec::Vec;
use core::ops::Range;

/// The most tables in a section.
pub(crate) const MAX_TABLES: usize = 64;

/// About the bits that a stored table takes, and those for each of its symbols.
const TABLE_BITS: u32 = 24;
const SYMBOL_BITS: u32 = 8;

/// A byte that comes before others.
struct Context {
    byte: u8,
    total: u32,
    /// Where its followers are listed.
    followers: Range<usize>,
}

/// The contexts of a section, and the tables that they share.
#[derive(Default)]
pub(crate) struct Clusters {
    contexts: Vec<Context>,
    /// Each symbol that follows a context, and how often.
    followers: Vec<(u8, u32)>,
    /// The symbols that occur.
    alphabet: Vec<u8>,
    /// The table of each of `contexts`.
    choices: Vec<u8>,
    /// Each table's counts, and their sum when its prices were set.
    counts: Vec<Counts>,
    priced_at: Vec<u32>,
    /// For each symbol, its cost under each table.
    prices: Vec<[f32; MAX_TABLES]>,
}

impl Clusters {
    /// Clusters the `pairs`, which has the counts after each context, into at most `most` tables.
    #[inline(always)]
    pub(crate) fn build(&mut self, pairs: &[Counts], most: usize) {
        self.list(pairs);
        self.counts.clear();
        self.counts.make_room(MAX_TABLES);
        self.priced_at.lengthen(MAX_TABLES, || 0);
        self.prices.lengthen(256, || [0.0; MAX_TABLES]);
        self.choices.clear();
        self.choices.make_room(256);
        for index in 0..self.contexts.len() {
            let (mut table, shared) = self.best_table(index);
            if self.counts.is_empty()
                || self.counts.len() < most && self.cost_alone(index).to_float() < shared
            {
                table = self.counts.len();
                self.counts.push([0; 256]);
                self.priced_at[table] = 0;
            }
            self.choices.push(table as u8);
            self.join(index);
            if self.counts[table].iter().sum::<u32>() > self.priced_at[table] / 4 * 5 {
                self.price(table);
            }
        }
        self.choose_again();
    }

    /// Each table's counts.
    pub(crate) fn tables(&self) -> &[Counts] {
        &self.counts
    }

    /// Each context that occurs, its table, and the symbols that follow it with their counts.
    pub(crate) fn contexts(&self) -> impl Iterator<Item = (u8, u8, &[(u8, u32)])> {
        let own = |context: &Context| &self.followers[context.followers.clone()];
        self.contexts
            .iter()
            .zip(&self.choices)
            .map(move |(context, &table)| (context.byte, table, own(context)))
    }

    /// The symbols that occur, in rising order.
    pub(crate) fn alphabet(&self) -> &[u8] {
        &self.alphabet
    }

    #[inline(always)]
    fn list(&mut self, pairs: &[Counts]) {
        self.contexts.clear();
        self.contexts.make_room(256);
        self.followers.clear();
        self.followers.make_room(1 << 16);
        let mut occurs = [false; 256];
        for (byte, counts) in (0..=255).zip(pairs) {
            let total = counts.iter().sum();
            if total == 0 {
                continue;
            }
            let start = self.followers.len();
            let present = super::histogram::Present::new(counts);
            self.followers.extend(present.symbols().iter().copied().zip(present.counts().iter().copied()));
            present.symbols().iter().for_each(|&symbol| occurs[usize::from(symbol)] = true);
            self.contexts.push(Context { byte, total, followers: start..self.followers.len() });
        }
        self.contexts.sort_unstable_by_key(|context| (core::cmp::Reverse(context.total), context.byte));
        self.alphabet.clear();
        self.alphabet.make_room(256);
        self.alphabet.extend((0..=255).filter(|&symbol| occurs[usize::from(symbol)]));
    }

    /// The table that codes a context's followers best, and their cost under it.
    #[inline(always)]
    fn best_table(&self, index: usize) -> (usize, f32) {
        let followers = &self.followers[self.contexts[index].followers.clone()];
        let mut costs = [0.0; MAX_TABLES];
        let tables = self.counts.len();
        match tables {
            ..=16 => self.add_costs::<16>(followers, &mut costs),
            17..=32 => self.add_costs::<32>(followers, &mut costs),
            _ => self.add_costs::<MAX_TABLES>(followers, &mut costs),
        }
        // Positive floats sort as their bits do.
        let least = costs[..tables].iter().map(|cost| cost.to_bits()).min().unwrap_or(0);
        (costs.iter().position(|cost| cost.to_bits() == least).unwrap_or(0), f32::from_bits(least))
    }

    /// Sets the costs of `followers` under the first `N` tables, whose sums stay in registers.
    #[inline(always)]
    fn add_costs<const N: usize>(&self, followers: &[(u8, u32)], costs: &mut [f32]) {
        let mut sums = [0.0; N];
        for &(symbol, count) in followers {
            for (sum, price) in sums.iter_mut().zip(&self.prices[usize::from(symbol)]) {
                *sum += price * count as f32;
            }
        }
        costs[..N].copy_from_slice(&sums);
    }

    /// The cost of a context's followers under a table of their own, and of that table.
    #[inline(always)]
    fn cost_alone(&self, index: usize) -> Cost {
        let context = &self.contexts[index];
        let followers = &self.followers[context.followers.clone()];
        let coded: Cost =
            followers.iter().map(|&(_, count)| Cost::of_share(count, context.total).times(count)).sum();
        coded + Cost::of_bits(TABLE_BITS + SYMBOL_BITS * followers.len() as u32)
    }

    /// Adds a context's followers to its table.
    #[inline(always)]
    fn join(&mut self, index: usize) {
        let counts = &mut self.counts[usize::from(self.choices[index])];
        for &(symbol, count) in &self.followers[self.contexts[index].followers.clone()] {
            counts[usize::from(symbol)] += count;
        }
    }

    #[inline(always)]
    fn price(&mut self, table: usize) {
        let counts = &self.counts[table];
        let total = counts.iter().sum();
        self.priced_at[table] = total;
        for &symbol in &self.alphabet {
            self.prices[usize::from(symbol)][table] =
                Cost::of_share(counts[usize::from(symbol)], total).to_float();
        }
    }

    /// Moves each context to its best table, and drops the tables that are left with none.
    #[inline(always)]
    fn choose_again(&mut self) {
        for table in 0..self.counts.len() {
            self.price(table);
        }
        let mut renumbered = [None; MAX_TABLES];
        let mut count = 0;
        for index in 0..self.contexts.len() {
            let (table, _) = self.best_table(index);
            self.choices[index] = *renumbered[table].get_or_insert(count);
            count = count.max(self.choices[index] + 1);
        }
        self.counts.clear();
        self.counts.resize(count.into(), [0; 256]);
        for index in 0..self.contexts.len() {
            self.join(index);
        }
    }
}
