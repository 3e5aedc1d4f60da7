//! Finds the grants in a JSON file as its text arrives: in one array, or one after another.

use stile_wire::RequestError;
use stile_wire::json::StrictGrant;

use super::{Entry, Rest, TupleFileError, line_breaks};

/// The parser's state between two tuples.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum JsonReader {
    /// In a sequence of objects with no enclosing array.
    Objects,
    Unopened,
    Opened,
    AfterTuple,
    AfterComma,
    Closed,
}

impl JsonReader {
    pub fn may_end(self) -> bool {
        matches!(self, Self::Objects | Self::Closed)
    }

    /// Reads the whole tuples at the start of `rest`.
    pub fn take(&mut self, rest: &mut Rest<'_>) -> Result<Vec<Entry>, TupleFileError> {
        let mut entries = Vec::new();
        loop {
            rest.skip_blanks();
            let Some(first) = rest.text.chars().next() else { return Ok(entries) };
            let next = self.after(first).ok_or_else(|| TupleFileError::Json {
                line: rest.line,
                cause: format!("expected {}, found {first:?}", self.expected()),
            })?;
            if first == '{' {
                let Some(entry) = take_tuple(rest)? else { return Ok(entries) };
                entries.push(entry);
            } else {
                rest.advance(1);
            }
            *self = next;
        }
    }

    /// The state after the tuple or punctuation that starts with `first`, or `None` if it is not
    /// allowed here.
    fn after(self, first: char) -> Option<Self> {
        match (self, first) {
            (Self::Objects, '{') => Some(Self::Objects),
            (Self::Unopened, '[') => Some(Self::Opened),
            (Self::Opened | Self::AfterComma, '{') => Some(Self::AfterTuple),
            (Self::AfterTuple, ',') => Some(Self::AfterComma),
            (Self::Opened | Self::AfterTuple, ']') => Some(Self::Closed),
            _ => None,
        }
    }

    fn expected(self) -> &'static str {
        match self {
            Self::Objects | Self::Opened | Self::AfterComma => "a tuple as a JSON object",
            Self::Unopened => "a JSON array",
            Self::AfterTuple => "`,` or `]`",
            Self::Closed => "nothing after the array",
        }
    }
}

/// Parses one tuple. Returns `None` if the text ends inside it.
fn take_tuple(rest: &mut Rest<'_>) -> Result<Option<Entry>, TupleFileError> {
    let line = rest.line;
    // Trim a number's unfinished end: serde would report it as a syntax error, not as the end of
    // input.
    let text = rest.text.trim_end_matches(['-', '+', '.', 'e', 'E']);
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<StrictGrant>();
    match values.next() {
        Some(Ok(tuple)) => {
            rest.advance(values.byte_offset());
            let refused = |it: RequestError| TupleFileError::Json { line, cause: it.to_string() };
            Ok(Some((line, tuple.into_grant().map_err(refused)?)))
        }
        Some(Err(error)) if !error.is_eof() => Err(locate(&error, rest)),
        _ => Ok(None),
    }
}

/// Gives `error` its line in the file. Serde counts lines from the start of the tuple, and by LF
/// alone.
fn locate(error: &serde_json::Error, rest: &Rest<'_>) -> TupleFileError {
    let lines_before = rest.text.split_inclusive('\n').take(error.line().saturating_sub(1));
    let offset = lines_before.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
    let (before, _) = rest.text.split_at(rest.text.floor_char_boundary(offset));
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
    TupleFileError::Json { line: rest.line + line_breaks(before), cause: cause.into() }
}
