//! Bindings to the three Unix calls that the standard library lacks. They are the command's only
//! unsafe code.

#![allow(unsafe_code)]

use libc::c_int;
use std::fs::File;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::IntoRawFd;

/// Whether the process ignores `signal`, as it does SIGHUP under nohup.
pub fn is_ignored(signal: c_int) -> bool {
    let mut action = MaybeUninit::<libc::sigaction>::zeroed();
    // SAFETY: with no new action the call changes nothing, and only fills `action`. Zeros are a
    // valid value of that if it fails.
    unsafe {
        libc::sigaction(signal, std::ptr::null(), action.as_mut_ptr());
        action.assume_init().sa_sigaction == libc::SIG_IGN
    }
}

/// Ends the process by `signal`, so that its parent sees that as the cause.
pub fn die_of(signal: c_int) -> ! {
    // SAFETY: the default action runs no code of this process.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
    // The signal is blocked. This is the status that a shell would report.
    std::process::exit(128 + signal)
}

/// Closes `file`. On a network or FUSE filesystem, that may be where a failed write first shows.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was the file's own, and is not used again.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}
