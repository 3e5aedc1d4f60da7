//! Follows what files say of other files: the contents of OpenFGA's `fga.mod`, and SpiceDB's imports.
//! Neither may lead out of the folder of the file that says it.

use std::collections::{HashSet, VecDeque};
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, ensure};
use percent_encoding::percent_decode_str;
use serde::Deserialize;
use stile_engine::{Model, ModelFormat};

use super::files::{NamedText, Reader};

#[derive(Deserialize)]
#[serde(expecting = "a map with `schema` and `contents`")]
struct Manifest {
    schema: String,
    contents: Vec<String>,
}

/// Reads the files and all that they lead to, each once. A manifest is replaced by its contents.
pub(super) fn read_all(paths: Vec<PathBuf>, mut reader: Reader) -> anyhow::Result<Vec<NamedText>> {
    let mut seen = HashSet::<PathBuf>::from_iter(paths.iter().cloned());
    let mut pending = VecDeque::from(paths);
    let mut found = Vec::new();
    while let Some(path) = pending.pop_front() {
        let (name, text) = reader.read(&path)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        let unreadable = || format!("cannot read {name}");
        let is_manifest = is_manifest(&name, &text);
        let referred = if is_manifest {
            modules(&text, folder).with_context(unreadable)?
        } else {
            // The compiler reports an import that is missing, with its line.
            let imports = ModelFormat::imports(&name, &text).into_iter().map(PathBuf::from);
            imports.filter(|path| path.exists()).collect()
        };
        for path in referred.into_iter().filter(|path| seen.insert(path.clone())) {
            require_inside(&path, folder).with_context(unreadable)?;
            pending.push_back(path);
        }
        if !is_manifest {
            found.push((name, text));
        }
    }
    Ok(found)
}

/// Whether a file is an `fga.mod`, and not OPL under that name.
pub(super) fn is_manifest(name: &str, text: &str) -> bool {
    name.ends_with("fga.mod")
        && !Model::compile(text).is_ok_and(|it| it.namespaces().next().is_some())
}

fn modules(manifest: &str, folder: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let Manifest { schema, contents } = serde_norway::from_str(manifest)?;
    ensure!(schema == "1.2", "its `schema` must be '1.2'");
    ensure!(!contents.is_empty(), "its `contents` list no module");
    contents.iter().map(|entry| Ok(folder.join(module_path(entry)?))).collect()
}

/// As in OpenFGA, an entry may be percent-encoded, and have Windows' separators.
fn module_path(entry: &str) -> anyhow::Result<PathBuf> {
    let path = percent_decode_str(entry).decode_utf8_lossy().replace('\\', "/");
    let entry = entry.escape_debug();
    let is_downward = |part| matches!(part, Component::Normal(_) | Component::CurDir);
    ensure!(Path::new(&path).components().all(is_downward), "`{entry}` leads out of its folder");
    ensure!(path.ends_with(".fga"), "`{entry}` is no module: its name must end in .fga");
    Ok(Path::new(&path).components().filter(|part| *part != Component::CurDir).collect())
}

/// Checks where a path really leads, since it may pass through a symbolic link.
fn require_inside(path: &Path, folder: &Path) -> anyhow::Result<()> {
    let real = path.canonicalize().with_context(|| format!("cannot find {}", path.display()))?;
    let folder = Path::new(".").join(folder).canonicalize()?;
    ensure!(real.starts_with(folder), "{} is a link that leads out of its folder", path.display());
    Ok(())
}
