//! A file or standard input, with a progress bar.

use crate::args::Args;
use crate::files;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Read, Seek};
use std::path::Path;
use std::time::{Duration, Instant};

/// Work shorter than this gets no progress bar.
const PATIENCE: Duration = Duration::from_millis(300);

pub struct Input<'a> {
    /// `None` for standard input.
    pub path: Option<&'a Path>,
    pub file: File,
    /// `None` for a pipe or a console on Windows.
    pub metadata: Option<Metadata>,
    /// Bytes read so far.
    pub count: u64,
    /// When to show the bar, if it is wanted and not yet shown.
    due: Option<Instant>,
    bar: Option<ProgressBar>,
}

/// What to call `path` in a message.
pub fn name(path: &Path) -> String {
    if path.as_os_str() == "-" { "standard input".into() } else { path.display().to_string() }
}

impl<'a> Input<'a> {
    pub fn open(path: &'a Path, args: &Args) -> io::Result<Self> {
        let path = Some(path).filter(|path| path.as_os_str() != "-");
        let file = path.map_or_else(|| files::as_file(io::stdin()), File::open)?;
        let metadata = files::describe(&file)?;
        if metadata.as_ref().is_some_and(Metadata::is_dir) {
            return Err(io::Error::other(
                "is a directory; use -r for its files, or tar -I bemr for one archive",
            ));
        }
        if args.reads_frames() && file.is_terminal() {
            return Err(io::Error::other("compressed data is not read from a terminal; see bemr --help"));
        }
        let due = (!args.quiet && io::stderr().is_terminal() && !file.is_terminal())
            .then(|| Instant::now() + PATIENCE);
        Ok(Self { path, file, metadata, count: 0, due, bar: None })
    }

    pub fn name(&self) -> String {
        name(self.path.unwrap_or(Path::new("-")))
    }

    /// Its metadata, if it is a regular file.
    pub fn regular(&self) -> Option<&Metadata> {
        self.metadata.as_ref().filter(|metadata| metadata.is_file())
    }

    /// Whether it is a regular file at its start.
    pub fn is_seekable(&mut self) -> bool {
        self.regular().is_some() && self.file.stream_position().is_ok_and(|position| position == 0)
    }

    /// Clears the bar, and shows no other.
    pub fn hide_progress(&mut self) {
        self.due = None;
        self.bar = None;
    }

    fn new_bar(&self) -> ProgressBar {
        let len = self.regular().map(Metadata::len);
        let template = match len {
            Some(_) => "{msg} {wide_bar} {percent}% {binary_bytes_per_sec}",
            None => "{msg} {binary_bytes} {binary_bytes_per_sec}",
        };
        ProgressBar::with_draw_target(len, ProgressDrawTarget::stderr())
            .with_style(
                ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
            )
            .with_message(self.name())
            .with_position(self.count)
            .with_finish(ProgressFinish::AndClear)
    }
}

impl Read for Input<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.count += count as u64;
        if self.due.take_if(|due| Instant::now() >= *due).is_some() {
            self.bar = Some(self.new_bar());
        }
        if let Some(bar) = &self.bar {
            bar.set_position(self.count);
        }
        Ok(count)
    }
}
