//! How `bemr.open` writes.
//!
//! Python may raise KeyboardInterrupt between any two of its instructions, but here only where a
//! signal is asked for or a file is called. So every byte is accounted for when one comes.

use crate::base::Base;
use crate::buffer::{Buffer, copy_bytes};
use crate::settings::Settings;
use crate::work::{Failure, append, run, run_deaf, warn_of_failures};
use bemr::PushEncoder;
use pyo3::exceptions::{PyBlockingIOError, PyOSError, PyRuntimeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use std::sync::Mutex;

/// A write takes at least this much, or all, before it hears a signal or calls the file. That covers
/// what a text file has gathered from earlier writes, which it does not offer twice.
const GULP: usize = 1 << 20;

/// Where the frame goes.
struct Sink {
    file: Py<PyAny>,
    /// A raw file may take nothing, and says so by `None`.
    is_raw: bool,
    /// Whether a write that raises is known to have taken nothing.
    is_exact: bool,
    /// A `bemr._descriptor.Watch`, once the file's descriptor has been lent.
    watch: Option<Py<PyAny>>,
}

struct State {
    /// It is boxed, since Python aligns an object to 16 bytes and a coder's tables may need 64.
    encoder: Box<PushEncoder>,
    /// Compressed bytes that the file has not taken yet.
    unsent: Vec<u8>,
    /// `None` once the frame has been ended.
    sink: Option<Sink>,
    /// The bytes of content so far.
    position: u64,
    /// The frame can no longer be completed. It stays unfinished, so that no reader takes it for whole.
    is_broken: bool,
}

/// Compresses pieces into one frame of a file.
#[pyclass(module = "bemr._native", frozen)]
pub(crate) struct Writer {
    /// The `RLock` of the `BemrFile`. Threads wait for this lock, and never for `state`.
    lock: Py<PyAny>,
    state: Mutex<State>,
}

fn closed() -> PyErr {
    PyValueError::new_err("I/O operation on closed file")
}

impl State {
    /// Does `step`, and keeps what is then ready.
    fn encode<T: Send>(
        &mut self,
        py: Python<'_>,
        step: impl FnOnce(&mut PushEncoder) -> T + Send,
    ) -> PyResult<T> {
        self.sink.as_ref().ok_or_else(closed)?;
        if self.is_broken {
            return Err(PyOSError::new_err("an earlier write failed, so the file is cut short"));
        }
        let result = run_deaf(py, || {
            let result = step(&mut self.encoder);
            append(&mut self.unsent, self.encoder.ready())?;
            self.encoder.consume(usize::MAX);
            Ok(result)
        });
        self.is_broken = result.is_err();
        result
    }

    /// Writes all that is unsent. Unless an interrupt that is known to cost nothing stops that, any
    /// exception breaks the frame.
    fn send(&mut self, py: Python<'_>) -> PyResult<()> {
        let sink = self.sink.as_ref().ok_or_else(closed)?;
        while !self.unsent.is_empty() {
            self.is_broken = true;
            sink.tell_watch(py, "check")?;
            let count = sink.write(py, &self.unsent).inspect_err(|error| {
                self.is_broken = !sink.is_exact || error.is_instance_of::<PyOSError>(py);
            })?;
            self.unsent.drain(..count.min(self.unsent.len()));
            sink.tell_watch(py, "mark")?;
            self.is_broken = false;
            if !self.unsent.is_empty() {
                py.check_signals()?;
            }
        }
        Ok(())
    }

    fn write(&mut self, py: Python<'_>, mut input: &[u8]) -> PyResult<()> {
        loop {
            let enough = input.len().saturating_sub(GULP);
            loop {
                let taken = self.encode(py, |encoder| encoder.feed(input))?;
                input = &input[taken..];
                self.position += taken as u64;
                if input.len() <= enough {
                    break;
                }
            }
            self.send(py)?;
            if input.is_empty() {
                return Ok(());
            }
            py.check_signals()?;
        }
    }
}

impl Sink {
    /// Returns how many bytes the file took.
    fn write(&self, py: Python<'_>, bytes: &[u8]) -> PyResult<usize> {
        let count = self.file.call_method1(py, intern!(py, "write"), (copy_bytes(py, bytes)?,))?;
        match count.extract(py)? {
            Some(count) => Ok(count),
            None if self.is_raw => Err(PyBlockingIOError::new_err("the file beneath does not block")),
            None => Ok(bytes.len()),
        }
    }

    fn tell_watch(&self, py: Python<'_>, method: &str) -> PyResult<()> {
        self.watch.iter().try_for_each(|watch| watch.call_method0(py, method).map(drop))
    }
}

impl Writer {
    fn locked<T>(&self, py: Python<'_>, work: impl FnOnce(&mut State) -> PyResult<T>) -> PyResult<T> {
        self.lock.call_method0(py, intern!(py, "acquire"))?;
        let result = match self.state.try_lock() {
            Ok(mut state) => work(&mut state),
            Err(_) => Err(PyRuntimeError::new_err("reentrant call inside a write")),
        };
        self.lock.call_method0(py, intern!(py, "release"))?;
        result
    }
}

#[pymethods]
impl Writer {
    #[new]
    #[pyo3(signature = (settings, lock, base = None))]
    fn new(py: Python<'_>, settings: Settings, lock: Py<PyAny>, base: Option<&Base>) -> PyResult<Self> {
        let encoder = run(py, || Ok(settings.encoder(base.map(|base| base.content.clone()))?))?;
        let encoder = PushEncoder::with_encoder(encoder).into();
        let state = State { encoder, unsent: Vec::new(), sink: None, position: 0, is_broken: false };
        Ok(Self { lock, state: Mutex::new(state) })
    }

    /// Names the file, which is opened only after the options have been checked.
    fn start(&self, file: &Bound<'_, PyAny>) -> PyResult<()> {
        let io = file.py().import("io")?;
        let is_raw = file.is_instance(&io.getattr("RawIOBase")?)?;
        let is_exact = file.is_exact_instance(&io.getattr("FileIO")?);
        self.locked(file.py(), |state| {
            state.sink = Some(Sink { file: file.clone().unbind(), is_raw, is_exact, watch: None });
            Ok(())
        })
    }

    /// Has `watch` check the file before each write to it, and mark it after.
    fn watch(&self, py: Python<'_>, watch: Py<PyAny>) -> PyResult<()> {
        self.locked(py, |state| {
            state.sink.as_mut().ok_or_else(closed)?.watch = Some(watch);
            Ok(())
        })
    }

    #[getter]
    fn position(&self, py: Python<'_>) -> PyResult<u64> {
        self.locked(py, |state| Ok(state.position))
    }

    #[getter]
    fn is_broken(&self, py: Python<'_>) -> PyResult<bool> {
        self.locked(py, |state| Ok(state.is_broken))
    }

    /// Takes all of `data`, and returns its length. After an interrupt it has taken a part.
    fn write(&self, data: &Bound<'_, PyAny>) -> PyResult<usize> {
        let buffer = Buffer::of(data)?;
        self.locked(data.py(), |state| state.write(data.py(), buffer.bytes()))?;
        Ok(buffer.bytes().len())
    }

    /// Ends the current block, and takes other options for what follows.
    fn set_settings(&self, py: Python<'_>, settings: Settings) -> PyResult<()> {
        self.locked(py, |state| {
            let outcome = state.encode(py, |encoder| encoder.set_options(settings.options()?))?;
            outcome.map_err(|error| Failure::from(error).into())
        })
    }

    /// Ends the current block, and sends it.
    fn flush(&self, py: Python<'_>) -> PyResult<()> {
        self.locked(py, |state| {
            state.encode(py, PushEncoder::flush)?;
            state.send(py)
        })
    }

    /// Ends the frame, sends it, and lets go of the file.
    fn finish(&self, py: Python<'_>) -> PyResult<()> {
        let failures = self.locked(py, |state| {
            let sent = state.encode(py, PushEncoder::finish).and_then(|()| state.send(py));
            state.sink = None;
            sent.map(|()| state.encoder.verify_failures())
        })?;
        warn_of_failures(py, failures)
    }
}
