//! The golden files' tests as WebAssembly, which `.ci/wasm` runs under Node.js.

#![cfg(target_family = "wasm")]
#![allow(dead_code, unsafe_code)]

#[path = "it/golden.rs"]
mod golden;
#[path = "it/inputs.rs"]
mod inputs;
#[path = "it/samples.rs"]
mod samples;
#[path = "it/spec/mod.rs"]
mod spec;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// Returns the length of the golden file of that name, and writes as much of it as `out` has room for.
    fn read_golden(name: *const u8, name_len: usize, out: *mut u8, room: usize) -> usize;
}

fn read(name: &str) -> Vec<u8> {
    // SAFETY: both slices have the lengths that go with them.
    let fill =
        |out: &mut [u8]| unsafe { read_golden(name.as_ptr(), name.len(), out.as_mut_ptr(), out.len()) };
    let mut file = vec![0; fill(&mut [])];
    fill(&mut file);
    file
}
