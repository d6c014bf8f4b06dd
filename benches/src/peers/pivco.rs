//! PivCo-Huffman, from the copy inside zxc.

#![allow(unsafe_code)]

use crate::race::Entrant;
use bemr::Backend;
use std::ffi::{c_int, c_void};
use zxc_sys as _;

const BLOCK: usize = 128 << 10;
const LONGEST_CODE: c_int = 11;
/// Bytes that the decoder may write beyond its output and its scratch.
const SPARE: usize = 32;

type BuildLengths = unsafe extern "C" fn(*const u32, *mut u8, *mut c_void, c_int) -> c_int;
type Encode = unsafe extern "C" fn(*const u8, usize, *const u32, *const u8, *mut u8, usize) -> c_int;
type Decode = unsafe extern "C" fn(*const u8, usize, *mut u8, usize, *mut u8) -> c_int;

/// The three functions of one instruction set.
#[cfg(target_arch = "x86_64")]
macro_rules! functions {
    ($lengths:ident, $encode:ident, $decode:ident) => {{
        unsafe extern "C" {
            fn $lengths(counts: *const u32, lengths: *mut u8, scratch: *mut c_void, longest: c_int) -> c_int;
            fn $encode(
                data: *const u8,
                len: usize,
                counts: *const u32,
                lengths: *const u8,
                out: *mut u8,
                capacity: usize,
            ) -> c_int;
            fn $decode(packed: *const u8, size: usize, out: *mut u8, len: usize, scratch: *mut u8) -> c_int;
        }
        Some(($lengths, $encode, $decode))
    }};
}

fn functions(backend: Backend) -> Option<(BuildLengths, Encode, Decode)> {
    match backend {
        #[cfg(target_arch = "x86_64")]
        Backend::Avx512 if backend.is_supported() => functions!(
            zxc_huf_build_code_lengths_avx512,
            zxc_huf_encode_section_avx512,
            zxc_huf_decode_section_avx512
        ),
        #[cfg(target_arch = "x86_64")]
        Backend::Avx2 if backend.is_supported() => {
            functions!(
                zxc_huf_build_code_lengths_avx2,
                zxc_huf_encode_section_avx2,
                zxc_huf_decode_section_avx2
            )
        }
        _ => None,
    }
}

/// PivCo on the instruction set of `backend`, if it has that. Only its decoder is timed, since this
/// copy's encoder is not tuned.
pub fn pivco<'a>(name: &str, backend: Backend, data: &'a [u8], piece: usize) -> Option<Entrant<'a>> {
    let (build_lengths, encode, decode) = functions(backend)?;
    let piece = piece.min(BLOCK);
    let encode_block = |block: &[u8]| {
        let mut counts = [0; 256];
        block.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        let mut lengths = [0; 256];
        let mut packed = vec![0; 2 * block.len() + 4096];
        // SAFETY: the CPU has the instruction set. Both tables have 256 entries, a null scratch is
        // allowed, and the other pointers come with their slices' lengths.
        let size = unsafe {
            assert_eq!(
                build_lengths(counts.as_ptr(), lengths.as_mut_ptr(), std::ptr::null_mut(), LONGEST_CODE),
                0
            );
            encode(
                block.as_ptr(),
                block.len(),
                counts.as_ptr(),
                lengths.as_ptr(),
                packed.as_mut_ptr(),
                packed.len(),
            )
        };
        packed.truncate(size.try_into().expect("PivCo encodes any block"));
        packed
    };
    let blocks: Vec<Vec<u8>> = data.chunks(piece).map(encode_block).collect();
    let size = blocks.iter().map(Vec::len).sum();

    let mut scratch = vec![0; piece + SPARE];
    let mut decode_all = move |out: &mut [u8]| {
        for (packed, start) in blocks.iter().zip((0..data.len()).step_by(piece)) {
            let len = piece.min(data.len() - start);
            let out = &mut out[start..start + len + SPARE];
            // SAFETY: the CPU has the instruction set, and the output and scratch have their spare bytes.
            let status =
                unsafe { decode(packed.as_ptr(), packed.len(), out.as_mut_ptr(), len, scratch.as_mut_ptr()) };
            assert!(status >= 0, "PivCo reports error {status}");
        }
    };
    let mut back = vec![0; data.len() + SPARE];
    decode_all(&mut back);
    assert!(back.starts_with(data), "{name} does not give its input back");
    Some(Entrant::decoder_only(name, size, Box::new(move || decode_all(std::hint::black_box(&mut back)))))
}
