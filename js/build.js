// Builds dist/: the TypeScript, and each WebAssembly module as a script that holds it gzipped. A script loads wherever
// the package does, so no server or bundler needs to know of a .wasm file.
import { execFileSync, execSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";

process.chdir(fileURLToPath(new URL(".", import.meta.url)));
const TARGET = "wasm32-unknown-unknown";
// What npm prints on the standard output is the tarball's name, so all else goes to the standard error.
const stdio = ["ignore", 2, 2];

/** The environment for a Rust that builds for WebAssembly. */
function rustEnvironment() {
  const libraries = execFileSync("rustc", ["--print", "target-libdir", "--target", TARGET], { encoding: "utf8" });
  if (existsSync(libraries.trim())) return process.env;
  try {
    execFileSync("rustup", ["target", "add", TARGET], { stdio: "ignore", timeout: 120_000 });
    return process.env;
  } catch {
    console.error(`rustup could not add the target ${TARGET}, so this takes a Rust from conda-forge`);
    const script = 'source .ci/other-targets >&2 && printf %s "$PATH"';
    return { ...process.env, PATH: execFileSync("bash", ["-c", script], { cwd: "..", encoding: "utf8" }) };
  }
}

// `npm pack --dry-run` must not make the install a dry run too.
if (!existsSync("node_modules/typescript")) execSync("npm ci --include=dev --dry-run=false", { stdio });
rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio });
mkdirSync("dist/modules");

// Flags from the environment would replace those in wasm/.cargo/, which turn SIMD on.
const env = { ...rustEnvironment(), RUSTFLAGS: undefined };
for (const [name, features] of [["decoder", ""], ["encoder", "encoder"]]) {
  const folder = resolve("../target/js", name);
  const options = ["--locked", "--quiet", "--release", "--features", features, "--target-dir", folder];
  execFileSync("cargo", ["build", ...options], { cwd: "wasm", env, stdio });
  const packed = gzipSync(readFileSync(join(folder, TARGET, "release/bemr_wasm.wasm")), { level: 9 });
  writeFileSync(`dist/modules/${name}.js`, `export default "${packed.toString("base64")}";\n`);
  console.error(`the ${name} takes ${packed.length} bytes gzipped`);
}
for (const name of ["LICENSE-APACHE", "LICENSE-MIT"]) copyFileSync(join("..", name), name);
