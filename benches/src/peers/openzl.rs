//! OpenZL's PivCo-Huffman, called below its frames: no checksum, and no parsing of its table.

#![allow(unsafe_code)]

use crate::race::Entrant;
use bemr::Backend;
use std::ffi::{c_int, c_uint, c_void};
use {openzl_sys as _, zstd_sys as _, zxc_sys as _};

/// Bytes that share a table, as in Huff0.
const TABLE_SPAN: usize = 128 << 10;
/// OpenZL's default block.
const BLOCK: usize = 32 << 10;
const LONGEST_CODE: c_uint = 11;
/// Bytes of workspace: more than zstd's calls here need.
const WORK: usize = 16 << 10;
/// The same for zxc's calls.
const TUNING_WORK: usize = 512 << 10;

unsafe extern "C" {
    static ZL_PivCoHuffmanEncode_avx512: c_void;
    static ZL_PivCoHuffmanDecode_avx512: c_void;
    static ZL_PivCoHuffmanEncode_avx2: c_void;
    static ZL_PivCoHuffmanDecode_avx2: c_void;
    static ZL_PivCoHuffmanEncode_arm: c_void;
    static ZL_PivCoHuffmanDecode_arm: c_void;
    safe fn ZL_PivCoHuffmanEncode_scratchElements(len: usize, block: usize) -> usize;
    safe fn ZL_PivCoHuffmanDecode_scratchBytes(len: usize, block: usize) -> usize;
    fn ZL_PivCoHuffman_encode(
        out: *mut u8,
        capacity: usize,
        scratch: *mut u8,
        scratch_len: usize,
        weights: *const u8,
        weights_len: usize,
        longest: c_int,
        data: *const u8,
        len: usize,
        block: usize,
        kernels: *const c_void,
    ) -> usize;
    fn ZL_PivCoHuffman_decode(
        out: *mut u8,
        len: usize,
        scratch: *mut u8,
        scratch_len: usize,
        weights: *const u8,
        weights_len: usize,
        packed: *const u8,
        size: usize,
        block: usize,
        kernels: *const c_void,
    ) -> bool;

    // These are inside zstd-sys's static library, though its bindings leave them out.
    fn HIST_countFast_wksp(
        counts: *mut c_uint,
        max_symbol: &mut c_uint,
        input: *const u8,
        len: usize,
        work: *mut u64,
        work_size: usize,
    ) -> usize;
    fn HUF_buildCTable_wksp(
        table: *mut u64,
        counts: *const c_uint,
        max_symbol: c_uint,
        longest: c_uint,
        work: *mut u64,
        work_size: usize,
    ) -> usize;
    fn HUF_getNbBitsFromCTable(table: *const u64, symbol: c_uint) -> c_uint;

    // These are inside zxc's static library. They shape a code for fewer merges.
    fn zxc_huf_build_code_lengths(
        counts: *const u32,
        lengths: *mut u8,
        work: *mut u64,
        longest: c_int,
    ) -> c_int;
    fn zxc_huf_nudge_code_lengths(
        counts: *const u32,
        lengths: *mut u8,
        work: *mut u64,
        work_size: usize,
        longest: c_int,
    ) -> c_int;
}

/// The encoder's kernels for the instruction set of `backend`, and the decoder's.
fn kernels(backend: Backend) -> Option<[*const c_void; 2]> {
    match backend {
        _ if !backend.is_supported() => None,
        Backend::Avx512 => {
            Some([&raw const ZL_PivCoHuffmanEncode_avx512, &raw const ZL_PivCoHuffmanDecode_avx512])
        }
        Backend::Avx2 => Some([&raw const ZL_PivCoHuffmanEncode_avx2, &raw const ZL_PivCoHuffmanDecode_avx2]),
        Backend::Neon => Some([&raw const ZL_PivCoHuffmanEncode_arm, &raw const ZL_PivCoHuffmanDecode_arm]),
        _ => None,
    }
}

/// One table's bytes, coded.
#[derive(Clone, Default)]
struct Span {
    weights: Vec<u8>,
    bits: Vec<u8>,
    size: usize,
}

