//! Deflate without compression (RFC 1951, section 3.2.4), whose length follows from the content's.
//!
//! A file's checksum is known only after it has been sent, so its local header has neither a
//! checksum nor a size. A streaming reader can then find the entry's end only if it is deflated.

use std::io::{self, ErrorKind, Write};

const BLOCK_BYTES: u64 = u16::MAX as u64;
const BLOCK_HEADER_BYTES: u64 = 5;

/// Frames content of a known size as stored blocks.
pub struct StoredBlocks<W> {
    output: W,
    /// The bytes of content still to come: in all, and in the current block.
    left: u64,
    left_in_block: u64,
}

/// How many bytes are written for content of `size`.
pub fn length(size: u64) -> u64 {
    size + BLOCK_HEADER_BYTES * size.div_ceil(BLOCK_BYTES).max(1)
}

impl<W: Write> StoredBlocks<W> {
    pub fn new(output: W, size: u64) -> io::Result<Self> {
        let mut blocks = Self { output, left: size, left_in_block: 0 };
        blocks.start_block()?;
        Ok(blocks)
    }

    pub fn push(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        if bytes.len() as u64 > self.left {
            return Err(wrong_size());
        }
        while !bytes.is_empty() {
            if self.left_in_block == 0 {
                self.start_block()?;
            }
            let (fitting, rest) = bytes.split_at(bytes.len().min(self.left_in_block as usize));
            self.output.write_all(fitting)?;
            self.left -= fitting.len() as u64;
            self.left_in_block -= fitting.len() as u64;
            bytes = rest;
        }
        Ok(())
    }

    pub fn finish(self) -> io::Result<W> {
        if self.left == 0 { Ok(self.output) } else { Err(wrong_size()) }
    }

    fn start_block(&mut self) -> io::Result<()> {
        self.left_in_block = self.left.min(BLOCK_BYTES);
        let is_last = self.left_in_block == self.left;
        let [low, high] = (self.left_in_block as u16).to_le_bytes();
        self.output.write_all(&[is_last.into(), low, high, !low, !high])
    }
}

fn wrong_size() -> io::Error {
    io::Error::new(ErrorKind::InvalidData, "a file does not have the size on record")
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn it_inflates_to_the_content_and_has_the_length_foretold() {
        for size in [0, 1, BLOCK_BYTES, BLOCK_BYTES + 1, 3 * BLOCK_BYTES] {
            let content = Vec::from_iter((0..size).map(|it| (it % 251) as u8));
            let mut blocks = StoredBlocks::new(Vec::new(), size).unwrap();
            content.chunks(100_000).for_each(|chunk| blocks.push(chunk).unwrap());
            assert!(blocks.push(b"more").is_err());
            let written = blocks.finish().unwrap();

            let mut inflated = Vec::new();
            flate2::read::DeflateDecoder::new(&written[..]).read_to_end(&mut inflated).unwrap();
            assert!(inflated == content && written.len() as u64 == length(size), "{size}");
        }
    }
}
