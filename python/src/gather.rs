//! Reads parts of a file's content into buffers, on several threads. Each thread fetches its own blocks.

use crate::base::{self, Base};
use crate::buffer::Buffer;
use crate::content::{Content, Stored};
use crate::pages;
use crate::selection::Selection;
use crate::work::{Failure, STRETCH, run};
use pyo3::prelude::*;
use std::io::SeekFrom;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{iter, thread};

/// The least content that is worth another thread, which may decode the block at its edge a second time.
const LEAST_SHARE: u64 = 768 << 10;

/// A thread's decoder takes over a megabyte. So beyond this many, there is one only for each [`STRETCH`] of content.
const FEW_THREADS: u64 = 4;

/// Pages are got for so many bytes at a time, which are still in the cache when they are written.
const POPULATED: usize = 1 << 20;

type Reader = Box<dyn Content>;

/// Some bytes of a selection, from its `offset` on.
struct Piece<'a> {
    selection: &'a Selection,
    offset: u64,
    out: &'a mut [u8],
}

impl Piece<'_> {
    /// The content from its first byte to its last, which is not empty. That is about what must be decoded.
    fn span(&self) -> u64 {
        let last = self.offset + self.out.len() as u64 - 1;
        self.selection.position(last) + 1 - self.selection.position(self.offset)
    }

    /// Itself, in parts that span about `share` bytes at most.
    fn cut(self, share: u64) -> impl Iterator<Item = Self> {
        let len = (self.out.len() as u64).div_ceil(self.span().div_ceil(share));
        let parts = self.out.chunks_mut(len as usize).zip((self.offset..).step_by(len as usize));
        parts.map(|(out, offset)| Piece { selection: self.selection, offset, out })
    }

    fn read(self, reader: &mut Reader) -> Result<(), Failure> {
        for (out, offset) in self.out.chunks_mut(POPULATED).zip((self.offset..).step_by(POPULATED)) {
            pages::populate(out);
            self.selection.read(reader, offset, out)?;
        }
        Ok(())
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes the next pieces, up to a `share` of content. Neighbours stay together, since they may have a block in common.
fn take_share<'a>(pieces: &mut impl Iterator<Item = Piece<'a>>, share: u64) -> Vec<Piece<'a>> {
    let mut taken = 0;
    let next = || {
        let piece = (2 * taken < share).then(|| pieces.next())??;
        taken += piece.span();
        Some(piece)
    };
    iter::from_fn(next).collect()
}

/// Fills `pieces`, on a thread for each of `readers`. The first runs on the calling thread, where signals are heard.
fn read_all(readers: &mut [Reader], pieces: Vec<Piece<'_>>, share: u64) -> Result<(), Failure> {
    let queue = Mutex::new(Some(pieces.into_iter().flat_map(|piece| piece.cut(share))));
    let work = |reader: &mut Reader, hears_signals: bool| {
        let next = || lock(&queue).as_mut().map(|rest| take_share(rest, share)).filter(|own| !own.is_empty());
        let outcome = iter::from_fn(next).enumerate().try_for_each(|(round, own)| {
            if hears_signals && round != 0 {
                Python::attach(|py| py.check_signals())?;
            }
            own.into_iter().try_for_each(|piece| piece.read(reader))
        });
        outcome.inspect_err(|_| *lock(&queue) = None)
    };
    let Some((own, others)) = readers.split_first_mut() else { return Ok(()) };
    thread::scope(|scope| {
        let start = |reader| thread::Builder::new().spawn_scoped(scope, || work(reader, false)).ok();
        let helpers: Vec<_> = others.iter_mut().map_while(start).collect();
        let outcomes = helpers.into_iter().map(|helper| helper.join());
        let outcome = work(own, true);
        outcomes.fold(outcome, |first, next| {
            first.and(next.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    })
}

/// The content of a file, compressed or not. Threads may share it.
#[pyclass(module = "bemr._native", frozen)]
pub(crate) struct Gatherer {
    stored: Stored,
    base: Option<bemr::Base>,
    threads: u64,
    /// Readers that no call is using. Each holds the block that it last read a part of.
    idle: Mutex<Vec<Reader>>,
    /// The length of the content.
    #[pyo3(get)]
    size: u64,
}

#[pymethods]
impl Gatherer {
    /// `origin` is a path, or a list of buffers.
    #[new]
    fn new(origin: &Bound<'_, PyAny>, threads: u64, base: Option<&Base>) -> PyResult<Self> {
        let stored = Stored::open(origin)?;
        let base = base.map(|base| base.content.clone());
        run(origin.py(), || {
            let mut reader = stored.content(base.clone())?;
            let size = reader.seek(SeekFrom::End(0))?;
            let cores = thread::available_parallelism().map_or(1, usize::from) as u64;
            let threads = if threads == 0 { cores } else { threads.min(cores) };
            Ok(Self { stored, base, threads, size, idle: Mutex::new(vec![reader]) })
        })
    }

    /// Fills each of `outs`, which are new, with its one of `selections`.
    fn fill(&self, py: Python<'_>, selections: Vec<Selection>, outs: Vec<Bound<'_, PyAny>>) -> PyResult<()> {
        let mut buffers = outs.iter().map(Buffer::of).collect::<PyResult<Vec<_>>>()?;
        let mut pieces = Vec::new();
        for (selection, out) in selections.iter().zip(Buffer::each_mut(&mut buffers)?) {
            pages::prefer_huge(out);
            pieces.extend((!out.is_empty()).then_some(Piece { selection, offset: 0, out }));
        }
        let total: u64 = pieces.iter().map(Piece::span).sum();
        let threads =
            self.threads.min(total / LEAST_SHARE).min(FEW_THREADS.max(total / STRETCH as u64)).max(1);
        let share = total.div_ceil(threads).min(STRETCH as u64);

        // The lock is taken only with the GIL, so no `fork` finds it held.
        let mut readers: Vec<_> = iter::from_fn(|| lock(&self.idle).pop()).take(threads as usize).collect();
        let outcome = run(py, || {
            while readers.len() < threads as usize {
                readers.push(self.stored.content(self.base.clone())?);
            }
            read_all(&mut readers, pieces, share)
        });
        lock(&self.idle).extend(readers.into_iter().rev());
        base::check(self.base.as_ref()).and(outcome)
    }
}
