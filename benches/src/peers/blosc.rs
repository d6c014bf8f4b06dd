//! Blosc2 with zstd, from the shared library that `BEMR_BLOSC2` names.

#![allow(unsafe_code)]

use crate::race::Entrant;
use libloading::Library;
use std::ffi::{CStr, c_char, c_int};

type Compress = unsafe extern "C" fn(c_int, c_int, i32, *const u8, i32, *mut u8, i32) -> c_int;
type Decompress = unsafe extern "C" fn(*const u8, i32, *mut u8, i32) -> c_int;

/// Its default level, and its two shuffles: of bytes and of bits.
const LEVEL: c_int = 5;
const SHUFFLES: [c_int; 2] = [1, 2];

/// The library, ready to compress with zstd on one thread.
#[derive(Clone, Copy)]
pub struct Blosc {
    compress: Compress,
    decompress: Decompress,
}

impl Blosc {
    /// Loads the library and prints its version, unless the variable is not set.
    pub fn load() -> Result<Option<Self>, libloading::Error> {
        let Some(path) = std::env::var_os("BEMR_BLOSC2") else { return Ok(None) };
        // SAFETY: the user has named Blosc2, whose header gives these types. It is never unloaded.
        unsafe {
            let library = Box::leak(Box::new(Library::new(path)?));
            library.get::<extern "C" fn()>(b"blosc2_init")?();
            library.get::<extern "C" fn(*const c_char) -> c_int>(b"blosc1_set_compressor")?(c"zstd".as_ptr());
            let version = library.get::<extern "C" fn() -> *const c_char>(b"blosc2_get_version_string")?();
            println!("Blosc2 {}", CStr::from_ptr(version).to_string_lossy());
            Ok(Some(Self {
                compress: *library.get(b"blosc2_compress")?,
                decompress: *library.get(b"blosc2_decompress")?,
            }))
        }
    }

    /// An entrant for values of `width` bytes, with whichever shuffle is smaller.
    pub fn entrant(self, data: &[u8], width: usize) -> Entrant<'_> {
        let size = |bytes: &[u8]| i32::try_from(bytes.len()).unwrap_or(i32::MAX);
        let with = |shuffle: c_int| {
            let encode = move |data: &[u8], out: &mut [u8]| {
                // SAFETY: each pointer comes with its slice's length.
                let written = unsafe {
                    (self.compress)(
                        LEVEL,
                        shuffle,
                        width as i32,
                        data.as_ptr(),
                        size(data),
                        out.as_mut_ptr(),
                        size(out),
                    )
                };
                usize::try_from(written).expect("Blosc2 takes it")
            };
            Entrant::in_pieces("Blosc2", data, usize::MAX, encode, move |packed, out| {
                // SAFETY: as above.
                unsafe { (self.decompress)(packed.as_ptr(), size(packed), out.as_mut_ptr(), size(out)) };
            })
        };
        SHUFFLES.map(with).into_iter().min_by_key(|entrant| entrant.size).expect("there are two")
    }
}
