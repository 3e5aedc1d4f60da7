//! Reads a file of tuples as it arrives, in memory that does not grow with the file.
//!
//! The command line and the import route share it, so a file means the same to both. It is JSON if
//! it starts with `[` or `{`, after any `//` comments, and otherwise tuple text.

mod decode;
mod json;

use stile_engine::{EncodingError, TupleTextError, read_tuples};
use stile_wire::Grant;

pub use self::decode::Decoder;
use self::json::JsonReader;

/// The longest line of text or JSON tuple. It bounds what is buffered between two chunks.
const MAX_ENTRY_BYTES: usize = 2 << 20;
/// The highest allowed limit on `extra` and on a condition's context. With a larger one, an export
/// might not be importable.
pub const MAX_EXTRA_BYTES: u64 = MAX_ENTRY_BYTES as u64 / 4;
const JSON_OPENERS: [char; 2] = ['[', '{'];
const LINE_ENDS: [char; 2] = ['\n', '\r'];
/// How much of a faulty line an error shows.
const EXCERPT_CHARACTERS: usize = 60;

/// The line on which a grant starts, and the grant.
pub type Entry = (usize, Grant);

/// An incremental parser: takes a file's bytes in chunks split anywhere, and returns its tuples.
#[derive(Debug)]
pub struct TupleReader {
    decoder: Decoder,
    /// Text that is not yet a whole tuple.
    pending: String,
    /// The line on which `pending` starts.
    line: usize,
    syntax: Option<Syntax>,
}

#[derive(Debug)]
enum Syntax {
    Text,
    Json(JsonReader),
}

/// Why a tuple file could not be read.
#[derive(Clone, Debug, Eq, PartialEq, thiserror::Error)]
pub enum TupleFileError {
    #[error(transparent)]
    Encoding(#[from] EncodingError),
    #[error("line {line}: {cause}; the line starts with {excerpt:?}")]
    Text { line: usize, cause: TupleTextError, excerpt: String },
    #[error("line {line}: {cause}")]
    Json { line: usize, cause: String },
    #[error("line {line}: the JSON ends before it is complete; it may have been cut short")]
    CutShort { line: usize },
    #[error("line {line}: a tuple runs on for over {MAX_ENTRY_BYTES} bytes")]
    TooLong { line: usize },
}

impl Default for TupleReader {
    fn default() -> Self {
        Self::new()
    }
}

impl TupleReader {
    /// A reader of tuple text, a JSON array, or JSON objects one after another.
    pub fn new() -> Self {
        Self { decoder: Decoder::new(), pending: String::new(), line: 1, syntax: None }
    }

    /// A reader of a JSON array only, the one form in which truncation is always detected.
    pub fn array() -> Self {
        Self { syntax: Some(Syntax::Json(JsonReader::Unopened)), ..Self::new() }
    }

    /// Adds `bytes`, and returns the tuples that they complete.
    pub fn push(&mut self, bytes: &[u8]) -> Result<Vec<Entry>, TupleFileError> {
        self.decoder.push(bytes, &mut self.pending)?;
        let entries = self.take(false)?;
        if self.pending.len().max(self.decoder.held()) > MAX_ENTRY_BYTES {
            return Err(TupleFileError::TooLong { line: self.line });
        }
        Ok(entries)
    }

    /// Returns the remaining tuples, or an error if the file was cut short.
    pub fn finish(&mut self) -> Result<Vec<Entry>, TupleFileError> {
        self.decoder.finish(&mut self.pending)?;
        let entries = self.take(true)?;
        match &self.syntax {
            Some(Syntax::Json(json)) if !(json.may_end() && self.pending.is_empty()) => {
                Err(TupleFileError::CutShort { line: self.line })
            }
            _ => Ok(entries),
        }
    }

    /// Whether all that was read is white space and comments.
    pub fn is_blank(&self) -> bool {
        self.syntax.is_none()
    }

    fn take(&mut self, is_last: bool) -> Result<Vec<Entry>, TupleFileError> {
        let mut rest = Rest { text: &self.pending, line: self.line };
        if self.syntax.is_none() {
            rest.skip_preamble();
            self.syntax = match rest.text.chars().next() {
                Some('[') => Some(Syntax::Json(JsonReader::Unopened)),
                Some('{') => Some(Syntax::Json(JsonReader::Objects)),
                // It may be a comment whose end is still to come.
                Some('/') if !is_last && !rest.text.contains(LINE_ENDS) => None,
                first => first.map(|_| Syntax::Text),
            };
        }
        let entries = match &mut self.syntax {
            None => Vec::new(),
            Some(Syntax::Text) => take_lines(&mut rest, is_last)?,
            Some(Syntax::Json(json)) => json.take(&mut rest)?,
        };
        self.line = rest.line;
        self.pending.drain(..self.pending.len() - rest.text.len());
        Ok(entries)
    }
}

/// Formats the grant as a line of tuple text. Returns `None` unless the line would read back as the
/// same grant anywhere in a file.
pub fn text_line(grant @ Grant { tuple, .. }: &Grant) -> Option<String> {
    let fits = grant.is_plain() && tuple.fits_text() && !tuple.namespace.starts_with(JSON_OPENERS);
    fits.then(|| tuple.to_string())
}

/// Text that is still to be read, and the line that it starts on.
struct Rest<'a> {
    text: &'a str,
    line: usize,
}

impl<'a> Rest<'a> {
    fn advance(&mut self, bytes: usize) -> &'a str {
        let (passed, text) = self.text.split_at(bytes);
        (self.text, self.line) = (text, self.line + line_breaks(passed));
        passed
    }

    fn skip_preamble(&mut self) {
        self.skip_blanks();
        while self.text.starts_with("//")
            && let Some(end) = self.text.find(LINE_ENDS)
        {
            self.advance(end);
            self.skip_blanks();
        }
    }

    /// Skips white space, and the byte-order marks that concatenating files leaves between tuples.
    fn skip_blanks(&mut self) {
        let rest = self.text.trim_start_matches(|it: char| it.is_whitespace() || it == '\u{feff}');
        self.advance(self.text.len() - rest.len());
    }
}

fn take_lines(rest: &mut Rest<'_>, is_last: bool) -> Result<Vec<Entry>, TupleFileError> {
    let lines_before = rest.line - 1;
    let whole_lines = rest.text.rfind(LINE_ENDS).map_or(0, |end| end + 1);
    let text = rest.advance(if is_last { rest.text.len() } else { whole_lines });
    let entries = read_tuples(text).map(|(number, tuple)| {
        let line = lines_before + number;
        let refused = |cause| TupleFileError::Text { line, cause, excerpt: excerpt(text, number) };
        Ok((line, tuple.map_err(refused)?.owned().into()))
    });
    entries.collect()
}

fn excerpt(text: &str, line: usize) -> String {
    let mut lines = text.split("\r\n").flat_map(|part| part.split(LINE_ENDS));
    lines.nth(line - 1).unwrap_or_default().chars().take(EXCERPT_CHARACTERS).collect()
}

/// Counts LF, CRLF and a lone CR as one each.
fn line_breaks(text: &str) -> usize {
    let lone = text.split('\r').skip(1).filter(|after| !after.starts_with('\n'));
    text.matches('\n').count() + lone.count()
}

#[cfg(test)]
mod tests;
