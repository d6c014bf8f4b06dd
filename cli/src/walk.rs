//! `bemr -r`: the files under a folder.

use crate::args::Args;
use crate::{input, names, say};
use std::io;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

/// Why `entry`, which is no folder, is left out, if it is.
fn reason_to_skip(args: &Args, entry: &DirEntry) -> Option<&'static str> {
    if entry.file_type().is_file() {
        None
    } else if !entry.path_is_symlink() {
        Some("it is not a regular file")
    } else if !entry.path().is_file() {
        Some("it is a symbolic link, and not to a regular file")
    } else if !args.force {
        Some("it is a symbolic link; -f follows links to files")
    } else {
        None
    }
}

/// Whether `entry` is a file that this run is for. If an entry has a suitable name and is skipped, this prints the
/// reason.
fn is_wanted(args: &Args, entry: &DirEntry) -> bool {
    let compressed = names::decompressed(args, entry.path()).is_some();
    let has_suitable_name = args.benchmark || compressed == args.reads_frames() || args.passes_plain_files();
    if entry.file_type().is_dir() || !has_suitable_name {
        return false;
    }
    let Some(reason) = reason_to_skip(args, entry) else { return true };
    if !args.quiet {
        say(format_args!("{}: skipped: {reason}", input::name(entry.path())));
    }
    false
}

/// The inputs that `path` stands for, by name. A folder that cannot be read comes with its error.
pub fn inputs<'a>(
    args: &'a Args,
    path: &'a Path,
) -> Box<dyn Iterator<Item = (PathBuf, io::Result<()>)> + 'a> {
    if !args.recursive || path.as_os_str() == "-" || !path.is_dir() {
        return Box::new([(path.into(), Ok(()))].into_iter());
    }
    // Sorting lists a folder whole before any output is made in it.
    Box::new(WalkDir::new(path).sort_by_file_name().into_iter().filter_map(move |entry| match entry {
        Ok(entry) if entry.depth() == 0 => None,
        Ok(entry) => is_wanted(args, &entry).then(|| (entry.into_path(), Ok(()))),
        Err(error) => {
            let path = error.path().unwrap_or(path).into();
            Some((
                path,
                Err(error.into_io_error().unwrap_or_else(|| io::Error::other("the folders form a loop"))),
            ))
        }
    }))
}
