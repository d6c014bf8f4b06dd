//! The functions that HDF5 calls.

#![allow(unsafe_code)]

use crate::chunk::{self, Result};
use crate::dataset;
use crate::library::{Datatype, Filter, Id, Library};
use crate::parameters::{MOST_WORDS, Parameters};
use bemr::bindings::fallibly;
use std::ffi::{c_char, c_int, c_uint, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// It is from the range for private use, and so is registered nowhere.
const FILTER_ID: c_int = 48749;

/// The flag of a chunk that is being read.
const REVERSE: c_uint = 0x100;

/// The flag of a filter that may decline a chunk, which HDF5 then stores as it is.
const OPTIONAL: c_uint = 0x1;

/// A chunk is declined only if its frame is larger by over one part in this many, since it then has no checksum.
const GROWTH_PARTS: usize = 4;

/// HDF5's `H5Z_class2_t`.
#[repr(C)]
struct FilterClass {
    version: c_int,
    id: c_int,
    has_encoder: c_uint,
    has_decoder: c_uint,
    name: *const c_char,
    can_apply: Option<extern "C" fn(Id, Id, Id) -> c_int>,
    set_local: extern "C" fn(Id, Id, Id) -> c_int,
    filter: unsafe extern "C" fn(c_uint, usize, *const c_uint, usize, *mut usize, *mut *mut c_void) -> usize,
}

/// Says that this is a filter.
#[unsafe(no_mangle)]
extern "C" fn H5PLget_plugin_type() -> c_int {
    0
}

#[unsafe(no_mangle)]
extern "C" fn H5PLget_plugin_info() -> *const FilterClass {
    const CLASS: &FilterClass = &FilterClass {
        version: 1,
        id: FILTER_ID,
        has_encoder: 1,
        has_decoder: 1,
        name: c"bemr".as_ptr(),
        can_apply: None,
        set_local,
        filter,
    };
    CLASS
}

/// Runs `work`. Its error, or a panic, goes on HDF5's stack of errors.
fn guard<T>(work: impl FnOnce() -> Result<T>) -> Option<T> {
    let result =
        catch_unwind(AssertUnwindSafe(|| fallibly(work))).unwrap_or_else(|_| Err("an internal error".into()));
    result.map_err(|error| Library::of_caller()?.report(&error.to_string())).ok()
}

/// Completes the parameters of a new dataset.
extern "C" fn set_local(properties: Id, datatype: Id, _space: Id) -> c_int {
    const UNREADABLE: &str = "the dataset's properties cannot be read";
    let Some(library) = Library::of_caller() else { return 0 };
    let outcome = guard(|| {
        let filters = library.filters(properties, MOST_WORDS).ok_or(UNREADABLE)?;
        let place = filters.iter().position(|filter| filter.id == FILTER_ID).ok_or(UNREADABLE)?;
        let shape = library.chunk_shape(properties).ok_or(UNREADABLE)?;
        let mut parameters = Parameters::from_words(&filters[place].words);
        let datatype = Datatype::borrowed(&library, datatype);
        dataset::describe(&mut parameters, &datatype, &shape, &filters[..place]).ok_or(UNREADABLE)?;
        chunk::check(&parameters)?;
        let own = Filter { words: parameters.to_words(), ..filters[place] };
        Ok(library.set_filter(properties, &own).ok_or("the filter's parameters cannot be set")?)
    });
    outcome.map_or(-1, |()| 0)
}

/// Replaces a chunk by its frame, or the reverse. Returns the new length, or 0 and leaves the buffer as it was.
///
/// # Safety
/// There are `word_count` `words`. `buffer` points to `len` bytes from `malloc`, and `capacity` to its size.
unsafe extern "C" fn filter(
    flags: c_uint,
    word_count: usize,
    words: *const c_uint,
    len: usize,
    capacity: *mut usize,
    buffer: *mut *mut c_void,
) -> usize {
    // SAFETY: the caller vouches for both. Either may be null if it is empty.
    let (words, input) = unsafe {
        let words = if word_count == 0 { &[] } else { std::slice::from_raw_parts(words, word_count) };
        (words, if len == 0 { &[] } else { std::slice::from_raw_parts((*buffer).cast::<u8>(), len) })
    };
    let code = if flags & REVERSE == 0 { chunk::encode } else { chunk::decode };
    let Some((output, size)) = guard(|| code(&Parameters::from_words(words), input)) else { return 0 };
    if flags & (REVERSE | OPTIONAL) == OPTIONAL && size > len + len / GROWTH_PARTS {
        return 0;
    }
    let (start, len) = output.give_away();
    // SAFETY: the caller vouches for both places, and `input` is not used again.
    unsafe {
        libc::free(buffer.replace(start));
        capacity.write(len);
    }
    size
}
