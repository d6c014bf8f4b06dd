//! Removes the unfinished output when a signal ends the command.

use std::io;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

static UNFINISHED: Mutex<Option<PathBuf>> = Mutex::new(None);

/// The file to remove. While this is held, a signal waits.
pub fn unfinished() -> MutexGuard<'static, Option<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the file, and keeps the lock so that no other is made before `exit` ends the process.
fn clean_up(exit: impl FnOnce()) {
    let path = unfinished();
    if let Some(path) = &*path {
        let _ = std::fs::remove_file(path);
    }
    exit();
}

/// Starts watching, the first time it is called.
pub fn watch() {
    static STARTED: OnceLock<()> = OnceLock::new();
    STARTED.get_or_init(|| {
        if let Err(error) = start() {
            crate::say(format_args!("warning: an interrupt may leave a temporary file: {error}"));
        }
    });
}

#[cfg(unix)]
fn start() -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
    use signal_hook::iterator::Signals;

    // A signal that the caller ignores, as nohup does, stays ignored. Linux lists them.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored =
        status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    let wanted = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ];
    let mut signals = Signals::new([0; 0])?;
    let handle = signals.handle();
    // Catching SIGXFSZ is enough: the write then fails like one to a full disk.
    let watcher = move || {
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            clean_up(|| _ = signal_hook::low_level::emulate_default_handler(signal));
        }
    };
    std::thread::Builder::new().stack_size(64 << 10).spawn(watcher)?;
    let mut heeded = wanted.into_iter().filter(|signal| ignored.unwrap_or(0) >> (signal - 1) & 1 == 0);
    heeded.try_for_each(|signal| handle.add_signal(signal))
}

#[cfg(not(unix))]
fn start() -> io::Result<()> {
    ctrlc::set_handler(|| clean_up(|| std::process::exit(130))).map_err(io::Error::other)
}
