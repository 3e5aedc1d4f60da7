//! Recovers a backup that a shell or an editor saved with a byte-order mark, in UTF-16 or with
//! CRLF. `COPY` escapes every CR, so the change can be undone exactly, and the checksum confirms
//! it.

use std::fs::File;
use std::io::{BufWriter, Read, Seek, Write};

use stile_engine::decode_text;
use stile_service::tuple_file::Decoder;

use super::MAGIC;

/// How much is read to detect the encoding: enough for the first line in UTF-16, but so little that
/// it is all ASCII and no character is cut in two.
const START_BYTES: u64 = 48;
const BLOCK_BYTES: u64 = 256 << 10;

/// Returns the file as `stile backup` wrote it. A file that is not a backup is returned unchanged.
pub fn as_written(mut file: File) -> anyhow::Result<File> {
    file.rewind()?;
    let start = next(&mut file, START_BYTES)?;
    let is_resaved = decode_text(&start).is_ok_and(|text| {
        text.starts_with(MAGIC) && (text.as_bytes() != start || text.contains('\r'))
    });
    if !is_resaved {
        return Ok(file);
    }
    let mut decoder = Decoder::new();
    let mut plain = BufWriter::new(tempfile::tempfile()?);
    let mut block = start;
    let mut text = String::new();
    while !block.is_empty() {
        decoder.push(&block, &mut text)?;
        block = next(&mut file, BLOCK_BYTES)?;
        if block.is_empty() {
            decoder.finish(&mut text)?;
        }
        plain.write_all(text.replace("\r\n", "\n").as_bytes())?;
        text.clear();
    }
    Ok(plain.into_inner()?)
}

fn next(file: &mut File, bytes: u64) -> std::io::Result<Vec<u8>> {
    let mut block = Vec::new();
    file.take(bytes).read_to_end(&mut block)?;
    Ok(block)
}
