//! Finds the `stile` binary, and makes sure that it is built from today's source.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

/// What cargo tells a test about its package. Some build scripts would take it for a change.
const PACKAGE_VARIABLES: [&str; 3] = ["CARGO_MANIFEST_", "CARGO_PKG_", "OUT_DIR"];

/// The `stile` binary, with the examples beside it.
///
/// Cargo builds a binary only for the tests of its own package, so the tests of a layer beneath
/// would otherwise run a stale one. After `cargo test --workspace` this compiles nothing.
pub fn program() -> &'static Path {
    static BUILT: LazyLock<PathBuf> = LazyLock::new(build);
    &BUILT
}

/// A path from the repository's root.
pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

fn build() -> PathBuf {
    // A test program is at target/PROFILE/deps/NAME.
    let test = env::current_exe().unwrap();
    let profile = test.ancestors().nth(2).unwrap();

    let mut cargo = Command::new(env!("CARGO"));
    // With examples, cargo picks the features that it picks for tests, and reuses their build.
    cargo.args(["build", "--locked", "--workspace", "--bin=stile", "--examples"]);
    cargo.current_dir(in_repository("")).arg("--target-dir").arg(profile.parent().unwrap());
    if !profile.ends_with("debug") {
        cargo.arg("--profile").arg(profile.file_name().unwrap());
    }
    for (name, _) in env::vars_os() {
        if PACKAGE_VARIABLES.iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
            cargo.env_remove(name);
        }
    }
    let output = cargo.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    profile.join("stile")
}
