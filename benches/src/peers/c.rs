//! The peers that are written in C: htscodecs, and zstd's Huff0 and FSE.

#![allow(unsafe_code)]

use crate::race::{Entrant, Pieces};
use std::ffi::{CStr, c_char, c_int, c_uint};

#[link(name = "htscodecs")]
unsafe extern "C" {
    safe fn htscodecs_version() -> *const c_char;
    safe fn rans_set_cpu(flags: c_int);
    fn rans_compress_to_4x16(
        input: *const u8,
        len: c_uint,
        out: *mut u8,
        size: &mut c_uint,
        order: c_int,
    ) -> *mut u8;
    fn rans_uncompress_to_4x16(input: *const u8, size: c_uint, out: *mut u8, len: &mut c_uint) -> *mut u8;
}

// These are inside zstd-sys's static library, though its bindings leave them out.
unsafe extern "C" {
    fn ZSTD_generateSequences(
        context: *mut zstd_sys::ZSTD_CCtx,
        out: *mut Sequence,
        capacity: usize,
        input: *const u8,
        len: usize,
    ) -> usize;
    fn HUF_compress4X_repeat(
        out: *mut u8,
        capacity: usize,
        input: *const u8,
        len: usize,
        max_symbol: c_uint,
        table_log: c_uint,
        work: *mut u64,
        work_size: usize,
        table: *mut u64,
        repeat: &mut c_int,
        flags: c_int,
    ) -> usize;
    fn HUF_decompress4X_hufOnly_wksp(
        table: *mut u32,
        out: *mut u8,
        len: usize,
        input: *const u8,
        size: usize,
        work: *mut u64,
        work_size: usize,
        flags: c_int,
    ) -> usize;
    fn HIST_countFast_wksp(
        counts: *mut c_uint,
        max_symbol: &mut c_uint,
        input: *const u8,
        len: usize,
        work: *mut u64,
        work_size: usize,
    ) -> usize;
    safe fn FSE_optimalTableLog(max_log: c_uint, len: usize, max_symbol: c_uint) -> c_uint;
    fn FSE_normalizeCount(
        norm: *mut i16,
        log: c_uint,
        counts: *const c_uint,
        len: usize,
        max_symbol: c_uint,
        low: c_uint,
    ) -> usize;
    fn FSE_writeNCount(
        out: *mut u8,
        capacity: usize,
        norm: *const i16,
        max_symbol: c_uint,
        log: c_uint,
    ) -> usize;
    fn FSE_buildCTable_wksp(
        table: *mut u64,
        norm: *const i16,
        max_symbol: c_uint,
        log: c_uint,
        work: *mut u64,
        work_size: usize,
    ) -> usize;
    fn FSE_compress_usingCTable(
        out: *mut u8,
        capacity: usize,
        input: *const u8,
        len: usize,
        table: *const u64,
    ) -> usize;
    fn FSE_decompress_wksp_bmi2(
        out: *mut u8,
        capacity: usize,
        input: *const u8,
        size: usize,
        max_log: c_uint,
        work: *mut u64,
        work_size: usize,
        bmi2: c_int,
    ) -> usize;
}

/// An offset, a count of literals, a match's length, and which recent offset it repeats. A block ends with a length of 0.
pub type Sequence = [c_uint; 4];

/// Huff0's largest block.
const BLOCK: usize = 128 << 10;

/// Bytes of workspace, and of table: more than any of zstd's calls here needs.
const WORK: usize = 64 << 10;

fn workspace() -> Vec<u64> {
    vec![0; WORK / 8]
}

/// zstd's flag for its BMI2 and assembly kernels.
fn bmi2() -> c_int {
    bemr::Backend::Avx2.is_supported().into()
}

fn checked(code: usize) -> usize {
    assert!(code <= BLOCK * 2, "zstd reports error {}", code.wrapping_neg());
    code
}

