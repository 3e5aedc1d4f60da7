//! Decodes a file block by block, as [`decode_text`] would decode it whole.

use stile_engine::{EncodingError, decode_text};

use super::line_breaks;

/// How much of a file is buffered before its encoding is detected.
const SAMPLE_BYTES: usize = 1024;

#[derive(Debug)]
pub struct Decoder {
    held: Vec<u8>,
    /// `None` until the first block is decoded.
    encoding: Option<Encoding>,
    bytes_before: usize,
    lines_before: usize,
}

#[derive(Clone, Copy, Debug)]
enum Encoding {
    Utf8,
    Utf16Le,
    Utf16Be,
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder {
    pub fn new() -> Self {
        Self { held: Vec::new(), encoding: None, bytes_before: 0, lines_before: 0 }
    }

    /// How many bytes are buffered and not yet decoded.
    pub fn held(&self) -> usize {
        self.held.len()
    }

    /// Adds to `text` what can be decoded so far. It never stops inside a character or a CRLF.
    pub fn push(&mut self, bytes: &[u8], text: &mut String) -> Result<(), EncodingError> {
        self.held.extend_from_slice(bytes);
        match self.encoding().last_boundary(&self.held) {
            Some(end) if self.encoding.is_some() || end >= SAMPLE_BYTES => self.decode(end, text),
            _ => Ok(()),
        }
    }

    pub fn finish(&mut self, text: &mut String) -> Result<(), EncodingError> {
        self.decode(self.held.len(), text)
    }

    /// The encoding, guessed from the first bytes until it is known. A wrong guess does no harm,
    /// since `decode_text` then refuses the first block.
    fn encoding(&self) -> Encoding {
        self.encoding.unwrap_or(match self.held.as_slice() {
            [0xff, 0xfe, ..] | [_, 0, ..] => Encoding::Utf16Le,
            [0xfe, 0xff, ..] | [0, ..] => Encoding::Utf16Be,
            _ => Encoding::Utf8,
        })
    }

    fn decode(&mut self, end: usize, text: &mut String) -> Result<(), EncodingError> {
        // Prefix each later block with a byte-order mark, so that it is decoded as the first was.
        let mark = self.encoding.map_or(&[][..], Encoding::mark);
        self.encoding = Some(self.encoding());
        let mut block = mark.to_vec();
        block.extend(self.held.drain(..end));
        let decoded = decode_text(&block).map_err(|error| self.locate(error, mark.len()))?;
        self.bytes_before += end;
        self.lines_before += line_breaks(&decoded);
        text.push_str(&decoded);
        Ok(())
    }

    /// Converts the error's position in the block to a position in the file.
    fn locate(&self, mut error: EncodingError, mark_bytes: usize) -> EncodingError {
        let shift = |offset: usize| (offset + self.bytes_before).saturating_sub(mark_bytes);
        match &mut error {
            EncodingError::NotUtf8 { offset, line, .. }
            | EncodingError::Nul { offset, line }
            | EncodingError::Mixed { offset, line }
            | EncodingError::LoneSurrogate { offset, line } => {
                (*offset, *line) = (shift(*offset), *line + self.lines_before);
            }
            EncodingError::OddLength { length } => *length = shift(*length),
            _ => {}
        }
        error
    }
}

impl Encoding {
    fn mark(self) -> &'static [u8] {
        match self {
            Self::Utf8 => &[0xef, 0xbb, 0xbf],
            Self::Utf16Le => &[0xff, 0xfe],
            Self::Utf16Be => &[0xfe, 0xff],
        }
    }

    /// The last offset at which it is safe to split: that of the last ASCII character which is not
    /// the LF of a CRLF.
    fn last_boundary(self, bytes: &[u8]) -> Option<usize> {
        let width = if matches!(self, Self::Utf8) { 1 } else { 2 };
        let ascii_at = |index: usize| match (self, bytes.get(index * width..)?) {
            (Self::Utf8, [byte, ..])
            | (Self::Utf16Le, [byte, 0, ..])
            | (Self::Utf16Be, [0, byte, ..]) => Some(*byte).filter(|it| matches!(it, 1..0x80)),
            _ => None,
        };
        let is_boundary = |index: &usize| {
            !matches!(
                (ascii_at(index - 1), ascii_at(*index)),
                (_, None) | (Some(b'\r'), Some(b'\n'))
            )
        };
        (1..bytes.len() / width).rfind(is_boundary).map(|index| index * width)
    }
}
