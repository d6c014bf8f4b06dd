//! The magic number, version, length and checksum around a stored model or series.

use super::checksum::{checksums_agree, crc32};
use super::cursor::{Cursor, varint};
use crate::error::{Error, ensure};
use alloc::vec::Vec;

/// Models and series have their own version, so that a new frame format leaves them readable by all.
const VERSION: u8 = 1;

/// Wraps `body`.
pub(crate) fn seal(magic: [u8; 4], body: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(body.len() + 18);
    out.extend(magic.into_iter().chain([VERSION]).chain(varint(body.len() as u64)));
    out.extend_from_slice(body);
    out.extend(crc32(&out).to_le_bytes());
    out
}

/// Checks what [`seal`] wrote, and returns the body.
pub(crate) fn open(magic: [u8; 4], bytes: &[u8]) -> Result<Cursor<'_>, Error> {
    if bytes.iter().zip(magic).any(|(&found, expected)| found != expected) {
        return Err(Error::NotBemr);
    }
    match *bytes.get(4).ok_or(Error::Truncated)? {
        0 => return Err(Error::NotBemr),
        VERSION => {}
        version => return Err(Error::NewerVersion { version }),
    }
    let mut rest = Cursor(&bytes[5..]);
    let body = rest.size().and_then(|len| rest.take(len)).map_err(|_| Error::Truncated)?;
    let stored = rest.uint(4).map_err(|_| Error::Truncated)? as u32;
    ensure(rest.0.is_empty() && checksums_agree(stored, crc32(&bytes[..bytes.len() - 4])))?;
    Ok(Cursor(body))
}
