//! The files that commands read. `-` is standard input.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, ensure};
use stile_engine::decode_text;
use stile_service::tuple_file::TupleReader;
use stile_wire::Grant;

pub const CHUNK_BYTES: usize = 64 << 10;
/// How far below a named folder its entries may lie. A deeper entry is an error, as in Keto.
const MAX_FOLDER_DEPTH: usize = 3;

/// What to call `path` in a message.
pub fn name(path: &Path) -> String {
    if is_stdio(path) { "stdin".into() } else { path.display().to_string() }
}

pub fn is_stdio(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn cannot_read(path: &Path) -> String {
    format!("cannot read {}", name(path))
}

/// Reads a whole file as text, in any encoding that [`decode_text`] accepts.
pub fn text(path: &Path) -> anyhow::Result<String> {
    let read = || -> anyhow::Result<_> {
        let mut bytes = Vec::new();
        open(path)?.read_to_end(&mut bytes)?;
        Ok(decode_text(&bytes)?.into_owned())
    };
    read().with_context(|| cannot_read(path))
}

/// Calls `visit` with each tuple of a file and its line number. Returns false if the file is blank.
pub fn visit_tuples(
    path: &Path,
    mut visit: impl FnMut(usize, Grant) -> anyhow::Result<()>,
) -> anyhow::Result<bool> {
    let mut file = open(path).with_context(|| cannot_read(path))?;
    let mut reader = TupleReader::new();
    let mut chunk = Vec::new();
    loop {
        chunk.clear();
        let read = file.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut chunk);
        read.with_context(|| cannot_read(path))?;
        let entries = if chunk.is_empty() { reader.finish() } else { reader.push(&chunk) };
        for (line, grant) in entries.with_context(|| name(path))? {
            visit(line, grant)?;
        }
        if chunk.is_empty() {
            return Ok(!reader.is_blank());
        }
    }
}

/// Replaces each folder in `paths` by the files beneath it, sorted by name.
pub fn files(paths: &[PathBuf]) -> anyhow::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for path in paths {
        collect_files(path, 0, &mut found)?;
    }
    Ok(found)
}

fn collect_files(path: &Path, depth: usize, found: &mut Vec<PathBuf>) -> anyhow::Result<()> {
    ensure!(depth <= MAX_FOLDER_DEPTH, "{} is over {MAX_FOLDER_DEPTH} levels deep", name(path));
    if is_stdio(path) || !path.is_dir() {
        found.push(path.into());
        return Ok(());
    }
    let entries = fs::read_dir(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut entries = entries.with_context(|| cannot_read(path))?;
    // Skips the `..data` and `..DATE` folders of a Kubernetes volume. Their files are also linked
    // from the top of the volume, and would be read three times.
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".."));
    entries.sort_by_key(fs::DirEntry::file_name);
    entries.iter().try_for_each(|entry| collect_files(&entry.path(), depth + 1, found))
}

pub fn open(path: &Path) -> io::Result<Box<dyn Read>> {
    Ok(if is_stdio(path) { Box::new(io::stdin()) } else { Box::new(File::open(path)?) })
}
