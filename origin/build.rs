//! Generates the gRPC code, and tells cargo which folders the binary embeds.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

type Outcome = Result<(), Box<dyn Error>>;

fn main() -> Outcome {
    watch_embedded_folders();
    compile_protos()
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

/// Has cargo rebuild when a file is added to a folder that `src/embedded.rs` embeds. The compiler
/// itself tracks only the files that were there.
fn watch_embedded_folders() {
    for part in ["../edge", "../web"] {
        let build = format!("{part}/build");
        // A missing path counts as changed on every build, so its parent stands in until it exists.
        let watched = if Path::new(&build).is_dir() { &build } else { part };
        println!("cargo::rerun-if-changed={watched}");
    }
}
