//! An entropy coder with the size of rANS, the speed of SIMD Huffman, and direct access.
//!
//! It implements "An Entropy Coding Based on Binary Encoding for Mixed-Radix Digits" by Wang, Yan,
//! Lin and Huang: a variant of rANS in which every digit names its symbol without the coder's state.
//! So symbols can be looked up 64 at a time, and many can be read without decoding.
//!
//! ```
//! let text = b"so much depends upon a red wheel barrow ".repeat(100);
//! let packed = bemr::compress(&text);
//! assert_eq!(bemr::decompress(&packed)?, text);
//! # Ok::<(), bemr::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | compress a buffer | [`compress`], [`decompress`], and their `_into` forms |
//! | code buffers inside your own format, in place of Huffman | [`bare`] |
//! | choose level, threads, block size, back end or coder | [`Encoder`], [`Decoder`] |
//! | stream in bounded memory | `Writer`, `Reader`, `Encoder::compress_stream` |
//! | feed slices, with no I/O, as in async code | [`PushEncoder`], [`PushDecoder`] |
//! | read a byte or a range | [`Archive`], `SeekReader` |
//! | recover damaged data | [`salvage`] |
//! | append to compressed data | [`Series`] |
//! | code many short messages with one model | [`Model`] |
//! | code `u16` symbols, each with its own model | [`wide`] |
//! | compress integers and floats | [`numbers`] |
//! | store a checkpoint as its difference from another | [`Encoder::compress_with_base`], `Base` |
//! | study the paper | [`paper`], [`radix`], [`reference`](mod@reference) |
//!
//! # Features
//!
//! | Feature | Default | Gives |
//! |---|---|---|
//! | `std` | yes | The I/O types. Without it the crate needs only `alloc`. |
//! | `rayon` | yes | Threads across blocks, in the caller's rayon pool if it is in one. |
//! | `avx512`, `avx2`, `neon` | yes | The SIMD back ends. The best is chosen at run time. |
//! | `simd128` | yes | The back end for WebAssembly, in a build with `-C target-feature=+simd128`. |
//! | `half` | no | Slices of `half::f16` and `half::bf16` in [`numbers`]. |
//!
//! With `std`, calls that take no encoder or decoder keep their working memory for the calling
//! thread's next call: a few MiB for the default block size.

#![no_std]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod access;
pub mod bare;
mod base;
#[cfg(feature = "__bindings")]
#[doc(hidden)]
pub mod bindings;
mod block;
mod coder;
mod engine;
mod error;
mod faults;
mod frame;
mod message;
mod model;
pub mod numbers;
pub mod paper;
mod push;
pub mod radix;
mod search;
mod select;
mod series;
mod simd;
#[cfg(feature = "__stages")]
#[doc(hidden)]
pub mod stages;
#[cfg(feature = "std")]
mod stream;
mod threads;
pub mod wide;
mod wire;

pub use access::archive::{Archive, Block};
pub use access::salvage::report::{SalvageReport, Status};
pub use access::salvage::salvage;
pub use block::numbers::types::NumberType;
pub use coder::choice::Coder;
pub use coder::reference;
pub use engine::decoder::Decoder;
pub use engine::encoder::Encoder;
pub use engine::oneshot::{
    compress, compress_bound, compress_into, decompress, decompress_into, decompressed_size,
};
pub use engine::{decode_options::DecodeOptions, encode_options::EncodeOptions};
pub use error::Error;
#[cfg(feature = "__faults")]
#[doc(hidden)]
pub use faults::Faults;
pub use message::Model;
pub use model::frequencies::Frequencies;
pub use push::decoder::PushDecoder;
pub use push::encoder::PushEncoder;
pub use series::Series;
pub use simd::Backend;
#[cfg(feature = "__faults")]
#[doc(hidden)]
pub use simd::columns::check::check_step;
#[cfg(feature = "std")]
pub use {
    access::seek::SeekReader, base::shared::Base, block::layout::Layout, stream::copy::Tested,
    stream::reader::Reader, stream::writer::Writer,
};

#[cfg(all(doctest, feature = "std"))]
#[doc = include_str!("../README.md")]
struct Readme;
