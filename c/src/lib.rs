//! The C interface. `cbindgen.toml` has the rules that hold for every function, and `include/bemr.h` is
//! made from this crate.

#![allow(unsafe_code, non_camel_case_types)]
#![expect(clippy::missing_safety_doc, reason = "the header's opening states the contract once")]

mod archive;
mod bare;
mod base;
mod boundary;
mod decoder;
mod encoder;
mod model;
mod oneshot;
mod push;
mod status;
mod version;

pub use {archive::*, bare::*, decoder::*, encoder::*, model::*, oneshot::*, push::*, status::*, version::*};
