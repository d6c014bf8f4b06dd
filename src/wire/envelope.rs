//! The magic number, version, length and checksum around a stored model or series.

use super::cursor::{Cursor, varint};
use super::{VERSION, check_version, checksums_agree};
use crate::error::{Error, ensure};
use alloc::vec::Vec;

/// Wraps `body`.
pub(crate) fn seal(magic: [u8; 4], body: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(body.len() + 18);
    out.extend(magic.into_iter().chain([VERSION]).chain(varint(body.len() as u64)));
    out.extend_from_slice(body);
    out.extend(crc32fast::hash(&out).to_le_bytes());
    out
}

/// Checks what [`seal`] wrote, and returns the body.
pub(crate) fn open(magic: [u8; 4], bytes: &[u8]) -> Result<Cursor<'_>, Error> {
    if bytes.iter().zip(magic).any(|(&found, expected)| found != expected) {
        return Err(Error::NotBemr);
    }
    check_version(*bytes.get(4).ok_or(Error::Truncated)?)?;
    let mut rest = Cursor(&bytes[5..]);
    let body = rest.size().and_then(|len| rest.take(len)).map_err(|_| Error::Truncated)?;
    let stored = rest.uint(4).map_err(|_| Error::Truncated)? as u32;
    ensure(rest.0.is_empty() && checksums_agree(stored, crc32fast::hash(&bytes[..bytes.len() - 4])))?;
    Ok(Cursor(body))
}
