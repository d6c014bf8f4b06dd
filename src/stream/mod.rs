//! Frames over `Read` and `Write`, in bounded memory.

pub(crate) mod copy;
pub(crate) mod reader;
mod relay;
pub(crate) mod writer;

use std::io::{self, ErrorKind};

/// Makes `call` again for as long as it is interrupted.
fn uninterrupted<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// Whether a stream has only moved no byte for now, and may be tried again.
fn is_temporary(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut)
}
