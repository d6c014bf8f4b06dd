//! A folder to run the command in.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const BINARY: &str = env!("CARGO_BIN_EXE_bemr");

/// Three blocks of compressible bytes.
pub fn text() -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..600_000).map(|_| b'a' + rng.u8(..26).min(rng.u8(..26))).collect()
}

/// A temporary folder that starts with [`text`] in the file `a`.
pub struct Scene(tempfile::TempDir);

impl Scene {
    pub fn new() -> Self {
        let scene = Self(tempfile::tempdir().unwrap());
        fs::write(scene.path("a"), text()).unwrap();
        scene
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<OsString> {
        let mut names: Vec<_> =
            fs::read_dir(&self.0).unwrap().map(|entry| entry.unwrap().file_name()).collect();
        names.sort();
        names
    }

    pub fn bemr(&self) -> Command {
        let mut command = Command::new(BINARY);
        command.current_dir(&self.0);
        command
    }

    /// A shell script that stops at its first failure, with the binary on its path.
    pub fn shell(&self, script: &str) -> Command {
        let path =
            format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("sh");
        command.args(["-ec", script]).env("PATH", path).current_dir(&self.0);
        command
    }

    pub fn run(&self, script: &str) -> Output {
        self.shell(script).output().unwrap()
    }

    /// Returns the output of a script that must succeed and say nothing else.
    pub fn ok(&self, script: &str) -> String {
        let Output { status, stdout, stderr } = self.run(script);
        assert!(status.success() && stderr.is_empty(), "{script}: {}", String::from_utf8_lossy(&stderr));
        String::from_utf8_lossy(&stdout).into()
    }

    /// Checks that a script exits with 1, and says `expected`.
    pub fn fails(&self, script: &str, expected: &str) {
        let output = self.run(script);
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && said.contains(expected),
            "{script}: {}, {said}",
            output.status
        );
    }
}
