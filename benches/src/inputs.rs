//! The data to measure on.

use crate::Result;
use std::path::{Path, PathBuf};

/// A file, in memory.
pub struct Input {
    /// The file's name without its folder.
    pub name: String,
    /// Its content.
    pub data: Vec<u8>,
}

/// Bytes with a skew like that of text: about 4.7 bits each, from an alphabet of about 100.
pub fn synthetic(len: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(7);
    (0..len).map(|_| (-9.5 * (1.0 - rng.f64()).ln()) as u8).collect()
}

fn collect(path: &Path, inputs: &mut Vec<Input>) -> Result {
    let named = |error| format!("{}: {error}", path.display());
    if path.is_dir() {
        let mut entries =
            path.read_dir().map_err(named)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
        entries.sort();
        return entries.iter().try_for_each(|entry| collect(entry, inputs));
    }
    let data = std::fs::read(path).map_err(named)?;
    let name = path.file_name().unwrap_or_default().display().to_string();
    if data.iter().any(|&byte| byte != data[0]) {
        inputs.push(Input { name, data });
    } else {
        eprintln!("skipping {name}: it has fewer than two different bytes");
    }
    Ok(())
}

/// Every file at or under `paths`; with no paths, one megabyte of [`synthetic`] data.
pub fn load(paths: &[PathBuf]) -> Result<Vec<Input>> {
    let mut inputs = Vec::new();
    paths.iter().try_for_each(|path| collect(path, &mut inputs))?;
    if paths.is_empty() {
        inputs.push(Input { name: "synthetic".into(), data: synthetic(1_000_000) });
    }
    if inputs.is_empty() { Err("there is no file to measure".into()) } else { Ok(inputs) }
}

/// The inputs that have these names, or all of them unless every name is there.
pub fn named<'a>(inputs: &'a [Input], names: &[&str]) -> Vec<&'a Input> {
    let chosen: Vec<_> =
        names.iter().filter_map(|&name| inputs.iter().find(|input| input.name == name)).collect();
    if chosen.len() < names.len() { inputs.iter().collect() } else { chosen }
}

/// The files over which speeds are averaged. `docs/performance.md` says where they come from.
pub const SPEED_SET: [&str; 7] =
    ["book1", "book2", "news", "pic", "minilm.bf16-exp", "minilm.int8", "camera.resid.u8"];

/// The speed set and the sequencing qualities: every kind of symbols, from 0.6 to 7 bits each.
pub const SYMBOL_SET: [&str; 10] = [
    "book1",
    "book2",
    "news",
    "pic",
    "minilm.bf16-exp",
    "minilm.int8",
    "camera.resid.u8",
    "q4.raw",
    "q8.raw",
    "q40+dir.raw",
];

/// The files over which sizes are summed.
pub const SIZE_SET: [&str; 14] = [
    "book1",
    "book2",
    "geo",
    "news",
    "obj1",
    "paper1",
    "paper2",
    "pic",
    "q4.raw",
    "q8.raw",
    "q40+dir.raw",
    "minilm.bf16-exp",
    "minilm.int8",
    "camera.resid.u8",
];

/// Array files with their headers: rows, records, and values that recur.
pub const LAYOUT_SET: [&str; 7] =
    ["ct.512.i16", "era.nc", "horsehead.fits", "kepler.fits", "points.las", "mesh.ply", "nyc29.f64"];

/// The layout set, and the columns of 256 KB or more.
pub const ARRAY_SET: [&str; 13] = [
    "ct.512.i16",
    "era.nc",
    "horsehead.fits",
    "kepler.fits",
    "points.las",
    "mesh.ply",
    "nyc29.f64",
    "ecg.12ch.i16",
    "music.2ch.i16",
    "ecg100.i16",
    "jfk.pcm.i16",
    "minilm.f32",
    "minilm.bf16",
];

/// The speed set, or all the inputs, repeated up to `len` bytes.
pub fn tiled(inputs: &[Input], len: usize) -> Vec<u8> {
    let mut data = Vec::with_capacity(len);
    for input in named(inputs, &SPEED_SET).iter().cycle() {
        data.extend_from_slice(&input.data[..input.data.len().min(len - data.len())]);
        if data.len() == len {
            break;
        }
    }
    data
}
