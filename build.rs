//! Turns "this feature is on and suits the target" into one `cfg` for each back end, and for what several share.

use std::env::var;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let target = |key: &str| var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    let has = |feature: &str| target("FEATURE").split(',').any(|name| name == feature);
    let is_on = |feature: &str| var(format!("CARGO_FEATURE_{feature}")).is_ok();
    // Soft-float targets, such as kernels, lack SSE2 or NEON and may not touch vector registers.
    let x86 = target("ARCH") == "x86_64" && has("sse2");
    let avx2 = x86 && is_on("AVX2");
    let neon = target("ARCH") == "aarch64" && has("neon") && target("ENDIAN") == "little" && is_on("NEON");
    // A WebAssembly module cannot ask for its features at run time.
    let wasm = target("ARCH") == "wasm32" && has("simd128") && is_on("SIMD128");
    let configurations = [
        ("avx2", avx2),
        ("avx512", x86 && is_on("AVX512")),
        ("neon", neon),
        ("simd128", wasm || avx2 && is_on("__SSE")),
        // Back ends that have a byte shuffle, and those that run the kernels of `simd::blocks`.
        ("shuffles", avx2 || neon || wasm),
        ("blocks", avx2 || wasm),
    ];
    for (name, holds) in configurations {
        println!("cargo::rustc-check-cfg=cfg(bemr_{name})");
        if holds {
            println!("cargo::rustc-cfg=bemr_{name}");
        }
    }
}
