//! Each kernel for numbers on every back end, against its plain loop.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| bemr::check_step(data));
