//! Puts results back in the order of their jobs, so that no thread need wait for its turn.

use alloc::collections::VecDeque;

/// Results that were finished out of order.
pub(crate) struct Reorder<T> {
    /// The number of the next result to leave.
    first: u64,
    waiting: VecDeque<Option<T>>,
}

impl<T> Reorder<T> {
    pub(crate) fn new() -> Self {
        Self { first: 0, waiting: VecDeque::new() }
    }

    /// Adds the result of job `number`, counted from 0.
    pub(crate) fn put(&mut self, number: u64, result: T) {
        let place = (number - self.first) as usize;
        if place >= self.waiting.len() {
            self.waiting.resize_with(place + 1, || None);
        }
        self.waiting[place] = Some(result);
    }

    /// The next result in order, if that is finished.
    pub(crate) fn pop(&mut self) -> Option<T> {
        let result = self.waiting.front_mut()?.take()?;
        self.waiting.pop_front();
        self.first += 1;
        Some(result)
    }
}