pub fn versions() -> String {
    // SAFETY: both return static strings.
    let [hts, zstd] =
        unsafe { [htscodecs_version(), zstd_sys::ZSTD_versionString()].map(|text| CStr::from_ptr(text)) };
    format!("htscodecs {}, zstd {}", hts.to_string_lossy(), zstd.to_string_lossy())
}

/// The flags of htscodecs' modes. With none, it is order 0 on 4 lanes.
pub const ORDER_1: c_int = 1;
pub const LANES_32: c_int = 4;
pub const RUNS: c_int = 64;
pub const PACKING: c_int = 128;

/// htscodecs' flags for the instruction sets of a back end, if this CPU has it.
pub fn instruction_sets(backend: bemr::Backend) -> Option<c_int> {
    match backend {
        _ if !backend.is_supported() => None,
        bemr::Backend::Avx512 => Some(0x707),
        bemr::Backend::Avx2 => Some(0x303),
        _ => Some(0),
    }
}

/// `zstd -1`, with contexts that are reused.
pub fn zstd(data: &[u8]) -> Entrant<'_> {
    let mut compressor = zstd_safe::CCtx::create();
    let mut decompressor = zstd_safe::DCtx::create();
    let encode = move |data: &[u8], out: &mut [u8]| compressor.compress(out, data, 1).expect("there is room");
    Entrant::in_pieces("zstd -1", data, usize::MAX, encode, move |packed, out| {
        decompressor.decompress(out, packed).expect("it is sound");
    })
}

/// What zstd finds in `data` at level 3, in blocks of this size.
pub fn sequences(data: &[u8], block: usize) -> Vec<Sequence> {
    use zstd_sys::ZSTD_cParameter::ZSTD_c_experimentalParam18 as MAX_BLOCK_SIZE;
    let mut sequences = vec![[0; 4]; data.len() / 2 + 2];
    // SAFETY: each pointer comes with its slice's length, and the context lives until it is freed here.
    let count = unsafe {
        let context = zstd_sys::ZSTD_createCCtx();
        checked(zstd_sys::ZSTD_CCtx_setParameter(context, MAX_BLOCK_SIZE, block as c_int));
        let count = ZSTD_generateSequences(
            context,
            sequences.as_mut_ptr(),
            sequences.len(),
            data.as_ptr(),
            data.len(),
        );
        zstd_sys::ZSTD_freeCCtx(context);
        count
    };
    assert!(count <= sequences.len(), "zstd reports error {}", count.wrapping_neg());
    sequences.truncate(count);
    sequences
}

/// htscodecs' rANS in a `mode`, on the instruction sets that `cpu` allows.
pub fn htscodecs<'a>(name: &str, data: &'a [u8], piece: usize, mode: c_int, cpu: c_int) -> Entrant<'a> {
    let size = |bytes: &[u8]| c_uint::try_from(bytes.len()).unwrap_or(c_uint::MAX);
    let encode = move |data: &[u8], out: &mut [u8]| {
        let mut written = size(out);
        rans_set_cpu(cpu);
        // SAFETY: each pointer comes with its slice's length.
        let result =
            unsafe { rans_compress_to_4x16(data.as_ptr(), size(data), out.as_mut_ptr(), &mut written, mode) };
        assert!(!result.is_null());
        written as usize
    };
    Entrant::in_pieces(name, data, piece, encode, move |packed, out| {
        let mut len = size(out);
        rans_set_cpu(cpu);
        // SAFETY: as above.
        let result =
            unsafe { rans_uncompress_to_4x16(packed.as_ptr(), size(packed), out.as_mut_ptr(), &mut len) };
        assert!(!result.is_null());
    })
}

