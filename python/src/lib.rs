//! `bemr._native`: the calls beneath the Python package, which checks and documents their arguments.

mod base;
mod buffer;
mod content;
mod frames;
mod gather;
mod long_frame;
mod models;
mod pages;
mod reader;
mod selection;
mod settings;
mod work;
mod writer;

use pyo3::pymodule;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::base::Base;
    #[pymodule_export]
    use super::buffer::prefer_huge_pages;
    #[pymodule_export]
    use super::frames::{
        allowed_size, compress, compress_after, decompress, decompress_into, decompress_range,
        decompressed_size, salvage,
    };
    #[pymodule_export]
    use super::gather::Gatherer;
    #[pymodule_export]
    use super::models::{MessageDecoder, Model, Models, table_from_counts, table_from_probabilities};
    #[pymodule_export]
    use super::reader::{Decompressor, SeekReader};
    #[pymodule_export]
    use super::work::Error;
    #[pymodule_export]
    use super::writer::Writer;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

// Python aligns its objects to no more than a pointer or two.
const _: () = {
    type Classes = (
        base::Base,
        gather::Gatherer,
        writer::Writer,
        reader::Decompressor,
        reader::SeekReader,
        models::Model,
        models::Models,
        models::MessageDecoder,
    );
    assert!(align_of::<Classes>() <= align_of::<usize>());
};
