//! Builds the HDF5 plug-in, which `pyproject.toml` takes from `OUT_DIR` into the package.
//!
//! It cannot be part of the Python module, since programs without Python load it. Maturin builds only one library, and
//! so Cargo runs a second time.

use std::env::var;
use std::error::Error;
use std::path::Path;
use std::process::Command;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=../hdf5/src");
    println!("cargo::rerun-if-changed=../src");
    // Checks and lints use the other profile, and need no plug-in.
    if var("PROFILE")? != "release" {
        return Ok(());
    }
    let out = var("OUT_DIR")?;
    let out = Path::new(&out);
    let target = var("TARGET")?;
    let mut cargo = Command::new(var("CARGO")?);
    cargo.args(["build", "--locked", "--release", "--package", "bemr-hdf5", "--target", &target]);
    if !cargo.arg("--target-dir").arg(out).env("CARGO_PROFILE_RELEASE_STRIP", "true").status()?.success() {
        return Err("the HDF5 plug-in did not build".into());
    }
    let name = match &*var("CARGO_CFG_TARGET_OS")? {
        "windows" => "h5bemr.dll",
        "macos" => "libh5bemr.dylib",
        _ => "libh5bemr.so",
    };
    std::fs::copy(out.join(target).join("release").join(name), out.join(name))?;
    Ok(())
}
