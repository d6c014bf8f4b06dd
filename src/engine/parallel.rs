//! The pipeline on rayon's threads.
//!
//! A job is only ever held by a worker that is running, so waiting for the job before cannot
//! deadlock, however few of the pool's threads are free.

use super::delay::Delay;
use core::cell::Cell;
use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::SeqCst;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// A lock whose holder panicked is still taken: rayon passes the panic on once all workers return.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    for _ in 0..SPINS {
        if let Ok(guard) = mutex.try_lock() {
            return guard;
        }
        std::thread::yield_now();
    }
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Yields before a worker sleeps. Waking a thread takes about as long as coding a block.
const SPINS: u32 = 500;

std::thread_local! {
    /// Whether this thread is inside a worker.
    static WORKING: Cell<bool> = const { Cell::new(false) };
}

/// Runs a closure when dropped, in a panic too.
struct Defer<F: FnMut()>(F);

impl<F: FnMut()> Drop for Defer<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

/// Runs `body` for each worker. If a job calls into rayon, its thread may steal another worker,
/// which would then wait for the job beneath it. Such a worker steps aside, unless it leads.
fn spread<W: Send>(workers: &mut [W], leads: bool, body: &(impl Fn(&mut W) + Sync)) {
    if let [worker] = workers {
        let nested = WORKING.replace(true);
        let _restore = Defer(|| WORKING.set(nested));
        if leads || !nested {
            body(worker);
        }
    } else {
        let (first, second) = workers.split_at_mut(workers.len() / 2);
        rayon::join(|| spread(first, leads, body), || spread(second, false, body));
    }
}

/// Hands out numbered jobs, until they end or one fails.
struct Intake<F> {
    take: F,
    next: u64,
    open: bool,
}

impl<F> Intake<F> {
    fn new(take: F) -> Mutex<Self> {
        Mutex::new(Self { take, next: 0, open: true })
    }

    fn next<J, E>(
        &mut self,
        call: impl FnOnce(&mut F) -> Result<Option<J>, E>,
    ) -> Option<(u64, Result<J, E>)> {
        let job = core::mem::take(&mut self.open).then(|| call(&mut self.take))?.transpose()?;
        (self.open, self.next) = (job.is_ok(), self.next + 1);
        Some((self.next - 1, job))
    }
}

/// Whose turn it is to commit.
#[derive(Default)]
struct Turn {
    ticket: AtomicU64,
    sleepers: Mutex<usize>,
    changed: Condvar,
}

impl Turn {
    const ABANDONED: u64 = u64::MAX;

    /// Waits for `ticket`. Returns false if the work is abandoned first.
    fn wait(&self, ticket: u64, delay: Delay) -> bool {
        let spins = if delay == Delay::Coding { 100 * SPINS } else { SPINS };
        let early = || self.ticket.load(SeqCst) < ticket;
        (0..spins).take_while(|_| early()).for_each(|_| std::thread::yield_now());
        if early() {
            let mut sleepers = lock(&self.sleepers);
            *sleepers += 1;
            *self.changed.wait_while(sleepers, |_| early()).unwrap_or_else(PoisonError::into_inner) -= 1;
        }
        self.ticket.load(SeqCst) == ticket
    }

    fn pass(&self, ticket: u64) {
        self.ticket.fetch_max(ticket, SeqCst);
        if *lock(&self.sleepers) != 0 {
            self.changed.notify_all();
        }
    }
}

pub(super) fn ordered<W: Send, J, D, R, E: Send>(
    workers: &mut [W],
    delay: Delay,
    take: impl FnMut(&mut W) -> Result<Option<J>, E> + Send,
    work: impl Fn(&mut W, J) -> Result<D, E> + Sync,
    commit: impl FnMut(&mut W, D) -> Result<R, E> + Send,
    finish: impl Fn(&mut W, R) + Sync,
) -> Result<(), E> {
    let (intake, outlet, turn) = (Intake::new(take), Mutex::new((commit, Ok(()))), Turn::default());
    spread(workers, true, &|worker| {
        let holds_job = Cell::new(false);
        // A job that fails, or panics, never passes the turn on. This releases those behind it.
        let _abandon = Defer(|| turn.pass(if holds_job.get() { Turn::ABANDONED } else { 0 }));
        loop {
            let Some((ticket, job)) = lock(&intake).next(|take| take(worker)) else { return };
            holds_job.set(true);
            let done = job.and_then(|job| work(worker, job));
            if !turn.wait(ticket, delay) {
                return;
            }
            let mut outlet = lock(&outlet);
            let rest = match done.and_then(|done| (outlet.0)(worker, done)) {
                Ok(rest) => rest,
                Err(error) => return outlet.1 = Err(error),
            };
            drop(outlet);
            holds_job.set(false);
            turn.pass(ticket + 1);
            finish(worker, rest);
        }
    });
    outlet.into_inner().unwrap_or_else(PoisonError::into_inner).1
}

pub(super) fn unordered<W: Send, J, E: Send>(
    workers: &mut [W],
    take: impl FnMut() -> Result<Option<J>, E> + Send,
    work: impl Fn(&mut W, J) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let (intake, earliest) = (Intake::new(take), Mutex::new((u64::MAX, Ok(()))));
    spread(workers, true, &|worker| {
        loop {
            let Some((ticket, job)) = lock(&intake).next(|take| take()) else { return };
            if let Err(error) = job.and_then(|job| work(worker, job)) {
                lock(&intake).open = false;
                let mut earliest = lock(&earliest);
                if ticket < earliest.0 {
                    *earliest = (ticket, Err(error));
                }
            }
        }
    });
    earliest.into_inner().unwrap_or_else(PoisonError::into_inner).1
}
