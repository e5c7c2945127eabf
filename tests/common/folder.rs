//! Runs the command in a temporary folder.

use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_voxwave");

/// A folder that holds the sample scan as `scan.nii.gz`.
pub struct Folder(pub tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        std::fs::copy(
            concat!(env!("CARGO_MANIFEST_DIR"), "/data/S0_10slices.nii.gz"),
            folder.path("scan.nii.gz"),
        )
        .unwrap();
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, bytes: &[u8]) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn names(&self) -> Vec<std::ffi::OsString> {
        self.names_in("")
    }

    pub fn names_in(&self, folder: &str) -> Vec<std::ffi::OsString> {
        let mut names: Vec<_> = std::fs::read_dir(self.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().file_name())
            .collect();
        names.sort();
        names
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.current_dir(self.0.path()).args(line.split(' '));
        command
    }

    pub fn ok(&self, line: &str) -> String {
        self.succeeds(line).0
    }

    pub fn warnings(&self, line: &str) -> String {
        self.succeeds(line).1
    }

    /// Standard output and standard error.
    pub fn succeeds(&self, line: &str) -> (String, String) {
        let Output { status, stdout, stderr } = self.command(line).output().unwrap();
        assert!(status.success(), "{line}: {}", String::from_utf8_lossy(&stderr));
        (String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap())
    }

    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(line)).unwrap()
    }

    /// The command must fail cleanly, name `cause` and leave the folder as it was.
    pub fn fails_with(&self, mut command: Command, cause: &str) {
        let before = self.names();
        let Output { status, stderr, .. } = command.output().unwrap();
        let message = String::from_utf8(stderr).unwrap();
        assert!(
            matches!(status.code(), Some(1 | 2)) && message.contains(cause),
            "{command:?}: {status}, {message}"
        );
        assert_eq!(self.names(), before, "{command:?}");
    }

    pub fn fails(&self, line: &str, cause: &str) {
        self.fails_with(self.command(line), cause);
    }
}
