//! The decoder and its options.

use crate::base::LentBase;
use crate::boundary::{
    INVALID, Result, apart, convert_with_base, free, give, guard, items, object, shared, updated,
};
use crate::encoder::{BEMR_OPTION_CHECKSUM, BEMR_OPTION_OUTPUT_LIMIT, BEMR_OPTION_THREADS, flag, narrow};
use crate::status::{BEMR_ERROR_MID_FRAME, Failure, bemr_status};
use bemr::{DecodeOptions, Decoder, PushDecoder};
use std::ffi::{c_int, c_void};

/// Decompresses with chosen options, and keeps its working memory from call to call.
#[derive(Default)]
pub struct bemr_decoder {
    options: DecodeOptions,
    pub(crate) base: LentBase,
    decoder: Decoder,
    pub(crate) pusher: PushDecoder,
    /// Whether a pushed frame has begun, and has not all been handed out.
    pub(crate) is_mid_frame: bool,
}

impl bemr_decoder {
    fn check_between_frames(&self) -> Result {
        if self.is_mid_frame { Err(Failure(BEMR_ERROR_MID_FRAME)) } else { Ok(()) }
    }

    fn set(&mut self, option: c_int, value: u64) -> Result {
        self.check_between_frames()?;
        let old = self.options.clone();
        let options = match option {
            BEMR_OPTION_THREADS => old.threads(narrow(value)?),
            BEMR_OPTION_CHECKSUM => old.checksum(flag(value)?),
            BEMR_OPTION_OUTPUT_LIMIT => old.output_limit(value),
            _ => return Err(INVALID),
        };
        self.rebuild(options, self.base.clone())
    }

    fn rebuild(&mut self, options: DecodeOptions, base: LentBase) -> Result {
        self.decoder = base.decoder(options.clone())?;
        self.pusher = PushDecoder::with_decoder(base.decoder(options.clone())?);
        self.options = options;
        self.base = base;
        Ok(())
    }
}

/// Makes a decoder with the default options. It is never null.
#[unsafe(no_mangle)]
pub extern "C" fn bemr_decoder_new() -> *mut bemr_decoder {
    give(bemr_decoder::default())
}

/// Frees a decoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_decoder_free(decoder: *mut bemr_decoder) {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe { free(decoder) }
}

/// Sets a `BEMR_OPTION_` for all later frames. After an error, the options are as they were.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_decoder_set(
    decoder: *mut bemr_decoder,
    option: c_int,
    value: u64,
) -> bemr_status {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    guard(|| unsafe { object(decoder) }?.set(option, value))
}

/// Gives the `len` bytes of `base` to all later frames that need one, or for null and 0 gives none. They must stay,
/// unchanged, until another base is set or the decoder is freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_decoder_set_base(
    decoder: *mut bemr_decoder,
    base: *const c_void,
    len: usize,
) -> bemr_status {
    guard(|| {
        // SAFETY: the header binds the caller to pass valid pointers or null, and to keep `base`.
        let (decoder, base) = unsafe { (object(decoder)?, LentBase::new(base, len)?) };
        decoder.check_between_frames()?;
        decoder.rebuild(decoder.options.clone(), base)
    })
}

/// Replaces the `base_len` bytes of `base` with the content of `src`, which was compressed against them and is as
/// long. If the base is wrong or `src` damaged, they are left as they were. The buffer must not overlap a base that
/// was set with `bemr_decoder_set_base`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_decoder_decompress_in_place(
    decoder: *mut bemr_decoder,
    base: *mut c_void,
    base_len: usize,
    src: *const c_void,
    len: usize,
) -> bemr_status {
    guard(|| {
        // SAFETY: the header binds the caller to pass valid pointers or null.
        let (decoder, input) = unsafe { (object(decoder)?, items(src.cast(), len)?) };
        apart(base, base_len, decoder.base.bytes)?;
        // SAFETY: as above, and nothing else here holds those bytes.
        Ok(decoder.decoder.decompress_in_place(input, unsafe { updated(base, base_len, input) }?)?)
    })
}

/// Forgets all that was pushed, and any error in it, and keeps the options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_decoder_reset(decoder: *mut bemr_decoder) -> bemr_status {
    guard(|| {
        // SAFETY: the header binds the caller to pass valid pointers or null.
        let decoder = unsafe { object(decoder) }?;
        decoder.pusher.reset();
        decoder.is_mid_frame = false;
        Ok(())
    })
}

/// As `bemr_decompress`, with this decoder's options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_decoder_decompress(
    decoder: *mut bemr_decoder,
    dst: *mut c_void,
    capacity: usize,
    written: *mut usize,
    src: *const c_void,
    len: usize,
) -> bemr_status {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe {
        let base = shared(decoder).map_or(&[][..], |decoder| decoder.base.bytes);
        convert_with_base((dst, capacity), written, (src, len), base, |input, output| {
            Ok(object(decoder)?.decoder.decompress_into(input, output)?)
        })
    }
}
