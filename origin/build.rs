//! Has cargo rebuild when a file is added to a folder that `src/embedded.rs` embeds. The compiler
//! itself tracks only the files that were there.

use std::path::Path;

fn main() {
    for part in ["../edge", "../web"] {
        let build = format!("{part}/build");
        // A missing path counts as changed on every build, so its parent stands in until it exists.
        let watched = if Path::new(&build).is_dir() { &build } else { part };
        println!("cargo::rerun-if-changed={watched}");
    }
}
