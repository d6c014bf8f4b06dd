//! What `src/instance.ts` calls. An instance does one job at a time, so its state is global.
//!
//! A call that can fail returns a number from 0 up, or else minus the length of a message, which is at [`output`]. A lack
//! of working memory traps, and the instance is then of no more use.

#![no_std]

extern crate alloc;

mod decoder;
#[cfg(feature = "encoder")]
mod encoder;

use alloc::string::ToString;
use alloc::vec::Vec;
use bemr::{Error, PushDecoder};
use core::cell::RefCell;

#[global_allocator]
static ALLOCATOR: dlmalloc::GlobalDlmalloc = dlmalloc::GlobalDlmalloc;

#[panic_handler]
fn trap(_: &core::panic::PanicInfo<'_>) -> ! {
    core::arch::wasm32::unreachable()
}

struct State {
    /// What JavaScript has written, and how many of those bytes the decoder has taken.
    input: Vec<u8>,
    taken: usize,
    /// A frame or a message, unless it is empty. The output is then the decoder's block.
    output: Vec<u8>,
    decoder: Option<(u64, PushDecoder)>,
    #[cfg(feature = "encoder")]
    encoder: Option<bemr::Encoder>,
}

struct Global(RefCell<State>);

// SAFETY: the module is built without threads.
unsafe impl Sync for Global {}

static STATE: Global = Global(RefCell::new(State {
    input: Vec::new(),
    taken: 0,
    output: Vec::new(),
    decoder: None,
    #[cfg(feature = "encoder")]
    encoder: None,
}));

/// Runs a call that can fail.
fn call(work: impl FnOnce(&mut State) -> Result<u64, Error>) -> f64 {
    let state = &mut *STATE.0.borrow_mut();
    state.output.clear();
    work(state).map_or_else(|error| report(state, &error), |number| number as f64)
}

#[inline(never)]
fn report(state: &mut State, error: &Error) -> f64 {
    state.output = error.to_string().into_bytes();
    -(state.output.len() as f64)
}

/// Makes `buffer` so long, with bytes of no particular value.
fn set_length(buffer: &mut Vec<u8>, len: usize) -> Result<(), Error> {
    if len > buffer.capacity() {
        // The old memory goes first, so that the new can take its place.
        *buffer = Vec::new();
        buffer.try_reserve_exact(len).map_err(|_| Error::OutOfMemory)?;
    }
    buffer.resize(len, 0);
    Ok(())
}

/// Makes room for an input of `len` bytes, and returns its address.
#[unsafe(no_mangle)]
pub extern "C" fn input(len: f64) -> f64 {
    call(|state| {
        state.taken = 0;
        set_length(&mut state.input, len as usize)?;
        Ok(state.input.as_mut_ptr().expose_provenance() as u64)
    })
}

/// The address of what the last call made.
#[unsafe(no_mangle)]
pub extern "C" fn output() -> f64 {
    let state = STATE.0.borrow();
    let block = state.decoder.as_ref().filter(|_| state.output.is_empty());
    block.map_or(&state.output[..], |(_, decoder)| decoder.ready()).as_ptr().expose_provenance() as f64
}
