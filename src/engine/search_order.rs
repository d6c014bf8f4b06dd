//! Hands what was found in each block on to the next, among threads.
//!
//! Blocks take turns only to check a detection, which takes microseconds. A block that the latest detection does not suit
//! is searched before its turn, so that searches run side by side. The result is the same as on one thread.

use crate::block::recipe::Recipe;
use crate::block::stretch::Stretch;
use crate::search::segments::Detection;
use crate::select::payload::PayloadEncoder;
use crate::threads::lock;
use std::sync::{Condvar, Mutex, PoisonError};

struct Turn<'a> {
    /// The offset of the block whose turn it is, or `None` once a thread has panicked or run out of memory.
    offset: Option<u64>,
    detection: &'a mut Detection,
}

pub(crate) struct SearchOrder<'a> {
    turn: Mutex<Turn<'a>>,
    passed: Condvar,
}

/// Lets all threads go on when it is dropped, which only unwinding does.
struct DropOnPanic<'b, 'a>(&'b SearchOrder<'a>);

impl Drop for DropOnPanic<'_, '_> {
    fn drop(&mut self) {
        lock(&self.0.turn).offset = None;
        self.0.passed.notify_all();
    }
}

impl<'a> SearchOrder<'a> {
    /// Starts with the block at `offset`, after which `detection` is kept up to date.
    pub(crate) fn new(offset: u64, detection: &'a mut Detection) -> Self {
        Self { turn: Mutex::new(Turn { offset: Some(offset), detection }), passed: Condvar::new() }
    }

    /// Searches `block`. Every block before it has been taken by a thread that is running, and calls this too.
    pub(crate) fn search(&self, payloads: &mut PayloadEncoder, recipe: Recipe<'_>, block: Stretch<'_>) {
        if !recipe.follows_detections() {
            return payloads.search(recipe, block);
        }
        let guard = DropOnPanic(self);
        let holds = |detection: &Detection| detection.holds_for(recipe, block).is_some();
        // The copy frees the lock while the block is first read, which is slow.
        payloads.start_from(lock(&self.turn).detection);
        let is_searched = !holds(payloads.detection());
        if is_searched {
            payloads.search(recipe, block);
        }

        let is_early = |turn: &mut Turn<'_>| turn.offset.is_some_and(|offset| offset != block.offset);
        let mut turn =
            self.passed.wait_while(lock(&self.turn), is_early).unwrap_or_else(PoisonError::into_inner);
        if !is_searched || holds(turn.detection) {
            payloads.start_from(turn.detection);
            payloads.search(recipe, block);
        }
        turn.detection.copy_from(payloads.detection());
        turn.offset = turn.offset.and(Some(block.range().end));
        drop(turn);
        self.passed.notify_all();
        core::mem::forget(guard);
    }
}
