//! Makes what the binary is built from beside its source.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

type Outcome = Result<(), Box<dyn Error>>;

fn main() -> Outcome {
    compile_protos()?;
    list_worker_files()?;
    list_web_files()
}

/// Generates gRPC servers and clients, and the descriptors that reflection serves. Needs no protoc.
fn compile_protos() -> Outcome {
    const FILES: [&str; 6] = [
        "check.proto",
        "expand.proto",
        "read.proto",
        "syntax.proto",
        "version.proto",
        "write.proto",
    ];
    println!("cargo::rerun-if-changed=proto");

    let mut compiler = protox::Compiler::new(["proto"])?;
    compiler.include_imports(true).include_source_info(true).open_files(FILES)?;
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("descriptors.bin"), compiler.encode_file_descriptor_set())?;
    tonic_prost_build::configure()
        .build_transport(false)
        .compile_fds(compiler.file_descriptor_set())?;
    Ok(())
}

/// Lists the edge's files for embedding. Without them `stile` does all but `--edge-port`.
fn list_worker_files() -> Outcome {
    let edge = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?).join("../edge");
    // The folder, because a file that does not exist counts as changed on every build.
    println!("cargo::rerun-if-changed={}", edge.display());

    let files = ["workerd.capnp", "build/index.js", "build/index_bg.wasm"];
    let is_built = files.iter().all(|file| edge.join(file).is_file());
    let entries = files.iter().filter(|_| is_built);
    let entries = entries.map(|file| format!("({file:?}, include_bytes!({:?})),", edge.join(file)));
    let out = PathBuf::from(env::var("OUT_DIR")?);
    Ok(fs::write(out.join("worker.rs"), format!("&[{}]", entries.collect::<String>()))?)
}

/// Lists the web app's files for embedding. Without them `stile up` serves only the API.
fn list_web_files() -> Outcome {
    let build = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?).join("../web/build");
    println!("cargo::rerun-if-changed={}", build.display());

    let mut entries = String::new();
    for file in files_beneath(&build)? {
        entries += &format!("({:?}, include_bytes!({file:?})),", file.strip_prefix(&build)?);
    }
    let out = PathBuf::from(env::var("OUT_DIR")?);
    Ok(fs::write(out.join("web.rs"), format!("&[{entries}]"))?)
}

fn files_beneath(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten() {
        let path = entry?.path();
        files.extend(if path.is_dir() { files_beneath(&path)? } else { vec![path] });
    }
    files.sort();
    Ok(files)
}
