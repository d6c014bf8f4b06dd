//! Turns "this feature is on and suits the target" into one `cfg` for each back end.

use std::env::var;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let target = |key: &str| var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    let has = |feature: &str| target("FEATURE").split(',').any(|name| name == feature);
    // Soft-float targets, such as kernels, lack SSE2 or NEON and may not touch vector registers.
    let x86 = target("ARCH") == "x86_64" && has("sse2");
    let arm = target("ARCH") == "aarch64" && has("neon") && target("ENDIAN") == "little";
    for (backend, suits) in [("avx2", x86), ("avx512", x86), ("neon", arm)] {
        if suits && var(format!("CARGO_FEATURE_{}", backend.to_uppercase())).is_ok() {
            println!("cargo::rustc-cfg=bemr_{backend}");
        }
    }
}
