//! The format of the folder that `--data` names.
//!
//! It is the database's format, repeated in a file. So a folder that a newer version has run is
//! refused before Postgres is started on it, or the local bucket tidied.

use std::io::{ErrorKind, Write};
use std::path::Path;
use std::{fs, io};

use anyhow::{Context, anyhow};
use stile_drive::SCHEMA;
use stile_store::Format;
use tempfile::NamedTempFile;

const FILE: &str = "stile-format";

/// Reads, and changes nothing. A folder with no such file is new, or older than the file is.
pub fn require_known(folder: &Path) -> anyhow::Result<()> {
    let known = SCHEMA.require_known(format(folder)?.unwrap_or(Format::NONE));
    known.map_err(|error| anyhow!("{} has {error}", folder.display()))
}

/// Only once the database has that format, so that a failed upgrade does not shut the old version
/// out.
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
