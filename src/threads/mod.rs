//! Where work runs. Without the `rayon` feature, that is always the calling thread.
//!
//! A call from inside a rayon pool forks and joins in that pool. Any other call starts threads of
//! its own, which end with it. The global pool is never used: it may be busy for good, it has no
//! threads after a `fork`, and rayon panics if it cannot start it. Either way the caller does
//! whatever no other thread takes, so it waits only for work that is running.

#[cfg(feature = "std")]
pub(crate) mod reorder;
#[cfg(feature = "rayon")]
mod several;
#[cfg(not(feature = "rayon"))]
mod single;

#[cfg(feature = "rayon")]
pub(crate) use several::{available, for_each, least_share, on_own_threads, try_for_each};
#[cfg(all(feature = "std", not(feature = "rayon")))]
pub(crate) use single::on_own_threads;
#[cfg(not(feature = "rayon"))]
pub(crate) use single::{available, for_each, least_share, try_for_each};

/// The threads for `jobs` jobs under a `threads` option, in which 0 means all.
pub(crate) fn for_jobs(threads: usize, jobs: usize) -> usize {
    let wanted = if threads == 0 { jobs } else { threads.min(jobs) };
    if wanted > 1 { wanted.min(available()) } else { 1 }
}

/// The threads for `len` bytes in memory. Fewer bytes are done before another thread could start.
pub(crate) fn for_bytes(threads: usize, len: usize) -> usize {
    if threads == 1 { 1 } else { for_jobs(threads, len / least_share()) }
}

/// Runs both, side by side if a thread is to be had.
pub(crate) fn join(mut first: impl FnMut() + Send, mut second: impl FnMut() + Send) {
    let mut both: [&mut (dyn FnMut() + Send); 2] = [&mut first, &mut second];
    for_each(&mut both, &|work| work());
}

/// Does `jobs` in order on one worker, up to the first that fails.
fn try_each_in_turn<W, J, E>(
    worker: &mut W,
    mut jobs: impl Iterator<Item = Result<J, E>>,
    work: impl Fn(&mut W, J) -> Result<(), E>,
) -> Result<(), E> {
    jobs.try_for_each(|job| work(worker, job?))
}

/// Takes a lock even if its holder panicked. That panic reaches the caller once all threads end.
#[cfg(feature = "std")]
pub(crate) fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
