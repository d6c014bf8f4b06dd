//! Ranges of compressed data.

use crate::base::LentBase;
use crate::boundary::{apart, free, give, guard, items, object, output, result, shared};
use crate::status::bemr_status;
use bemr::{Archive, DecodeOptions};
use std::ffi::c_void;

/// Reads ranges of one or more frames in memory. It decodes only the blocks that they touch, and checks each.
pub struct bemr_archive {
    /// The caller keeps these bytes for as long as it keeps the archive.
    source: &'static [u8],
    base: &'static [u8],
    archive: Archive<'static>,
}

/// Opens `src`, of which it reads only the frames' ends. `src` must stay, unchanged, until the archive is freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_archive_open(
    archive: *mut *mut bemr_archive,
    src: *const c_void,
    len: usize,
) -> bemr_status {
    guard(|| {
        // SAFETY: the header binds the caller to pass valid pointers or null, and to keep `src`.
        let (place, source) = unsafe { (result(archive)?, items(src.cast(), len)?) };
        *place = give(bemr_archive { source, base: &[], archive: Archive::new(source)? });
        Ok(())
    })
}

/// As `bemr_archive_open`, for frames that were compressed against `base`, which must stay too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_archive_open_with_base(
    archive: *mut *mut bemr_archive,
    src: *const c_void,
    len: usize,
    base: *const c_void,
    base_len: usize,
) -> bemr_status {
    guard(|| {
        // SAFETY: the header binds the caller to pass valid pointers or null, and to keep `src` and `base`.
        let (place, source, base) =
            unsafe { (result(archive)?, items(src.cast(), len)?, LentBase::new(base, base_len)?) };
        let archive = Archive::with_decoder(source, base.decoder(DecodeOptions::new())?)?;
        *place = give(bemr_archive { source, base: base.bytes, archive });
        Ok(())
    })
}

/// Frees an archive, but not the bytes that it was opened on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_archive_free(archive: *mut bemr_archive) {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe { free(archive) }
}

/// Sets `size` to the length of the content.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_archive_size(archive: *const bemr_archive, size: *mut u64) -> bemr_status {
    guard(|| {
        // SAFETY: the header binds the caller to pass valid pointers or null.
        let (size, archive) = unsafe { (result(size)?, shared(archive)?) };
        *size = archive.archive.len();
        Ok(())
    })
}

/// Fills `dst` with the `len` bytes of content from `offset` on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_archive_read(
    archive: *mut bemr_archive,
    dst: *mut c_void,
    len: usize,
    offset: u64,
) -> bemr_status {
    guard(|| {
        // SAFETY: the header binds the caller to pass valid pointers or null.
        let bemr_archive { source, base, archive } = unsafe { object(archive) }?;
        apart(dst, len, base)?;
        // SAFETY: as above.
        Ok(archive.read(offset, unsafe { output(dst, len, source) }?)?)
    })
}
