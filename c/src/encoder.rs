//! The encoder and its options.

use crate::base::LentBase;
use crate::boundary::{INVALID, Result, convert_with_base, free, give, guard, object, result, shared};
use crate::status::{BEMR_ERROR_MID_FRAME, Failure, bemr_status};
use bemr::{EncodeOptions, Encoder, NumberType, PushEncoder};
use std::ffi::{c_int, c_void};

/// An option of both contexts: the most threads that a call uses, or 0 for one a core. The default is 1.
pub const BEMR_OPTION_THREADS: c_int = 1;
/// An option of both contexts: whether checksums are written, or checked. The default is 1.
pub const BEMR_OPTION_CHECKSUM: c_int = 2;
/// An encoder's level: 1 is the fastest, 3 the default, and 9 the smallest.
pub const BEMR_OPTION_LEVEL: c_int = 3;
/// The bytes in an encoder's blocks, from 256 to 4 MiB. The default is 256 KiB, or 1 MiB from level 7.
pub const BEMR_OPTION_BLOCK_SIZE: c_int = 4;
/// What an encoder's input holds: a `BEMR_TYPE_`. It steers compression only, and any bytes come back.
pub const BEMR_OPTION_TYPE: c_int = 5;
/// Whether numbers of a named type are big-endian. The default is 0.
pub const BEMR_OPTION_BIG_ENDIAN: c_int = 6;
/// The numbers in a row: interleaved channels, or a grid. Most are found without it. The default is 0.
pub const BEMR_OPTION_CHANNELS: c_int = 7;
/// The version of the format that an encoder writes, from 1 to 4. The default is 3, or 4 with a base, which needs it.
/// Format 4 is a little smaller, but readers older than bemr 0.4 refuse it.
pub const BEMR_OPTION_FORMAT: c_int = 8;
/// The most content that a decoder accepts in one call, or between two resets. There is none by default.
pub const BEMR_OPTION_OUTPUT_LIMIT: c_int = 9;
/// The bytes in a record, up to 1024, whose fields are then found and coded apart. If a type is named, all fields
/// have that type. `BEMR_TYPE_AUTO` finds most records without it. The default is 0, for none.
pub const BEMR_OPTION_RECORD: c_int = 10;
/// Whether an encoder decodes and compares each block before it writes it. A block that fails is written as plain bytes,
/// so the frame is sound either way. The default is 0.
pub const BEMR_OPTION_VERIFY: c_int = 11;

/// Plain bytes, the default.
pub const BEMR_TYPE_BYTES: u64 = 0;
/// Numbers wherever a block looks like them.
pub const BEMR_TYPE_AUTO: u64 = 1;
/// Unsigned integers of 8 bits.
pub const BEMR_TYPE_U8: u64 = 2;
/// Signed integers of 8 bits.
pub const BEMR_TYPE_I8: u64 = 3;
/// Unsigned integers of 16 bits.
pub const BEMR_TYPE_U16: u64 = 4;
/// Signed integers of 16 bits.
pub const BEMR_TYPE_I16: u64 = 5;
/// Unsigned integers of 24 bits.
pub const BEMR_TYPE_U24: u64 = 6;
/// Signed integers of 24 bits.
pub const BEMR_TYPE_I24: u64 = 7;
/// Unsigned integers of 32 bits.
pub const BEMR_TYPE_U32: u64 = 8;
/// Signed integers of 32 bits.
pub const BEMR_TYPE_I32: u64 = 9;
/// Unsigned integers of 64 bits.
pub const BEMR_TYPE_U64: u64 = 10;
/// Signed integers of 64 bits.
pub const BEMR_TYPE_I64: u64 = 11;
/// Floats of 16 bits.
pub const BEMR_TYPE_F16: u64 = 12;
/// bfloat16.
pub const BEMR_TYPE_BF16: u64 = 13;
/// Floats of 32 bits.
pub const BEMR_TYPE_F32: u64 = 14;
/// Floats of 64 bits.
pub const BEMR_TYPE_F64: u64 = 15;

/// Compresses with chosen options, and keeps its working memory from call to call.
#[derive(Default)]
pub struct bemr_encoder {
    /// All options but the number type. It is kept apart, since a type that was set in `EncodeOptions` cannot be unset.
    options: EncodeOptions,
    number_type: u64,
    pub(crate) base: LentBase,
    encoder: Encoder,
    /// It is made for the first push after the options change.
    pusher: Option<PushEncoder>,
    pub(crate) frame: Frame,
}

/// Where a pushed frame stands.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Frame {
    #[default]
    Closed,
    Open,
    /// It has been ended, but not all of it has been handed out.
    Ending,
    /// It has lost bytes for lack of memory.
    Broken,
}

pub(crate) fn flag(value: u64) -> Result<bool> {
    if value <= 1 { Ok(value == 1) } else { Err(INVALID) }
}

pub(crate) fn narrow<T: TryFrom<u64>>(value: u64) -> Result<T> {
    value.try_into().map_err(|_| INVALID)
}

