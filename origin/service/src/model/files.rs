//! Reads files as text, up to a limit on their total size.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, ensure};
use stile_engine::decode_text;

/// A folder nested deeper than this is assumed to be a loop of symbolic links.
const MAX_FOLDER_DEPTH: usize = 16;

/// The name and the text of a file.
pub type NamedText = (String, String);

/// Counts the bytes that it reads.
#[derive(Clone, Copy)]
pub(super) struct Reader {
    bytes: usize,
    max_bytes: usize,
}

impl Reader {
    pub(super) fn new(max_bytes: usize) -> Self {
        Self { bytes: 0, max_bytes }
    }

    pub(super) fn read(&mut self, path: &Path) -> anyhow::Result<NamedText> {
        let most = (self.max_bytes as u64).saturating_add(1);
        let mut bytes = Vec::new();
        let read = File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes));
        read.with_context(|| format!("cannot read {}", path.display()))?;
        self.decode(path.display().to_string(), &bytes)
    }

    /// The text of a file that may not be wanted, if it is readable. It is not counted.
    pub(super) fn peek(mut self, path: &Path) -> Option<String> {
        self.read(path).ok().map(|(_, text)| text)
    }

    pub(super) fn decode(&mut self, name: String, bytes: &[u8]) -> anyhow::Result<NamedText> {
        self.bytes += bytes.len();
        let limit = self.max_bytes;
        ensure!(self.bytes <= limit, "{name} is over the model limit of {limit} bytes");
        let text = decode_text(bytes).map_err(|error| anyhow!("cannot read {name}: {error}"))?;
        Ok((name, text.into_owned()))
    }
}

/// A file, or all the files in and beneath a folder in the order of their names.
pub(super) fn list(path: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    list_into(path, 0, &mut found)?;
    Ok(found)
}

fn list_into(path: &Path, depth: usize, found: &mut Vec<PathBuf>) -> anyhow::Result<()> {
    if !path.is_dir() {
        found.push(path.into());
        return Ok(());
    }
    ensure!(depth < MAX_FOLDER_DEPTH, "{} is nested too deeply", path.display());
    let entries = fs::read_dir(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut entries = entries.with_context(|| format!("cannot read {}", path.display()))?;
    entries.retain(|entry| !is_clutter(&entry.file_name().to_string_lossy()));
    entries.sort_by_key(fs::DirEntry::file_name);
    entries.iter().try_for_each(|entry| list_into(&entry.path(), depth + 1, found))
}

/// Whether to skip a file: an editor's backup, or a hidden copy behind a Kubernetes volume's links.
fn is_clutter(name: &str) -> bool {
    name.starts_with('.') || name.ends_with('~')
}
