//! One algorithm for any number of threads: workers take blocks in turn, and hand results over in order.

use super::delay::Delay;
use alloc::vec::Vec;

/// The workers for `jobs` jobs under a `threads` option, made as they are first needed.
pub(crate) fn hire<W>(workers: &mut Vec<W>, threads: usize, jobs: usize, new: impl FnMut() -> W) -> &mut [W] {
    let wanted = if threads == 0 { jobs } else { threads.min(jobs) };
    let count = if wanted > 1 { wanted.min(pool_size()) } else { 1 };
    if workers.len() < count {
        workers.resize_with(count, new);
    }
    &mut workers[..count]
}

fn pool_size() -> usize {
    #[cfg(feature = "rayon")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "rayon"))]
    1
}

/// Runs jobs until `take` has no more. On failure, returns the error of the earliest job.
///
/// `take` and `commit` run one job at a time, in order. `work` and `finish` run side by side.
pub(crate) fn ordered<W: Send, J, D, R, E: Send>(
    workers: &mut [W],
    #[cfg_attr(not(feature = "rayon"), expect(unused_variables))] delay: Delay,
    mut take: impl FnMut(&mut W) -> Result<Option<J>, E> + Send,
    work: impl Fn(&mut W, J) -> Result<D, E> + Sync,
    mut commit: impl FnMut(&mut W, D) -> Result<R, E> + Send,
    finish: impl Fn(&mut W, R) + Sync,
) -> Result<(), E> {
    #[cfg(feature = "rayon")]
    if workers.len() > 1 {
        return super::parallel::ordered(workers, delay, take, work, commit, finish);
    }
    let worker = &mut workers[0];
    while let Some(job) = take(worker)? {
        let done = work(worker, job)?;
        let rest = commit(worker, done)?;
        finish(worker, rest);
    }
    Ok(())
}

/// As [`ordered`], for jobs that have nothing to hand over and so never wait for each other.
pub(crate) fn unordered<W: Send, J, E: Send>(
    workers: &mut [W],
    mut take: impl FnMut() -> Result<Option<J>, E> + Send,
    work: impl Fn(&mut W, J) -> Result<(), E> + Sync,
) -> Result<(), E> {
    #[cfg(feature = "rayon")]
    if workers.len() > 1 {
        return super::parallel::unordered(workers, take, work);
    }
    while let Some(job) = take()? {
        work(&mut workers[0], job)?;
    }
    Ok(())
}