fn with_type(options: EncodeOptions, number_type: u64) -> Result<EncodeOptions> {
    let number = match number_type {
        BEMR_TYPE_BYTES => return Ok(options),
        BEMR_TYPE_AUTO => return Ok(options.detect_numbers(true)),
        BEMR_TYPE_U8 => NumberType::U8,
        BEMR_TYPE_I8 => NumberType::I8,
        BEMR_TYPE_U16 => NumberType::U16,
        BEMR_TYPE_I16 => NumberType::I16,
        BEMR_TYPE_U24 => NumberType::U24,
        BEMR_TYPE_I24 => NumberType::I24,
        BEMR_TYPE_U32 => NumberType::U32,
        BEMR_TYPE_I32 => NumberType::I32,
        BEMR_TYPE_U64 => NumberType::U64,
        BEMR_TYPE_I64 => NumberType::I64,
        BEMR_TYPE_F16 => NumberType::F16,
        BEMR_TYPE_BF16 => NumberType::Bf16,
        BEMR_TYPE_F32 => NumberType::F32,
        BEMR_TYPE_F64 => NumberType::F64,
        _ => return Err(INVALID),
    };
    Ok(options.numbers(number))
}

impl bemr_encoder {
    fn check_between_frames(&self) -> Result {
        if self.frame == Frame::Closed { Ok(()) } else { Err(Failure(BEMR_ERROR_MID_FRAME)) }
    }

    fn set(&mut self, option: c_int, value: u64) -> Result {
        self.check_between_frames()?;
        let old = self.options.clone();
        let options = match option {
            BEMR_OPTION_THREADS => old.threads(narrow(value)?),
            BEMR_OPTION_CHECKSUM => old.checksum(flag(value)?),
            BEMR_OPTION_VERIFY => old.verify(flag(value)?),
            BEMR_OPTION_LEVEL => old.level(narrow(value)?),
            BEMR_OPTION_BLOCK_SIZE => old.block_size(narrow(value)?),
            BEMR_OPTION_BIG_ENDIAN => old.big_endian(flag(value)?),
            BEMR_OPTION_CHANNELS => old.channels(narrow(value)?),
            BEMR_OPTION_RECORD => old.record(narrow(value)?),
            BEMR_OPTION_FORMAT => old.format(narrow(value)?),
            BEMR_OPTION_TYPE => old,
            _ => return Err(INVALID),
        };
        let number_type = if option == BEMR_OPTION_TYPE { value } else { self.number_type };
        self.encoder.set_options(with_type(options.clone(), number_type)?)?;
        self.options = options;
        self.number_type = number_type;
        self.pusher = None;
        Ok(())
    }

    pub(crate) fn pusher(&mut self) -> Result<&mut PushEncoder> {
        let pusher = match self.pusher.take() {
            Some(pusher) => pusher,
            None => {
                let mut encoder = Encoder::with_options(with_type(self.options.clone(), self.number_type)?)?;
                encoder.set_base(self.base.base.clone())?;
                PushEncoder::with_encoder(encoder)
            }
        };
        Ok(self.pusher.insert(pusher))
    }
}

/// Makes an encoder with the default options. It is never null.
#[unsafe(no_mangle)]
pub extern "C" fn bemr_encoder_new() -> *mut bemr_encoder {
    give(bemr_encoder::default())
}

/// Frees an encoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_encoder_free(encoder: *mut bemr_encoder) {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe { free(encoder) }
}

/// Sets a `BEMR_OPTION_` for all later frames. After an error, the options are as they were.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_encoder_set(
    encoder: *mut bemr_encoder,
    option: c_int,
    value: u64,
) -> bemr_status {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    guard(|| unsafe { object(encoder) }?.set(option, value))
}

/// Compresses all later frames against the `len` bytes of `base`, or for null and 0 against none. They must stay,
/// unchanged, until another base is set or the encoder is freed. Differences are taken between numbers, so set
/// `BEMR_OPTION_TYPE` too, unless the input is a safetensors file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_encoder_set_base(
    encoder: *mut bemr_encoder,
    base: *const c_void,
    len: usize,
) -> bemr_status {
    guard(|| {
        // SAFETY: the header binds the caller to pass valid pointers or null, and to keep `base`.
        let (encoder, base) = unsafe { (object(encoder)?, LentBase::new(base, len)?) };
        encoder.check_between_frames()?;
        encoder.encoder.set_base(base.base.clone())?;
        encoder.base = base;
        encoder.pusher = None;
        Ok(())
    })
}

/// Drops a pushed frame that is still open, and keeps the options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_encoder_reset(encoder: *mut bemr_encoder) -> bemr_status {
    guard(|| {
        // SAFETY: the header binds the caller to pass valid pointers or null.
        let encoder = unsafe { object(encoder) }?;
        encoder.pusher = None;
        encoder.frame = Frame::Closed;
        Ok(())
    })
}

/// As `bemr_compress_bound`, for this encoder's block size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_encoder_bound(
    encoder: *const bemr_encoder,
    bound: *mut usize,
    len: usize,
) -> bemr_status {
    guard(|| {
        // SAFETY: the header binds the caller to pass valid pointers or null.
        let (bound, encoder) = unsafe { (result(bound)?, shared(encoder)?) };
        *bound = encoder.encoder.compress_bound(len);
        Ok(())
    })
}

/// As `bemr_compress`, with this encoder's options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_encoder_compress(
    encoder: *mut bemr_encoder,
    dst: *mut c_void,
    capacity: usize,
    written: *mut usize,
    src: *const c_void,
    len: usize,
) -> bemr_status {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe {
        let base = shared(encoder).map_or(&[][..], |encoder| encoder.base.bytes);
        convert_with_base((dst, capacity), written, (src, len), base, |input, output| {
            Ok(object(encoder)?.encoder.compress_into(input, output)?)
        })
    }
}