impl Span {
    /// Sets the weights for `data`, and returns the longest code's length. `work` has [`TUNING_WORK`] bytes.
    fn weigh(&mut self, data: &[u8], is_tuned: bool, work: &mut [u64]) -> c_int {
        let mut counts = [0; 256];
        let mut table = [0; 258];
        let mut last = 255;
        let work = work[..TUNING_WORK / 8].as_mut_ptr();
        self.weights.clear();
        // SAFETY: both tables have room for 256 symbols, and the other pointers come with their lengths.
        unsafe {
            let most =
                HIST_countFast_wksp(counts.as_mut_ptr(), &mut last, data.as_ptr(), data.len(), work, WORK);
            if most == data.len() {
                self.weights.extend((0..=last).map(|symbol| u8::from(symbol == last)));
                return 0;
            }
            let mut lengths = [0; 256];
            if is_tuned {
                let status = zxc_huf_build_code_lengths(
                    counts.as_ptr(),
                    lengths.as_mut_ptr(),
                    work,
                    LONGEST_CODE as c_int,
                );
                assert!(status == 0, "zxc builds a code for any counts");
                zxc_huf_nudge_code_lengths(
                    counts.as_ptr(),
                    lengths.as_mut_ptr(),
                    work,
                    TUNING_WORK,
                    LONGEST_CODE as c_int,
                );
            } else {
                HUF_buildCTable_wksp(table.as_mut_ptr(), counts.as_ptr(), last, LONGEST_CODE, work, WORK);
                for (symbol, length) in (0..=last).zip(&mut lengths) {
                    *length = HUF_getNbBitsFromCTable(table.as_ptr(), symbol) as u8;
                }
            }
            // A tuned code may have leaves for symbols that do not occur.
            let used = lengths.iter().rposition(|&length| length != 0).map_or(0, |last| last + 1);
            let longest = lengths.into_iter().max().unwrap_or(0);
            self.weights.extend(
                lengths[..used].iter().map(|&length| if length == 0 { 0 } else { longest + 1 - length }),
            );
            longest.into()
        }
    }
}

/// PivCo on the instruction set of `backend`, if the CPU has that: with Huffman's code lengths, and with lengths that
/// are tuned for its decoder. A race counts the faster of the two, and the size of the first, which is the smaller.
pub fn pivco<'a>(name: &str, backend: Backend, data: &'a [u8], piece: usize) -> Option<[Entrant<'a>; 2]> {
    Some([entrant(name, backend, data, piece, false)?, entrant(name, backend, data, piece, true)?])
}

/// Its size counts three bits for each weight that is not 0, which is about what Huff0's header takes.
fn entrant<'a>(
    name: &str,
    backend: Backend,
    data: &'a [u8],
    piece: usize,
    is_tuned: bool,
) -> Option<Entrant<'a>> {
    let [encoder, decoder] = kernels(backend)?.map(<*const c_void>::expose_provenance);
    let piece = piece.min(TABLE_SPAN);
    let mut work = vec![0; TUNING_WORK / 8];
    let mut scratch = vec![0; ZL_PivCoHuffmanEncode_scratchElements(piece, BLOCK)];
    let encode = move |data: &[u8], spans: &mut Vec<Span>| {
        spans.resize_with(data.len().div_ceil(piece), Span::default);
        let mut total = 0;
        for (data, span) in data.chunks(piece).zip(spans) {
            let longest = span.weigh(data, is_tuned, &mut work);
            span.bits.resize(2 * piece + 4096, 0);
            // SAFETY: the CPU runs these kernels, the weights are valid and cover the data, and each pointer
            // comes with its slice's length.
            span.size = unsafe {
                ZL_PivCoHuffman_encode(
                    span.bits.as_mut_ptr(),
                    span.bits.len(),
                    scratch.as_mut_ptr(),
                    scratch.len(),
                    span.weights.as_ptr(),
                    span.weights.len(),
                    longest,
                    data.as_ptr(),
                    data.len(),
                    BLOCK,
                    std::ptr::with_exposed_provenance(encoder),
                )
            };
            assert!(span.size <= span.bits.len(), "PivCo encodes any bytes");
            total += span.size + 3 * span.weights.iter().filter(|&&weight| weight != 0).count() / 8;
        }
        total
    };
    let mut scratch = vec![0; ZL_PivCoHuffmanDecode_scratchBytes(piece, BLOCK)];
    Some(Entrant::new(name, data, encode, move |spans, out| {
        for (out, span) in out.chunks_mut(piece).zip(spans) {
            // SAFETY: the CPU runs these kernels, and each pointer comes with its slice's length.
            let is_sound = unsafe {
                ZL_PivCoHuffman_decode(
                    out.as_mut_ptr(),
                    out.len(),
                    scratch.as_mut_ptr(),
                    scratch.len(),
                    span.weights.as_ptr(),
                    span.weights.len(),
                    span.bits.as_ptr(),
                    span.size,
                    BLOCK,
                    std::ptr::with_exposed_provenance(decoder),
                )
            };
            assert!(is_sound, "PivCo refuses its own output");
        }
    }))
}
