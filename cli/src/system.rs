//! Bindings to the Unix calls that the standard library lacks. They are the command's only unsafe code.

#![allow(unsafe_code)]

use libc::c_int;
use std::fs::File;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::IntoRawFd;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static STARTED_IGNORING_SIGPIPE: AtomicBool = AtomicBool::new(false);

/// Rust's runtime ignores SIGPIPE before `main` starts, so the loader calls this to look earlier.
// SAFETY: the section holds pointers to C functions. This one needs nothing of the runtime.
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
#[used]
static BEFORE_MAIN: extern "C" fn() = {
    extern "C" fn look() {
        STARTED_IGNORING_SIGPIPE.store(is_ignored(libc::SIGPIPE), Relaxed);
    }
    look
};

/// Whether the caller had SIGPIPE ignored, as service managers do.
pub fn started_ignoring_sigpipe() -> bool {
    STARTED_IGNORING_SIGPIPE.load(Relaxed)
}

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

/// Ends the process by `signal`, so that its parent sees that as the cause. It returns if the signal is blocked.
pub fn die_of(signal: c_int) {
    // SAFETY: the default action runs no code of this process.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}

/// Closes `file`. On a network or FUSE filesystem, that may be where a failed write first shows.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was the file's own, and is not used again.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}
