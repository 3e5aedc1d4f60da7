//! Where a command's output file goes. The command writes to a spool, an unnamed temporary file,
//! which is copied to the destination only once it is complete.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::Context;
use tempfile::NamedTempFile;

use super::{escape_controls, ignore_closed_pipe, print};

#[derive(Debug)]
pub enum Destination {
    /// Standard output, whose reader may stop early.
    Stdout,
    /// Standard output, where a reader that stops early is an error. For a backup.
    StrictStdout,
    /// A regular file, which is replaced atomically.
    File(PathBuf),
    /// A pipe or a device, which is written to and not replaced.
    Special(PathBuf),
}

impl Destination {
    pub fn at(path: PathBuf) -> Self {
        match fs::metadata(&path) {
            Ok(metadata) if !metadata.is_file() => Self::Special(path),
            // Resolves a symbolic link, so that its target is replaced and the link stays.
            _ => Self::File(fs::canonicalize(&path).unwrap_or(path)),
        }
    }

    pub fn spool(&self) -> anyhow::Result<File> {
        match self {
            Self::File(path) => {
                tempfile::tempfile_in(folder(path)).with_context(|| cannot_write(path))
            }
            _ => tempfile::tempfile().context("cannot make a temporary file; set TMPDIR"),
        }
    }

    pub fn deliver(&self, mut spool: File) -> anyhow::Result<()> {
        match self {
            Self::Stdout | Self::StrictStdout if io::stdout().is_terminal() => {
                BufReader::new(spool)
                    .lines()
                    .try_for_each(|line| print(format_args!("{}\n", escape_controls(&line?))))
            }
            Self::Stdout => {
                ignore_closed_pipe(io::copy(&mut spool, &mut io::stdout().lock()).map(drop))
            }
            Self::StrictStdout => {
                let copied = io::copy(&mut spool, &mut io::stdout().lock());
                copied.map(drop).context("the output was cut short")
            }
            Self::Special(path) => {
                let copied =
                    File::create(path).and_then(|mut file| io::copy(&mut spool, &mut file));
                copied.map(drop).with_context(|| cannot_write(path))
            }
            Self::File(path) => replace(path, spool).with_context(|| cannot_write(path)),
        }
    }
}

/// Replaces the file at `path` atomically, keeping its permissions. A new file is readable only by
/// its owner, since it tells who may do what.
fn replace(path: &Path, mut contents: File) -> io::Result<()> {
    let mut copy = NamedTempFile::new_in(folder(path))?;
    io::copy(&mut contents, copy.as_file_mut())?;
    if let Ok(old) = fs::metadata(path) {
        copy.as_file().set_permissions(old.permissions())?;
    }
    copy.as_file().sync_all()?;
    copy.persist(path)?;
    File::open(folder(path))?.sync_all()
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}
