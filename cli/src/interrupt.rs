//! Removes the unfinished output when a signal ends the command.

use std::fmt::Display;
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

/// Ends the process as a closed pipe ends other commands: quietly, and where there are signals, by
/// SIGPIPE. If the caller ignores or blocks that, it says `message` and fails.
pub fn end_for_closed_pipe(message: impl Display) -> ! {
    if cfg!(windows) {
        std::process::exit(141);
    }
    #[cfg(unix)]
    if !crate::system::started_ignoring_sigpipe() {
        crate::system::die_of(libc::SIGPIPE);
    }
    crate::say(message);
    std::process::exit(1)
}

/// The signals that end a process unless it catches them, but for SIGPIPE and those of a crash.
#[cfg(unix)]
fn deadly_signals() -> impl Iterator<Item = libc::c_int> {
    use libc::{
        SIGABRT, SIGALRM, SIGHUP, SIGINT, SIGPROF, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGVTALRM, SIGXCPU,
        SIGXFSZ,
    };

    let signals = [
        SIGHUP, SIGINT, SIGQUIT, SIGABRT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM, SIGVTALRM, SIGPROF, SIGXCPU,
        SIGXFSZ,
    ];
    #[cfg(target_os = "linux")]
    let signals =
        signals.into_iter().chain([libc::SIGIO, libc::SIGPWR]).chain(libc::SIGRTMIN()..=libc::SIGRTMAX());
    IntoIterator::into_iter(signals)
}

#[cfg(unix)]
fn start() -> io::Result<()> {
    use crate::system;

    let mut signals = signal_hook::iterator::Signals::new([0; 0])?;
    let handle = signals.handle();
    // Catching SIGXFSZ is enough: the write then fails like one to a full disk.
    let watcher = move || {
        for signal in signals.forever().filter(|&signal| signal != libc::SIGXFSZ) {
            clean_up(|| {
                system::die_of(signal);
                // This is the status that a shell would report.
                std::process::exit(128 + signal);
            });
        }
    };
    std::thread::Builder::new().stack_size(64 << 10).spawn(watcher)?;
    // A signal that the caller ignores, as nohup does, stays ignored. If a signal cannot be caught, as some real-time
    // signals cannot under an emulator, the others are still caught.
    for signal in deadly_signals().filter(|&signal| !system::is_ignored(signal)) {
        let _ = handle.add_signal(signal);
    }
    Ok(())
}

#[cfg(windows)]
fn start() -> io::Result<()> {
    ctrlc::set_handler(|| clean_up(|| std::process::exit(130))).map_err(io::Error::other)
}
