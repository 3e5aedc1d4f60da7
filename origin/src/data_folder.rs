//! The format version of the folder that `--data` names.
//!
//! A file repeats the database's format, so that a folder which a newer version has run is refused
//! before Postgres is started on it or the local bucket is cleaned up.

use std::io::{ErrorKind, Write};
use std::path::Path;
use std::{fs, io};

use anyhow::{Context, anyhow};
use stile_drive::SCHEMA;
use stile_store::Format;
use tempfile::NamedTempFile;

const FILE: &str = "stile-format";

/// Fails if a newer version has run the folder. A folder without the file passes: it is new, or
/// from a version that wrote none.
pub fn require_known(folder: &Path) -> anyhow::Result<()> {
    let known = SCHEMA.require_known(format(folder)?.unwrap_or(Format::NONE));
    known.map_err(|error| anyhow!("{} has {error}", folder.display()))
}

/// Records the folder's format. Call it only once the database has that format, so that a failed
/// upgrade does not lock the old version out.
pub fn mark(folder: &Path, new: Format) -> anyhow::Result<()> {
    if format(folder)? == Some(new) {
        return Ok(());
    }
    let write = || -> io::Result<()> {
        let mut draft = NamedTempFile::new_in(folder)?;
        writeln!(draft, "{new}")?;
        draft.as_file().sync_all()?;
        Ok(draft.persist(folder.join(FILE)).map(drop)?)
    };
    write().with_context(|| format!("cannot write to {}", folder.display()))
}

/// The same, but never to an older format: the folder may also hold the files of a newer drive.
pub fn mark_at_least(folder: &Path, new: Format) -> anyhow::Result<()> {
    match format(folder)? {
        Some(marked) if marked.number() > new.number() => Ok(()),
        _ => mark(folder, new),
    }
}

fn format(folder: &Path) -> anyhow::Result<Option<Format>> {
    let path = folder.join(FILE);
    let bytes = match fs::read(&path) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            return Ok(None);
        }
        bytes => bytes.with_context(|| format!("cannot read {}", path.display()))?,
    };
    let format = stile_engine::decode_text(&bytes).ok().and_then(|text| text.trim().parse().ok());
    format.map(Format::from_number).map(Some).with_context(|| {
        format!("{} holds no number: delete it, unless a newer version wrote it", path.display())
    })
}
