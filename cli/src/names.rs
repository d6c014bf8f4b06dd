//! The name of an input's output.

use crate::args::{Args, DEFAULT_SUFFIX};
use crate::files;
use std::path::{Path, PathBuf};

/// `path` with the suffix added.
pub fn compressed(args: &Args, path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(&args.suffix);
    name.into()
}

/// `path` without the chosen suffix or the default one, if it has either after a name.
pub fn decompressed(args: &Args, path: &Path) -> Option<PathBuf> {
    let name = path.file_name()?;
    let stem = [args.suffix.as_str(), DEFAULT_SUFFIX]
        .into_iter()
        .find_map(|suffix| files::strip_suffix(name, suffix))?;
    (!stem.is_empty()).then(|| path.with_file_name(stem))
}
