//! Work on the caller's rayon pool, or on threads that are started for it.

use super::lock;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::vec::Vec;

fn in_pool() -> bool {
    rayon::current_thread_index().is_some()
}

/// The size of the caller's pool. Outside one it is that of a default pool: `RAYON_NUM_THREADS`,
/// or else a thread for each core.
pub(crate) fn available() -> usize {
    // Finding the cores reads files. A lock here could be held across a `fork`, so this has none.
    static CORES: AtomicUsize = AtomicUsize::new(0);
    if in_pool() {
        return rayon::current_num_threads();
    }
    if CORES.load(Relaxed) == 0 {
        let chosen = std::env::var("RAYON_NUM_THREADS").ok().and_then(|text| text.parse().ok());
        CORES.store(chosen.or_else(|| thread::available_parallelism().ok()).map_or(1, usize::from), Relaxed);
    }
    CORES.load(Relaxed)
}

/// The fewest bytes that are worth another thread. Starting one takes longer than waking a pool's.
pub(crate) fn least_share() -> usize {
    if in_pool() { 256 << 10 } else { 1 << 20 }
}

/// Runs `work` on the calling thread, and on up to `count - 1` new ones as far as the system gives
/// them. The new threads belong to no pool, so `work` may wait for I/O.
pub(crate) fn on_own_threads(count: usize, work: &(impl Fn() + Sync)) {
    thread::scope(|scope| {
        let start = |_| thread::Builder::new().name("bemr".into()).spawn_scoped(scope, work).ok();
        let helpers: Vec<_> = (1..count).map_while(start).collect();
        work();
        for helper in helpers {
            helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    });
}

fn for_each_in_pool<T: Send>(items: &mut [T], work: &(impl Fn(&mut T) + Sync)) {
    if items.len() < 2 {
        return items.iter_mut().for_each(work);
    }
    let (first, second) = items.split_at_mut(items.len() / 2);
    rayon::join(|| for_each_in_pool(first, work), || for_each_in_pool(second, work));
}

/// Runs `work` once for each item, side by side as far as threads are to be had. It must wait for
/// neither I/O nor another item.
pub(crate) fn for_each<T: Send>(items: &mut [T], work: &(impl Fn(&mut T) + Sync)) {
    if in_pool() {
        return for_each_in_pool(items, work);
    }
    let count = items.len().min(available());
    let items = Mutex::new(items.iter_mut());
    let next = || lock(&items).next();
    on_own_threads(count, &|| core::iter::from_fn(next).for_each(work));
}

/// Jobs that are still to be taken, and the earliest failure so far.
struct Jobs<I, E> {
    rest: I,
    taken: usize,
    failure: Option<(usize, E)>,
}

impl<J, E, I: Iterator<Item = Result<J, E>>> Jobs<I, E> {
    /// The next job and its number, unless one has failed.
    fn next(&mut self) -> Option<(usize, J)> {
        if self.failure.is_some() {
            return None;
        }
        self.taken += 1;
        let number = self.taken;
        self.rest.next()?.map_err(|error| self.fail(number, error)).ok().map(|job| (number, job))
    }

    fn fail(&mut self, number: usize, error: E) {
        if self.failure.as_ref().is_none_or(|(earliest, _)| number < *earliest) {
            self.failure = Some((number, error));
        }
    }
}

/// Shares `jobs` among `workers`, one to a thread. Returns the error of the earliest job that failed.
pub(crate) fn try_for_each<W: Send, J, E: Send>(
    workers: &mut [W],
    jobs: impl Iterator<Item = Result<J, E>> + Send,
    work: impl Fn(&mut W, J) -> Result<(), E> + Sync,
) -> Result<(), E> {
    if let [worker] = workers {
        return super::try_each_in_turn(worker, jobs, work);
    }
    let jobs = Mutex::new(Jobs { rest: jobs.fuse(), taken: 0, failure: None });
    let next = || lock(&jobs).next();
    for_each(workers, &|worker| {
        while let Some((number, job)) = next() {
            work(worker, job).unwrap_or_else(|error| lock(&jobs).fail(number, error));
        }
    });
    let failure = jobs.into_inner().unwrap_or_else(PoisonError::into_inner).failure;
    failure.map_or(Ok(()), |(_, error)| Err(error))
}