/// Adds what zstd's coders leave to their caller: a block that does not shrink, and a run of one byte.
fn with_fallbacks<'a>(
    name: &str,
    data: &'a [u8],
    pieces: Pieces,
    mut encode: impl FnMut(&[u8], &mut [u8]) -> usize + Send + 'a,
    mut decode: impl FnMut(&[u8], &mut [u8]) -> usize + Send + 'a,
) -> Entrant<'a> {
    let encode = move |data: &[u8], out: &mut [u8]| match checked(encode(data, out)) {
        size if size != 0 && size < data.len() => size,
        _ => {
            out[..data.len()].copy_from_slice(data);
            data.len()
        }
    };
    let pieces = match pieces {
        Pieces::Even(piece) => Pieces::Even(piece.min(BLOCK)),
        listed @ Pieces::Listed(_) => listed,
    };
    Entrant::in_pieces(name, data, pieces, encode, move |packed, out| match packed {
        _ if packed.len() == out.len() => out.copy_from_slice(packed),
        [byte] => out.fill(*byte),
        _ => _ = checked(decode(packed, out)),
    })
}

pub fn huff0(data: &[u8], pieces: impl Into<Pieces>) -> Entrant<'_> {
    let mut work = workspace();
    let mut table = workspace();
    let flags = bmi2();
    // SAFETY: each pointer comes with its slice's length, and the table is larger than it need be.
    let encode = move |data: &[u8], out: &mut [u8]| unsafe {
        let work = work.as_mut_ptr();
        let table = table.as_mut_ptr();
        HUF_compress4X_repeat(
            out.as_mut_ptr(),
            out.len(),
            data.as_ptr(),
            data.len(),
            255,
            11,
            work,
            WORK,
            table,
            &mut 0,
            flags,
        )
    };
    let mut work = workspace();
    let mut table = vec![0u32; WORK / 4];
    with_fallbacks("Huff0", data, pieces.into(), encode, move |packed, out| {
        // The table's first word gives its capacity: 12 bits.
        table[0] = 12 * 0x0100_0001;
        let work = work.as_mut_ptr();
        let table = table.as_mut_ptr();
        // SAFETY: as above.
        unsafe {
            HUF_decompress4X_hufOnly_wksp(
                table,
                out.as_mut_ptr(),
                out.len(),
                packed.as_ptr(),
                packed.len(),
                work,
                WORK,
                flags,
            )
        }
    })
}

pub fn fse(data: &[u8], pieces: impl Into<Pieces>) -> Entrant<'_> {
    let mut work = workspace();
    let mut table = workspace();
    let flags = bmi2();
    let encode = move |data: &[u8], out: &mut [u8]| {
        let mut counts = [0; 256];
        let mut norm = [0; 256];
        let mut max = 255;
        let len = data.len();
        let work = work.as_mut_ptr();
        let table = table.as_mut_ptr();
        // SAFETY: each pointer comes with its slice's length, or has room for 256 symbols.
        unsafe {
            if checked(HIST_countFast_wksp(counts.as_mut_ptr(), &mut max, data.as_ptr(), len, work, WORK))
                == len
            {
                out[0] = data[0];
                return 1;
            }
            let log = FSE_optimalTableLog(12, len, max);
            checked(FSE_normalizeCount(norm.as_mut_ptr(), log, counts.as_ptr(), len, max, 1));
            let head = checked(FSE_writeNCount(out.as_mut_ptr(), out.len(), norm.as_ptr(), max, log));
            checked(FSE_buildCTable_wksp(table, norm.as_ptr(), max, log, work, WORK));
            let body = checked(FSE_compress_usingCTable(
                out[head..].as_mut_ptr(),
                out.len() - head,
                data.as_ptr(),
                len,
                table,
            ));
            if body == 0 { 0 } else { head + body }
        }
    };
    let mut work = workspace();
    // SAFETY: each pointer comes with its slice's length.
    with_fallbacks("FSE", data, pieces.into(), encode, move |packed, out| unsafe {
        FSE_decompress_wksp_bmi2(
            out.as_mut_ptr(),
            out.len(),
            packed.as_ptr(),
            packed.len(),
            12,
            work.as_mut_ptr(),
            WORK,
            flags,
        )
    })
}
