//! Working memory that the allocator may refuse.
//!
//! Coders grow their buffers deep inside loops that cannot otherwise fail. So a refusal unwinds to the nearest
//! [`fallibly`], which makes it an error. Without one, or without `std` or unwinding, it aborts as a `Vec` does.

use crate::error::Error;
use alloc::vec::Vec;
use bytemuck::Zeroable;
use core::alloc::Layout;

#[cfg(all(feature = "std", panic = "unwind"))]
mod unwinding {
    use crate::error::Error;
    use core::cell::Cell;
    use std::boxed::Box;
    use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

    /// What a refusal unwinds with. It has no size, so its box allocates nothing.
    struct Refusal;

    std::thread_local!(static IS_CAUGHT: Cell<bool> = const { Cell::new(false) });

    pub(super) fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Error> {
        let was_caught = IS_CAUGHT.replace(true);
        let outcome = catch_unwind(AssertUnwindSafe(work));
        IS_CAUGHT.set(was_caught);
        outcome.map_err(|cause| if cause.is::<Refusal>() { Error::OutOfMemory } else { resume_unwind(cause) })
    }

    /// Unwinds, if that will be caught. No panic hook runs.
    pub(super) fn throw() {
        if IS_CAUGHT.get() {
            resume_unwind(Box::new(Refusal));
        }
    }
}

/// Runs `work`, and gives [`Error::OutOfMemory`] if memory is refused to it on this thread.
///
/// Coders can be used again afterwards, since no result depends on what their buffers held. A frame that was being
/// written cannot be completed.
#[inline]
pub fn fallibly<T, E: From<Error>>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    #[cfg(all(feature = "std", panic = "unwind"))]
    return unwinding::catch(work)?;
    #[cfg(not(all(feature = "std", panic = "unwind")))]
    work()
}

/// Gives up for lack of memory for `len` items.
#[cold]
pub(crate) fn refuse<T>(len: usize) -> ! {
    #[cfg(all(feature = "std", panic = "unwind"))]
    unwinding::throw();
    alloc::alloc::handle_alloc_error(Layout::array::<T>(len).unwrap_or(Layout::new::<T>()))
}

/// `len` zeros. Their pages cost nothing until they are written.
pub(crate) fn zeroed<T: Zeroable>(len: usize) -> Vec<T> {
    bytemuck::try_zeroed_vec(len).unwrap_or_else(|()| refuse::<T>(len))
}

/// The methods of `Vec` that allocate, with a refusal that [`fallibly`] catches.
pub(crate) trait Grow<T> {
    /// As `reserve`.
    fn make_room(&mut self, more: usize);

    /// As `push`.
    fn add(&mut self, item: T);

    /// As `extend_from_slice`.
    fn add_all(&mut self, items: &[T])
    where
        T: Clone;

    /// As `resize_with`, but it never shortens.
    fn lengthen(&mut self, len: usize, new: impl FnMut() -> T);
}

impl<T> Grow<T> for Vec<T> {
    #[inline]
    fn make_room(&mut self, more: usize) {
        if self.try_reserve(more).is_err() && self.try_reserve_exact(more).is_err() {
            refuse::<T>(self.len().saturating_add(more));
        }
    }

    #[inline]
    fn add(&mut self, item: T) {
        if self.len() == self.capacity() {
            self.make_room(1);
        }
        self.push(item);
    }

    #[inline]
    fn add_all(&mut self, items: &[T])
    where
        T: Clone,
    {
        self.make_room(items.len());
        self.extend_from_slice(items);
    }

    #[inline]
    fn lengthen(&mut self, len: usize, new: impl FnMut() -> T) {
        if len > self.len() {
            self.make_room(len - self.len());
            self.resize_with(len, new);
        }
    }
}
