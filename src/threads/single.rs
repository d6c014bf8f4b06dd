//! The calls of `several.rs`, all on the calling thread.

pub(crate) fn available() -> usize {
    1
}

pub(crate) fn least_share() -> usize {
    usize::MAX
}

pub(crate) fn for_each<T>(items: &mut [T], work: &impl Fn(&mut T)) {
    items.iter_mut().for_each(work);
}

#[cfg(feature = "std")]
pub(crate) fn on_own_threads(_count: usize, work: &impl Fn()) {
    work();
}

pub(crate) fn try_for_each<W, J, E>(
    workers: &mut [W],
    jobs: impl Iterator<Item = Result<J, E>>,
    work: impl Fn(&mut W, J) -> Result<(), E>,
) -> Result<(), E> {
    super::try_each_in_turn(&mut workers[0], jobs, work)
}
