//! Real files, and the layouts of those that `docs/performance.md` lists.

use bemr::EncodeOptions;
use bemr::NumberType::*;
use std::io;
use std::path::{Path, PathBuf};

/// The file at `path`, or all files below it, in order.
pub fn below(path: &Path) -> io::Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let mut files = Vec::new();
    for entry in path.read_dir()? {
        files.extend(below(&entry?.path())?);
    }
    files.sort();
    Ok(files)
}

/// The options that name what the file called `name` holds, as far as its name tells.
pub fn named(name: &str) -> EncodeOptions {
    let options = EncodeOptions::new();
    match name.rsplit('.').next().unwrap_or(name) {
        "i16" => options.numbers(I16),
        "i32" => options.numbers(I32),
        "i64" => options.numbers(I64),
        "bf16" => options.numbers(Bf16),
        "f32" => options.numbers(F32),
        "f64" => options.numbers(F64),
        _ => match name {
            "era.nc" | "horsehead.fits" => options.numbers(I16).big_endian(true),
            "geo" => options.numbers(F32).big_endian(true),
            "kepler.fits" => options.record(100),
            "points.las" => options.record(36),
            "mesh.ply" => options.record(16),
            _ => options,
        },
    }
}
