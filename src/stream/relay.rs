//! Moves blocks from a reader through a coder to a writer, on threads that belong to no pool.
//!
//! Each thread reads a block into a slot and codes it there, so no byte moves between caches. A
//! block that is finished early is parked, and whichever thread finishes the block before it writes
//! both. So a block that is ready goes out even while another thread waits for input.

use crate::threads::reorder::Reorder;
use crate::threads::{self, lock};
use crate::wire::memory::fallibly;
use std::io;
use std::sync::{Condvar, Mutex, PoisonError};
use std::vec::Vec;

/// Slots for each thread. They bound the memory when the writer is slow.
pub(super) const SLOTS_A_THREAD: usize = 3;

/// The caller does this many blocks alone, so that a short stream starts no thread.
const FIRST_BLOCKS: usize = 4;

/// Fills a slot, or says that the input has ended.
type ReadStep<'a, S, Read> = &'a mut (dyn FnMut(&mut S) -> io::Result<Option<Read>> + Send);
type CodeStep<'a, S, Read, Coded> = &'a (dyn Fn(&mut S, Read) -> io::Result<Coded> + Sync);
type WriteStep<'a, S, Coded> = &'a mut (dyn FnMut(&S, Coded) -> io::Result<()> + Send);

/// The three steps that a block goes through, in a slot of type `S`.
pub(super) struct Steps<'a, S, Read, Coded> {
    pub(super) read: ReadStep<'a, S, Read>,
    pub(super) code: CodeStep<'a, S, Read, Coded>,
    pub(super) write: WriteStep<'a, S, Coded>,
}

/// The reader's side. Its lock is held while a block is read.
struct Source<'a, S, Read> {
    /// `None` once the input has ended or failed.
    read: Option<ReadStep<'a, S, Read>>,
    blocks: u64,
}

/// The writer's side. Its lock is never held during I/O.
struct Sink<'a, S, Coded> {
    /// `None` while a thread is writing, and for good after a failure.
    write: Option<WriteStep<'a, S, Coded>>,
    free: Vec<&'a mut S>,
    parked: Reorder<(&'a mut S, io::Result<Coded>)>,
    failure: Option<io::Error>,
}

struct Relay<'a, S, Read, Coded> {
    source: Mutex<Source<'a, S, Read>>,
    code: CodeStep<'a, S, Read, Coded>,
    sink: Mutex<Sink<'a, S, Coded>>,
    /// Signals a free slot, or a failure.
    changed: Condvar,
}

/// Stops the other threads when it is dropped, which only a panic does. `thread::panicking` cannot
/// tell that, since it also holds in a `Drop` or a hook that is called during an earlier panic.
struct StopOnPanic<'r, 'a, S, Read, Coded>(&'r Relay<'a, S, Read, Coded>);

impl<S, Read, Coded> Drop for StopOnPanic<'_, '_, S, Read, Coded> {
    fn drop(&mut self) {
        self.0.fail(io::Error::other("a thread panicked"));
    }
}

impl<'a, S, Read, Coded> Relay<'a, S, Read, Coded> {
    fn fail(&self, error: io::Error) {
        lock(&self.sink).failure.get_or_insert(error);
        self.changed.notify_all();
    }

    /// Waits for a slot, unless the work fails first.
    fn free_slot(&self) -> Option<&'a mut S> {
        let must_wait = |sink: &mut Sink<'a, S, Coded>| sink.free.is_empty() && sink.failure.is_none();
        let mut sink =
            self.changed.wait_while(lock(&self.sink), must_wait).unwrap_or_else(PoisonError::into_inner);
        if sink.failure.is_some() { None } else { sink.free.pop() }
    }

    /// Reads the next block into `slot`, and returns it with its number.
    fn read(&self, slot: &mut S) -> Option<(u64, io::Result<Read>)> {
        let mut source = lock(&self.source);
        let read = source.read.take().filter(|_| lock(&self.sink).failure.is_none())?;
        let block = fallibly(|| read(slot)).transpose()?;
        source.read = block.is_ok().then_some(read);
        source.blocks += 1;
        Some((source.blocks - 1, block))
    }

    /// Parks a block, and writes those whose turn has come unless another thread is doing that.
    fn deliver(&self, number: u64, slot: &'a mut S, block: io::Result<Coded>) {
        let mut sink = lock(&self.sink);
        sink.parked.put(number, (slot, block));
        let Some(write) = sink.write.take() else { return };
        while let Some((slot, block)) = sink.parked.pop() {
            drop(sink);
            if let Err(error) = block.and_then(|block| fallibly(|| write(slot, block))) {
                return self.fail(error);
            }
            sink = lock(&self.sink);
            sink.free.push(slot);
            self.changed.notify_one();
        }
        sink.write = Some(write);
    }

    /// Does one block, unless the input has ended or the work has failed.
    fn do_block(&self) -> Option<()> {
        let slot = self.free_slot()?;
        let (number, block) = self.read(slot)?;
        let block = block.and_then(|block| fallibly(|| (self.code)(slot, block)));
        self.deliver(number, slot, block);
        Some(())
    }

    /// Does up to `blocks` blocks. Returns whether there may be more.
    fn work(&self, blocks: usize) -> bool {
        let stop = StopOnPanic(self);
        let more = (0..blocks).all(|_| self.do_block().is_some());
        core::mem::forget(stop);
        more
    }
}

/// Takes every block through `steps`, on a thread for each [`SLOTS_A_THREAD`] slots. On failure it
/// returns the error of the earliest block, once any read that is under way has returned.
pub(super) fn run<S: Send, Read, Coded: Send>(
    slots: &mut [S],
    steps: Steps<'_, S, Read, Coded>,
) -> io::Result<()> {
    let count = slots.len() / SLOTS_A_THREAD;
    // The slot that was freed last is taken first, so that few are ever used.
    let free = slots.iter_mut().rev().collect();
    let relay = Relay {
        source: Mutex::new(Source { read: Some(steps.read), blocks: 0 }),
        code: steps.code,
        sink: Mutex::new(Sink { write: Some(steps.write), free, parked: Reorder::new(), failure: None }),
        changed: Condvar::new(),
    };
    if relay.work(FIRST_BLOCKS) {
        threads::on_own_threads(count, &|| while relay.work(usize::MAX) {});
    }
    lock(&relay.sink).failure.take().map_or(Ok(()), Err)
}
