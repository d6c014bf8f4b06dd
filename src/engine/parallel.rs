//! Encodes blocks on several threads, into one buffer.
//!
//! A block's place depends on the sizes of all before it. A block that is finished early is parked, and
//! whichever thread finishes the block before it places both. So no thread waits for another's
//! coding.

use super::search_order::SearchOrder;
use super::slot::Slot;
use crate::block::recipe::Recipe;
use crate::block::stretch::Stretch;
use crate::error::Error;
use crate::frame::progress::FrameProgress;
use crate::frame::record::BlockHeader;
use crate::search::pairing::Pairing;
use crate::search::segments::Detection;
use crate::threads::reorder::Reorder;
use crate::threads::{self, lock};
use crate::wire::buffer::{claim, put};
use crate::wire::memory::fallibly;
use alloc::vec::Vec;
use core::slice::Chunks;
use std::sync::Mutex;

/// Slots for each thread. That many blocks can be parked behind one whose thread is held up.
pub(super) const SLOTS_A_THREAD: usize = 8;

/// A block that has been encoded into a slot.
struct Encoded<'a> {
    data: &'a [u8],
    slot: &'a mut Slot,
    header: BlockHeader,
}

/// What the threads share.
struct Shared<'a, 'out> {
    blocks: Chunks<'a, u8>,
    taken: u64,
    /// Where the next block starts in the frame's content.
    offset: u64,
    free: Vec<&'a mut Slot>,
    parked: Reorder<Encoded<'a>>,
    progress: &'a mut FrameProgress,
    pairing: &'a mut Pairing,
    output: &'a mut &'out mut [u8],
    outcome: Result<(), Error>,
    /// Whether a thread has left for lack of a slot. The others then leave too, and all start anew.
    short_of_slots: bool,
}

impl<'a, 'out> Shared<'a, 'out> {
    /// The next block's number and data, and a slot for it.
    fn take(&mut self) -> Option<(u64, Stretch<'a>, &'a mut Slot)> {
        self.short_of_slots |= self.free.is_empty();
        if self.short_of_slots || self.outcome.is_err() {
            return None;
        }
        let block = Stretch { bytes: self.blocks.next()?, offset: self.offset };
        self.taken += 1;
        self.offset = block.range().end;
        Some((self.taken - 1, block, self.free.pop()?))
    }

    /// Writes the header of the next block in order, and returns the place for its payload.
    fn place(&mut self, header: BlockHeader, payload: &[u8]) -> Result<&'out mut [u8], Error> {
        let header = self.progress.write_block(header, payload);
        put(self.output, header.as_slice())?;
        claim(self.output, payload.len())
    }
}

/// One thread's work: it places blocks whose turn has come, and else encodes another.
fn work(shared: &Mutex<Shared<'_, '_>>, order: &SearchOrder<'_>, recipe: Recipe<'_>) -> Result<(), Error> {
    let mut state = lock(shared);
    loop {
        if let Some(Encoded { data, slot, header }) = state.parked.pop() {
            let payload = slot.payload.or_stored(data);
            let place = state.place(header, payload);
            drop(state);
            place?.copy_from_slice(payload);
            state = lock(shared);
            state.free.push(slot);
        } else if let Some((number, block, slot)) = state.take() {
            state.pairing.pair(recipe, block, &mut slot.encoder.payloads.pairs);
            drop(state);
            order.search(&mut slot.encoder.payloads, recipe, block);
            let header = slot.encoder.encode(recipe, block, &mut slot.payload);
            state = lock(shared);
            state.parked.put(number, Encoded { data: block.bytes, slot, header });
        } else {
            return Ok(());
        }
    }
}

/// Adds `blocks` to the open frame of `progress`, on a thread for each [`SLOTS_A_THREAD`] slots, and moves
/// the start of `output` past what that wrote.
pub(super) fn write_blocks(
    slots: &mut [Slot],
    recipe: Recipe<'_>,
    (progress, detection, pairing): (&mut FrameProgress, &mut Detection, &mut Pairing),
    blocks: Chunks<'_, u8>,
    output: &mut &mut [u8],
) -> Result<(), Error> {
    let mut team = alloc::vec![(); slots.len() / SLOTS_A_THREAD];
    let order = SearchOrder::new(progress.end.len, detection);
    let shared = Mutex::new(Shared {
        blocks,
        taken: 0,
        offset: progress.end.len,
        // The slot that was freed last is taken first, so that few are ever used.
        free: slots.iter_mut().rev().collect(),
        parked: Reorder::new(),
        progress,
        pairing,
        output,
        outcome: Ok(()),
        short_of_slots: false,
    });
    loop {
        threads::for_each(&mut team, &|()| {
            if let Err(error) = fallibly(|| work(&shared, &order, recipe)) {
                lock(&shared).outcome = Err(error);
            }
        });
        let mut state = lock(&shared);
        if state.blocks.len() == 0 || state.outcome.is_err() {
            return state.outcome.clone();
        }
        state.short_of_slots = false;
    }
}
