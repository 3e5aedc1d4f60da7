//! Writes a zip whose length is known before its first byte.
//!
//! Entries are not compressed, so their sizes determine the length. With `Content-Length` set, a
//! client notices any archive that was cut short.

use std::io::{self, Write};
use std::sync::Arc;

use axum::body::Bytes;
use futures_util::{Stream, TryStreamExt};
use parking_lot::Mutex;
use rawzip::extra_fields::ExtraFieldId;
use rawzip::{CompressionMethod, DataDescriptorOutput, Header, ZipArchiveWriter, ZipEntryWriter};
use tokio::sync::mpsc;

use super::deflate::{self, StoredBlocks};
use super::times::Modified;

/// From this length on, an entry's sizes take eight bytes each.
const ZIP64_BYTES: u64 = u32::MAX as u64;

/// A folder, whose path ends with `/`, or a file that is read from an `F`.
#[derive(Debug)]
pub struct Entry<F> {
    pub path: String,
    pub modified: Modified,
    pub file: Option<(F, u64)>,
}

#[derive(Debug, thiserror::Error)]
pub enum ArchiveError {
    #[error(transparent)]
    Format(#[from] rawzip::Error),
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("the client has gone")]
    ClientGone,
}

/// What the archive has written and the client has not yet been sent.
#[derive(Clone, Default)]
struct Pending(Arc<Mutex<Vec<u8>>>);

/// A writer that only counts the bytes written to it.
struct Counter(u64);

/// How many bytes [`write`] sends for these entries.
pub fn length<F>(entries: &[Entry<F>]) -> Result<u64, ArchiveError> {
    let filler = vec![0; 16 << 20];
    let mut archive = ZipArchiveWriter::new(Counter(0));
    for entry in entries {
        let Some((mut writer, size)) = entry.start(&mut archive)? else { continue };
        while let left @ 1.. = deflate::length(size) - writer.compressed_bytes() {
            writer.write_all(filler.get(..left as usize).unwrap_or(&filler))?;
        }
        writer.finish(DataDescriptorOutput::new(0, size))?;
    }
    Ok(archive.finish()?.0)
}

/// Sends the archive as fast as the client reads it. After a failure nothing more is sent, so the
/// partial archive has no central directory.
pub async fn write<F, S>(
    entries: &[Entry<F>],
    open: impl Fn(&F) -> S,
    output: &mpsc::Sender<Bytes>,
) -> Result<(), ArchiveError>
where
    S: Stream<Item = io::Result<Bytes>> + Unpin,
{
    let pending = Pending::default();
    let mut archive = ZipArchiveWriter::new(pending.clone());
    for entry in entries {
        let started = entry.start(&mut archive)?.zip(entry.file.as_ref());
        let Some(((writer, size), (file, _))) = started else { continue };
        let mut blocks = StoredBlocks::new(writer, size)?;
        let mut chunks = open(file);
        let mut checksum = crc32fast::Hasher::new();
        while let Some(chunk) = chunks.try_next().await? {
            checksum.update(&chunk);
            blocks.push(&chunk)?;
            pending.send(output).await?;
        }
        blocks.finish()?.finish(DataDescriptorOutput::new(checksum.finalize(), size))?;
    }
    archive.finish()?;
    pending.send(output).await
}

impl<F> Entry<F> {
    /// Writes the entry's header. For a file, returns the writer for its content and its size.
    fn start<'a, W: Write>(
        &self,
        archive: &'a mut ZipArchiveWriter<W>,
    ) -> Result<Option<(ZipEntryWriter<'a, W>, u64)>, rawzip::Error> {
        // The library writes the central directory's extended timestamp itself.
        let extended = self.modified.extended_timestamp();
        let ntfs = self.modified.ntfs();
        let Some((_, size)) = &self.file else {
            archive
                .new_dir(&self.path)
                .unix_permissions(0o040_755)
                .last_modified(self.modified.for_header())
                .extra_field(ExtraFieldId::EXTENDED_TIMESTAMP, &extended, Header::LOCAL)?
                .extra_field(ExtraFieldId::NTFS, &ntfs, Header::CENTRAL)?
                .create()?;
            return Ok(None);
        };
        let mut header = archive
            .new_file(&self.path)
            .compression_method(CompressionMethod::DEFLATE)
            .unix_permissions(0o100_644)
            .last_modified(self.modified.for_header())
            .extra_field(ExtraFieldId::EXTENDED_TIMESTAMP, &extended, Header::LOCAL)?
            .extra_field(ExtraFieldId::NTFS, &ntfs, Header::CENTRAL)?;
        if deflate::length(*size) >= ZIP64_BYTES {
            // Tells a streaming reader that the sizes after the content take eight bytes each.
            header = header.extra_field(ExtraFieldId::ZIP64, &[0; 16], Header::LOCAL)?;
        }
        let (writer, _) = header.start()?;
        Ok(Some((writer, *size)))
    }
}

impl Pending {
    async fn send(&self, output: &mpsc::Sender<Bytes>) -> Result<(), ArchiveError> {
        let bytes = std::mem::take(&mut *self.0.lock());
        output.send(bytes.into()).await.map_err(|_| ArchiveError::ClientGone)
    }
}

impl Write for Pending {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Write for Counter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use futures_util::stream;

    use super::*;

    #[tokio::test]
    async fn the_length_is_exact_when_the_count_needs_zip64() {
        let entry =
            |n: u32| Entry { path: format!("é{n}"), modified: Modified(0), file: Some(((), 0)) };
        let entries: Vec<_> = (0..70_000).map(entry).collect();
        let (sender, mut receiver) = mpsc::channel(1);
        write(&entries, |()| stream::empty(), &sender).await.unwrap();

        let bytes = receiver.recv().await.unwrap();
        assert_eq!(bytes.len() as u64, length(&entries).unwrap());
        assert_eq!(rawzip::ZipArchive::from_slice(&bytes).unwrap().entries_hint(), 70_000);
    }
}
