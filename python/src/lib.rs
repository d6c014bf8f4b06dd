//! `bemr._native`: the calls beneath the Python package, which checks and documents their arguments.

mod buffer;
mod frames;
mod models;
mod settings;
mod streams;
mod work;

use pyo3::pymodule;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::frames::{
        compress, decompress, decompress_into, decompress_range, decompressed_size, salvage,
    };
    #[pymodule_export]
    use super::models::{MessageDecoder, Model, Models, table_from_counts, table_from_probabilities};
    #[pymodule_export]
    use super::streams::{Compressor, Decompressor, SeekReader};
    #[pymodule_export]
    use super::work::Error;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

// Python aligns its objects to no more than a pointer or two.
const _: () = {
    type Classes = (
        streams::Compressor,
        streams::Decompressor,
        streams::SeekReader,
        models::Model,
        models::Models,
        models::MessageDecoder,
    );
    assert!(align_of::<Classes>() <= align_of::<usize>());
};
