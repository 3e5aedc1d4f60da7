//! The built web app's files, from the binary or from `--web-dir`.

use std::path::PathBuf;

use axum::body::Bytes;

/// Looks up a file that the binary embeds, by its path. It finds none if the app was not built.
pub type EmbeddedFiles = fn(&str) -> Option<Bytes>;

#[derive(Debug)]
pub enum Files {
    Embedded(EmbeddedFiles),
    Folder(PathBuf),
}

impl Files {
    pub fn has(&self, name: &str) -> bool {
        match self {
            Self::Embedded(find) => find(name).is_some(),
            Self::Folder(folder) => folder.join(name).is_file(),
        }
    }

    /// Reads a file. `name` may come from a request, so it is validated first.
    pub async fn read(&self, name: &str) -> Option<Bytes> {
        match self {
            _ if !name.split('/').all(is_plain) => None,
            Self::Embedded(find) => find(name),
            Self::Folder(folder) => tokio::fs::read(folder.join(name)).await.ok().map(Bytes::from),
        }
    }
}

/// Whether a path segment is safe: it cannot lead out of the folder, nor to a hidden file.
fn is_plain(step: &str) -> bool {
    let is_allowed = |it: char| it.is_ascii_alphanumeric() || matches!(it, '.' | '-' | '_');
    !step.is_empty() && !step.starts_with('.') && step.chars().all(is_allowed)
}
