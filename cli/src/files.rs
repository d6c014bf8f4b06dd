//! What differs between platforms in handling files.

use std::fs::{self, File, FileTimes, Metadata};
use std::io::{self, ErrorKind};
use std::path::Path;
use tempfile::TempPath;

pub use platform::{as_file, builder, close, describe, holds_data, same_file, strip_suffix, sync_folder};

/// The folder that holds `path`.
pub fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Renames `temporary` to `path`, in place of any file there.
fn replace(temporary: TempPath, path: &Path) -> io::Result<()> {
    temporary.persist(path).map_err(io::Error::from)
}

/// Renames `temporary` to `path`. Unless that is `forced`, it fails if the name is taken.
pub fn rename(temporary: TempPath, path: &Path, forced: bool) -> io::Result<()> {
    if forced {
        return replace(temporary, path);
    }
    let Err(refusal) = temporary.persist_noclobber(path) else { return Ok(()) };
    if refusal.error.kind() == ErrorKind::AlreadyExists {
        return Err(refusal.error);
    }
    // Some filesystems have neither hard links nor a rename that refuses to replace. There an empty
    // file claims the name, and is then replaced.
    File::create_new(path)?;
    replace(refusal.path, path).inspect_err(|_| _ = fs::remove_file(path))
}

/// Gives `file` the times, owner and mode of its source.
pub fn inherit(file: &File, source: &Metadata) -> io::Result<()> {
    let times = FileTimes::new().set_modified(source.modified()?);
    let timed = file.set_times(source.accessed().map_or(times, |accessed| times.set_accessed(accessed)));
    file.set_permissions(platform::adopt_owner(file, source)).and(timed)
}

#[cfg(unix)]
mod platform {
    use std::ffi::{OsStr, OsString};
    use std::fs::{File, Metadata, Permissions};
    use std::io;
    use std::os::fd::AsFd;
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, fchown};
    use std::path::Path;

    pub use crate::system::close;

    /// The metadata of a file, where the system has any that can be believed.
    pub fn describe(file: &File) -> io::Result<Option<Metadata>> {
        file.metadata().map(Some)
    }

    pub fn strip_suffix(name: &OsStr, suffix: &str) -> Option<OsString> {
        name.as_bytes().strip_suffix(suffix.as_bytes()).map(|stem| OsStr::from_bytes(stem).into())
    }

    /// A standard stream without its line buffer.
    pub fn as_file(stream: impl AsFd) -> io::Result<File> {
        stream.as_fd().try_clone_to_owned().map(File::from)
    }

    pub fn same_file(a: &Metadata, b: &Metadata) -> bool {
        (a.dev(), a.ino()) == (b.dev(), b.ino())
    }

    /// Whether writing to this special file would destroy something.
    pub fn holds_data(special: &Metadata) -> bool {
        special.file_type().is_block_device()
    }

    /// Makes temporary files: `private` ones until they get their source's mode, or else ordinary ones.
    pub fn builder(private: bool) -> tempfile::Builder<'static, 'static> {
        let mut builder = tempfile::Builder::new();
        builder.permissions(Permissions::from_mode(if private { 0o600 } else { 0o666 }));
        builder
    }

    /// Takes the source's owner and group where that is allowed, and returns the mode to go with them.
    pub fn adopt_owner(file: &File, source: &Metadata) -> Permissions {
        let group = fchown(file, None, Some(source.gid())).is_ok();
        let owner = fchown(file, Some(source.uid()), None).is_ok();
        // Rights that were meant for the source's owner or group must not pass to another.
        let others = source.mode() & 0o7;
        let denied = if owner { 0 } else { 0o4000 } | if group { 0 } else { 0o2070 & !(others << 3) };
        Permissions::from_mode(source.mode() & 0o7777 & !denied)
    }

    /// Makes a new name in `folder` survive a crash.
    pub fn sync_folder(folder: &Path) -> io::Result<()> {
        File::open(folder)?.sync_all()
    }
}

#[cfg(windows)]
mod platform {
    use std::ffi::{OsStr, OsString};
    use std::fs::{File, Metadata, Permissions};
    use std::io;
    use std::os::windows::ffi::{OsStrExt, OsStringExt};
    use std::os::windows::fs::MetadataExt;
    use std::os::windows::io::AsHandle;
    use std::path::Path;

    /// Windows reports a failed write when it is made, or when the file is synced.
    pub fn close(_: File) -> io::Result<()> {
        Ok(())
    }

    /// A pipe's metadata calls it an empty regular file, and a console has none. So only files on
    /// disk are described.
    pub fn describe(file: &File) -> io::Result<Option<Metadata>> {
        winapi_util::file::typ(file)?.is_disk().then(|| file.metadata()).transpose()
    }

    pub fn strip_suffix(name: &OsStr, suffix: &str) -> Option<OsString> {
        let name: Vec<u16> = name.encode_wide().collect();
        let suffix: Vec<u16> = suffix.encode_utf16().collect();
        name.strip_suffix(&suffix[..]).map(OsString::from_wide)
    }

    pub fn as_file(stream: impl AsHandle) -> io::Result<File> {
        stream.as_handle().try_clone_to_owned().map(File::from)
    }

    /// Stable Rust gives no file identity here. Two files whose metadata agree are taken to be the same file.
    pub fn same_file(a: &Metadata, b: &Metadata) -> bool {
        let identity = |file: &Metadata| (file.creation_time(), file.last_write_time(), file.file_size());
        identity(a) == identity(b)
    }

    pub fn holds_data(_: &Metadata) -> bool {
        false
    }

    pub fn builder(_private: bool) -> tempfile::Builder<'static, 'static> {
        tempfile::Builder::new()
    }

    pub fn adopt_owner(_: &File, source: &Metadata) -> Permissions {
        source.permissions()
    }

    /// A folder cannot be opened for this here, and NTFS journals renames.
    pub fn sync_folder(_: &Path) -> io::Result<()> {
        Ok(())
    }
}
