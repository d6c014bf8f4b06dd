//! Hands what was found in each block on to the next, among threads.
//!
//! Blocks take turns only to check a finding, which takes microseconds. One that the latest finding does not suit
//! is searched before its turn, so that searches run side by side. The result is the same as on one thread.

use crate::block::encode::PayloadEncoder;
use crate::block::recipe::Recipe;
use crate::block::stretch::Stretch;
use crate::search::survey::Finding;
use crate::threads::lock;
use std::sync::{Condvar, Mutex, PoisonError};

struct Turn<'a> {
    /// The offset of the block whose turn it is, or `None` once a thread has panicked or run out of memory.
    offset: Option<u64>,
    finding: &'a mut Finding,
}

pub(crate) struct Baton<'a> {
    turn: Mutex<Turn<'a>>,
    passed: Condvar,
}

/// Lets all threads go on when it is dropped, which only unwinding does.
struct DropOnPanic<'b, 'a>(&'b Baton<'a>);

impl Drop for DropOnPanic<'_, '_> {
    fn drop(&mut self) {
        lock(&self.0.turn).offset = None;
        self.0.passed.notify_all();
    }
}

impl<'a> Baton<'a> {
    /// Starts with the block at `offset`, after which `finding` is kept up to date.
    pub(crate) fn new(offset: u64, finding: &'a mut Finding) -> Self {
        Self { turn: Mutex::new(Turn { offset: Some(offset), finding }), passed: Condvar::new() }
    }

    /// Surveys `block`. Every block before it has been taken by a thread that is running, and calls this too.
    pub(crate) fn survey(&self, payloads: &mut PayloadEncoder, recipe: Recipe<'_>, block: Stretch<'_>) {
        if !recipe.follows_findings() {
            return payloads.survey(recipe, block);
        }
        let guard = DropOnPanic(self);
        let holds = |finding: &Finding| finding.holds_for(recipe, block).is_some();
        // The copy frees the lock while the block is first read, which is slow.
        payloads.start_from(lock(&self.turn).finding);
        let is_searched = !holds(payloads.finding());
        if is_searched {
            payloads.survey(recipe, block);
        }

        let is_early = |turn: &mut Turn<'_>| turn.offset.is_some_and(|offset| offset != block.offset);
        let mut turn =
            self.passed.wait_while(lock(&self.turn), is_early).unwrap_or_else(PoisonError::into_inner);
        if !is_searched || holds(turn.finding) {
            payloads.start_from(turn.finding);
            payloads.survey(recipe, block);
        }
        turn.finding.copy_from(payloads.finding());
        turn.offset = turn.offset.and(Some(block.range().end));
        drop(turn);
        self.passed.notify_all();
        core::mem::forget(guard);
    }
}
