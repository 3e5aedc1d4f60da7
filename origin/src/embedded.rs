//! The web app and the Worker, as files inside the binary.
//!
//! Either may not have been built, and then has no files here. `build.rs` tells cargo when to embed
//! them again.

use axum::body::Bytes;
use rust_embed::Embed;

/// The output of `scripts/build-web`.
#[derive(Embed)]
#[folder = "../web/build"]
#[allow_missing = true]
struct WebBuild;

/// The output of `scripts/build-worker`.
#[derive(Embed)]
#[folder = "../edge/build"]
#[allow_missing = true]
struct WorkerBuild;

/// A file of the web app, by its path under `web/build`.
pub fn web_file(path: &str) -> Option<Bytes> {
    contents::<WebBuild>(path)
}

/// The files that workerd needs, each with its path under `edge/`. `None` if any is missing.
pub fn worker_files() -> Option<[(&'static str, Bytes); 3]> {
    Some([
        ("workerd.capnp", Bytes::from_static(include_bytes!("../../edge/workerd.capnp"))),
        ("build/index.js", contents::<WorkerBuild>("index.js")?),
        ("build/index_bg.wasm", contents::<WorkerBuild>("index_bg.wasm")?),
    ])
}

fn contents<Folder: Embed>(path: &str) -> Option<Bytes> {
    Folder::get(path).map(|file| Bytes::from_owner(file.data))
}
