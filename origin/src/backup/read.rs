//! Reads a backup. The whole file is verified before the database is touched, and none of it is run
//! as SQL: this version's own migrations create the tables.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom, Take};
use std::ops::Range;

use anyhow::{Context, bail, ensure};
use sha2::{Digest, Sha256};
use stile_drive::SCHEMA;
use stile_store::{Database, Format};

use super::resaved::as_written;
use super::{END_OF_TABLE, Header, LAYOUT, MAGIC, TABLE, checksum_line};

/// The most that is read of the first line, since the file may not be a backup at all.
const MAX_MAGIC_BYTES: u64 = 64;
const CHUNK_BYTES: usize = 256 << 10;

/// A backup that is whole, and that this version can read.
#[derive(Debug)]
pub struct Backup {
    pub header: Header,
    /// The part of the file between the header and the checksum.
    pub(super) tables: BufReader<Take<File>>,
    /// Where that part is in the file.
    extent: Range<u64>,
}

impl Backup {
    pub fn open(file: File) -> anyhow::Result<Self> {
        let mut file = as_written(file)?;
        let start = require_layout(&mut file)?;
        let end = verify_checksum(&mut file)?;
        file.seek(SeekFrom::Start(start))?;
        let mut tables = BufReader::new(file.take(end.saturating_sub(start)));
        let mut line = Vec::new();
        tables.read_until(b'\n', &mut line)?;
        let header: Header = serde_json::from_slice(&line).context("its header is malformed")?;
        let format = Format::from_number(header.format);
        let known = SCHEMA.unknown(format).known;
        ensure!(format != Format::NONE, "its header is malformed: there is no format 0");
        ensure!(
            SCHEMA.require_known(format).is_ok(),
            "Stile {} wrote it in format {format}, and this version reads format {known}: run a \
             newer version",
            header.written_by
        );
        Ok(Self { header, tables, extent: start + line.len() as u64..end })
    }

    /// Goes back to the first table.
    pub(super) fn rewind(self) -> anyhow::Result<Self> {
        let mut file = self.tables.into_inner().into_inner();
        file.seek(SeekFrom::Start(self.extent.start))?;
        Ok(Self { tables: BufReader::new(file.take(self.extent.end - self.extent.start)), ..self })
    }

    /// Restores every table in one transaction. The database gets the backup's format, which a
    /// server upgrades when it starts.
    pub async fn restore(mut self, database: &Database) -> anyhow::Result<()> {
        let mut restore = database.start_restore(Format::from_number(self.header.format)).await?;
        for table in restore.tables.clone() {
            let mut heading = Vec::new();
            self.tables.read_until(b'\n', &mut heading)?;
            ensure!(
                heading == format!("{TABLE}{}\n", table.heading()).as_bytes(),
                "it lacks the table {}: were the tables changed by hand?",
                table.heading()
            );
            let mut copy = restore.copy(&table).await?;
            let mut is_last = false;
            while !is_last {
                let mut rows = Vec::new();
                is_last = self.read_rows(b"", &mut rows)?;
                copy.send(rows).await?;
            }
            copy.finish().await?;
        }
        ensure!(self.tables.fill_buf()?.is_empty(), "it has a table that its format lacks");
        Ok(restore.commit(self.header.taken_at).await?)
    }

    /// Reads a chunk of those of a table's rows that start with `prefix`. Returns true at the end of
    /// the table.
    pub(super) fn read_rows(&mut self, prefix: &[u8], rows: &mut Vec<u8>) -> anyhow::Result<bool> {
        while rows.len() < CHUNK_BYTES {
            let start = rows.len();
            ensure!(self.tables.read_until(b'\n', rows)? > 0, "it ends inside a table");
            let (_, row) = rows.split_at(start);
            let is_end = row == END_OF_TABLE;
            if is_end || !row.starts_with(prefix) {
                rows.truncate(start);
            }
            if is_end {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Checks the layout's version, and returns the length of the first line. This comes before the
/// checksum, which a later layout may compute differently.
fn require_layout(file: &mut File) -> anyhow::Result<u64> {
    file.rewind()?;
    let mut line = Vec::new();
    BufReader::new(file.take(MAX_MAGIC_BYTES)).read_until(b'\n', &mut line)?;
    let text = String::from_utf8_lossy(&line);
    match text.strip_prefix(MAGIC).and_then(|rest| rest.trim().parse::<u32>().ok()) {
        Some(LAYOUT) => Ok(line.len() as u64),
        Some(other @ LAYOUT..) => {
            bail!("it has layout {other}, and this version reads {LAYOUT}: run a newer version")
        }
        _ if line.is_empty() => bail!("it is empty"),
        _ => bail!("it is not as `stile backup` wrote it: unpack it first if it is compressed"),
    }
}

/// Verifies the checksum, and returns the number of bytes that it covers.
fn verify_checksum(file: &mut File) -> anyhow::Result<u64> {
    let length = file.metadata()?.len().saturating_sub(checksum_line(Sha256::new()).len() as u64);
    file.rewind()?;
    let mut covered = BufReader::new(file.by_ref().take(length));
    let mut hash = Sha256::new();
    while let chunk @ [_, ..] = covered.fill_buf()? {
        hash.update(chunk);
        let taken = chunk.len();
        covered.consume(taken);
    }
    let mut last_line = Vec::new();
    file.read_to_end(&mut last_line)?;
    ensure!(
        last_line.starts_with(b"sha256 "),
        "it is cut short: it does not end with its checksum"
    );
    ensure!(
        last_line == checksum_line(hash).as_bytes(),
        "it is damaged: its checksum does not match"
    );
    Ok(length)
}
