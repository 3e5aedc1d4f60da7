//! Turns the bytes of a file into text, however an editor or a shell saved it.
//!
//! It never guesses a code page: a wrong guess would change an id, and so who is meant.

use alloc::borrow::Cow;
use alloc::string::String;

/// Why bytes could not be read as text. Offsets count bytes from 0, and lines count from 1.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum EncodingError {
    /// A byte that UTF-8 does not allow there.
    #[error(
        "line {line} is not UTF-8 (byte {byte:#04x} at offset {offset}); \
         the file may be in Latin-1 or another code page, so save it as UTF-8"
    )]
    NotUtf8 {
        /// The first such byte.
        byte: u8,
        /// Where it is.
        offset: usize,
        /// The line it is on.
        line: usize,
    },
    /// A zero character, which text does not hold.
    #[error(
        "line {line} holds a zero byte (offset {offset}); \
         the file may be binary or mix encodings, so save it as UTF-8"
    )]
    Nul {
        /// Where it is.
        offset: usize,
        /// The line it is on.
        line: usize,
    },
    /// The first four bytes are those of UTF-32.
    #[error("the file starts like UTF-32, which is not supported; save it as UTF-8")]
    Utf32,
    /// UTF-16 with a byte left over.
    #[error(
        "the file is UTF-16 but has an odd length ({length} bytes); \
         it may be cut short or mix encodings"
    )]
    OddLength {
        /// The length of the file in bytes.
        length: usize,
    },
    /// UTF-16 to which another program has appended lines of UTF-8.
    #[error(
        "the file is UTF-16 but turns to UTF-8 at line {line} (offset {offset}); use one of them"
    )]
    Mixed {
        /// Where the UTF-8 starts.
        offset: usize,
        /// The line it starts on.
        line: usize,
    },
    /// UTF-16 with one half of a surrogate pair.
    #[error("line {line} holds half of a UTF-16 character (offset {offset}); retype it")]
    LoneSurrogate {
        /// Where it is.
        offset: usize,
        /// The line it is on.
        line: usize,
    },
}

/// Reads UTF-8 or UTF-16 and drops a byte-order mark. Without a mark, UTF-16 is recognised when
/// it starts with ASCII and mostly is ASCII, as models and tuples do. Line endings stay.
pub fn decode_text(bytes: &[u8]) -> Result<Cow<'_, str>, EncodingError> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..]
        | [0, 0, 0xfe, 0xff, ..]
        | [1..=0xff, 0, 0, 0, ..]
        | [0, 0, 0, 1..=0xff, ..] => Err(EncodingError::Utf32),
        [0xef, 0xbb, 0xbf, rest @ ..] => utf8(rest, 3),
        [0xff, 0xfe, rest @ ..] => utf16(rest, 2, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, 2, u16::from_be_bytes),
        _ if !bytes.contains(&0) => utf8(bytes, 0),
        _ if mostly_ascii(bytes, u16::from_le_bytes) => utf16(bytes, 0, u16::from_le_bytes),
        _ if mostly_ascii(bytes, u16::from_be_bytes) => utf16(bytes, 0, u16::from_be_bytes),
        _ => utf8(bytes, 0),
    }
}

/// The lines of `text`, each ended by LF, CRLF or a lone CR. What follows the last one is a line.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split("\r\n").flat_map(|part| part.split(['\n', '\r']))
}

type ByteOrder = fn([u8; 2]) -> u16;

fn mostly_ascii(bytes: &[u8], order: ByteOrder) -> bool {
    let (units, _) = bytes.as_chunks();
    let is_ascii = |unit: &[u8; 2]| matches!(order(*unit), 1..0x80);
    // The first unit tells UTF-16 from UTF-8 to which UTF-16 was appended.
    units.first().is_some_and(is_ascii)
        && units.iter().filter(|unit| is_ascii(unit)).count() > units.len() / 2
}

/// `start` is the offset of `bytes` in the file.
fn utf8(bytes: &[u8], start: usize) -> Result<Cow<'_, str>, EncodingError> {
    let Some(chunk) = bytes.utf8_chunks().next() else { return Ok("".into()) };
    let text = chunk.valid();
    if let Some((before, _)) = text.split_once('\0') {
        let (offset, line) = (start + before.len(), lines(before).count());
        return Err(EncodingError::Nul { offset, line });
    }
    if let Some(&byte) = chunk.invalid().first() {
        let (offset, line) = (start + text.len(), lines(text).count());
        return Err(EncodingError::NotUtf8 { byte, offset, line });
    }
    Ok(text.into())
}

/// `start` is the offset of `bytes` in the file.
fn utf16(bytes: &[u8], start: usize, order: ByteOrder) -> Result<Cow<'_, str>, EncodingError> {
    let (units, []) = bytes.as_chunks() else {
        return Err(EncodingError::OddLength { length: start + bytes.len() });
    };
    let mut text = String::with_capacity(units.len());
    let mut offset = start;
    for decoded in char::decode_utf16(units.iter().copied().map(order)) {
        let line = || lines(&text).count();
        let character = match decoded {
            Ok('\0') => return Err(EncodingError::Nul { offset, line: line() }),
            Ok(character) => character,
            Err(_) => return Err(EncodingError::LoneSurrogate { offset, line: line() }),
        };
        text.push(character);
        offset += 2 * character.len_utf16();
    }
    // Appended UTF-8 comes out as one last line with no ASCII in it, whose last byte is an LF.
    let last_line = lines(&text).last().unwrap_or_default();
    if !last_line.is_empty()
        && !last_line.contains(|it: char| it.is_ascii())
        && bytes.ends_with(b"\n")
    {
        let offset = offset - 2 * last_line.encode_utf16().count();
        return Err(EncodingError::Mixed { offset, line: lines(&text).count() });
    }
    Ok(text.into())
}
