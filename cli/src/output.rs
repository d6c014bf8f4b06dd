//! Where the result goes. A file gets its name only once it is whole.

use crate::args::Args;
use crate::base::BaseFile;
use crate::input::Input;
use crate::{files, interrupt, names};
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

pub struct Output {
    file: File,
    pub name: String,
    /// The temporary name and the final one, unless this is a stream or a device.
    rename: Option<(TempPath, PathBuf)>,
}

/// The output's path, or `None` for standard output.
fn destination(args: &Args, input: Option<&Path>) -> io::Result<Option<PathBuf>> {
    match (&args.output, input) {
        (Some(path), _) => Ok((path.as_os_str() != "-").then(|| path.clone())),
        (None, Some(path)) if !args.stdout && !args.decompress => Ok(Some(names::compressed(args, path))),
        (None, Some(path)) if !args.stdout => names::decompressed(args, path).map(Some).ok_or_else(|| {
            io::Error::other(format!(
                "the name does not end in {}; name the output with -o, or use -c",
                args.suffix
            ))
        }),
        (None, _) => Ok(None),
    }
}

/// Names the output in an error, since the message that it goes into names the input.
pub fn blame(name: &str, error: io::Error) -> io::Error {
    match error.kind() {
        ErrorKind::AlreadyExists => io::Error::other(format!("{name} already exists; use -f to replace it")),
        kind => io::Error::new(kind, format!("cannot write {name}: {error}")),
    }
}

impl Output {
    pub fn create(args: &Args, base: &BaseFile, input: &mut Input<'_>) -> io::Result<Self> {
        let path = destination(args, input.path)?;
        let name = path.as_ref().map_or("standard output".into(), |path| path.display().to_string());
        let (file, rename) = Self::open(path, args, base, input).map_err(|error| blame(&name, error))?;
        if file.is_terminal() {
            if !args.decompress {
                return Err(io::Error::other(
                    "compressed data is not written to a terminal; see bemr --help",
                ));
            }
            input.hide_progress();
        }
        Ok(Self { file, name, rename })
    }

    fn open(
        path: Option<PathBuf>,
        args: &Args,
        base: &BaseFile,
        input: &Input<'_>,
    ) -> io::Result<(File, Option<(TempPath, PathBuf)>)> {
        let force = args.force;
        let stdout = files::as_file(io::stdout())?;
        let stdout_is = files::describe(&stdout).ok().flatten();
        let existing = path.as_ref().map_or(stdout_is.clone(), |path| fs::metadata(path).ok());
        let is =
            |other: &Metadata| existing.as_ref().is_some_and(|existing| files::same_file(existing, other));
        // One terminal or socket may well be both standard streams.
        if input.metadata.as_ref().is_some_and(is) && (input.regular().is_some() || input.path.is_some()) {
            return Err(io::Error::other("it is the input"));
        }
        // Only the whole of a newer version may take the place of its base.
        let is_update = path.is_some() && args.decompress && args.range.is_none() && !args.salvage;
        if existing.as_ref().is_some_and(|existing| base.is(existing))
            && (!is_update || stdout_is.as_ref().is_some_and(is))
        {
            return Err(io::Error::other("it is the base"));
        }
        // /dev/stdout is a link, which must be followed and not replaced.
        let Some(path) = path.filter(|path| !(path.is_symlink() && stdout_is.as_ref().is_some_and(is)))
        else {
            return Ok((stdout, None));
        };
        match existing {
            Some(existing) if existing.is_dir() => return Err(ErrorKind::IsADirectory.into()),
            Some(existing) if !existing.is_file() && (force || !files::holds_data(&existing)) => {
                return Ok((File::options().write(true).open(path)?, None));
            }
            _ => {}
        }
        match fs::symlink_metadata(&path) {
            Ok(_) if !force => return Err(ErrorKind::AlreadyExists.into()),
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        interrupt::watch();
        let mut unfinished = interrupt::unfinished();
        let mut builder = files::builder(source(input).is_some());
        let (file, temporary) = builder.prefix(".bemr-").tempfile_in(files::folder(&path))?.into_parts();
        *unfinished = Some(temporary.to_path_buf());
        Ok((file, Some((temporary, path))))
    }

    /// Gives a file its attributes and its name. Returns whether it is known to be on disk, which
    /// is made sure of for `--rm`.
    pub fn commit(self, args: &Args, input: &Input<'_>) -> io::Result<bool> {
        let Self { file, name, rename } = self;
        let Some((temporary, path)) = rename else {
            return files::close(file).map(|()| false).map_err(|error| blame(&name, error));
        };
        if let Some(Err(error)) = source(input).map(|source| files::inherit(&file, source))
            && !args.quiet
        {
            crate::say(format_args!("warning: {name} lacks the input's mode or time: {error}"));
        }
        let finish = || {
            // A file that is replaced must not be lost to a crash either.
            if args.rm || args.force && path.exists() {
                file.sync_all()?;
            }
            files::close(file)?;
            let mut unfinished = interrupt::unfinished();
            files::rename(temporary, &path, args.force)?;
            *unfinished = None;
            if args.rm { files::sync_folder(files::folder(&path)) } else { Ok(()) }
        };
        finish().map(|()| args.rm).map_err(|error| blame(&name, error))
    }
}

/// The attributes that the output takes over.
fn source<'a>(input: &'a Input<'_>) -> Option<&'a Metadata> {
    input.regular().filter(|_| input.path.is_some())
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| match error.kind() {
            // At once, since another thread may be waiting for input. A pipe has no temporary file.
            ErrorKind::BrokenPipe => interrupt::end_for_closed_pipe(blame(&self.name, error)),
            _ => blame(&self.name, error),
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
