//! `bemr -r`: the files under a folder.

use crate::args::Args;
use crate::names;
use std::io;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

/// Whether `entry` is a regular file that this run is for. Links are not followed.
fn is_wanted(args: &Args, entry: &DirEntry) -> bool {
    let compressed = names::decompressed(args, entry.path()).is_some();
    entry.file_type().is_file()
        && (args.benchmark || compressed == args.reads_frames() || args.passes_plain_files())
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
