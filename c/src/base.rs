//! The base that an encoder, a decoder or an archive has been lent.

use crate::boundary::{Result, items};
use bemr::{Base, DecodeOptions, Decoder};
use std::ffi::c_void;

/// The caller keeps these bytes unchanged for as long as they are lent.
#[derive(Clone, Default)]
pub(crate) struct LentBase {
    pub(crate) bytes: &'static [u8],
    pub(crate) base: Option<Base>,
}

impl LentBase {
    /// The `len` bytes at `start`. If that is null and `len` is 0, there is no base.
    ///
    /// # Safety
    /// `start` is null, or has `len` bytes that nothing writes or frees while the result or a clone of it is used.
    pub(crate) unsafe fn new(start: *const c_void, len: usize) -> Result<Self> {
        // SAFETY: the caller vouches for them.
        let bytes: &'static [u8] = unsafe { items(start.cast(), len) }?;
        Ok(Self { bytes, base: (!start.is_null()).then(|| Base::new(bytes)) })
    }

    /// A decoder with these `options`, and with this base.
    pub(crate) fn decoder(&self, options: DecodeOptions) -> Result<Decoder> {
        let mut decoder = Decoder::with_options(options)?;
        decoder.set_base(self.base.clone());
        Ok(decoder)
    }
}
