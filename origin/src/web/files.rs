//! The built app.

use std::path::PathBuf;

use axum::body::Bytes;

/// Empty if `scripts/build-web` had not run.
const EMBEDDED: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/web.rs"));

#[derive(Debug)]
pub enum Files {
    Embedded,
    Folder(PathBuf),
}

impl Files {
    pub fn has(&self, name: &str) -> bool {
        match self {
            Self::Embedded => embedded(name).is_some(),
            Self::Folder(folder) => folder.join(name).is_file(),
        }
    }

    /// `name` may come from a request.
    pub async fn read(&self, name: &str) -> Option<Bytes> {
        match self {
            _ if !name.split('/').all(is_plain) => None,
            Self::Embedded => embedded(name).map(Bytes::from_static),
            Self::Folder(folder) => tokio::fs::read(folder.join(name)).await.ok().map(Bytes::from),
        }
    }
}

fn embedded(name: &str) -> Option<&'static [u8]> {
    EMBEDDED.iter().find(|(it, _)| *it == name).map(|(_, bytes)| *bytes)
}

/// Such a step cannot lead out of the folder, nor to a hidden file.
fn is_plain(step: &str) -> bool {
    let is_allowed = |it: char| it.is_ascii_alphanumeric() || matches!(it, '.' | '-' | '_');
    !step.is_empty() && !step.starts_with('.') && step.chars().all(is_allowed)
}
