//! Finds a CEL expression in a file, and maps places in it back to that file.

use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use super::token::{Lexeme, Token, TokenKind};
use crate::diagnostics::Span;

/// An expression, with the place in its file of each of its bytes.
#[derive(Default)]
pub(crate) struct CelText {
    text: String,
    offsets: Vec<usize>,
    end: usize,
}

impl CelText {
    /// An empty expression at `offset`.
    pub(crate) fn at(offset: usize) -> Self {
        Self { end: offset, ..Self::default() }
    }

    /// Appends a character that is `written` there. White space at the start is dropped.
    pub(crate) fn push(&mut self, character: char, written: Range<usize>) {
        if !character.is_whitespace() {
            self.end = written.end;
        } else if self.text.is_empty() {
            return;
        }
        self.text.push(character);
        self.offsets.resize(self.text.len(), written.start);
    }

    pub(crate) fn text(&self) -> &str {
        self.text.trim_end()
    }

    /// Where a range of the text is in the file.
    pub(super) fn span(&self, range: &Range<usize>) -> Span {
        let place = |index: usize| self.offsets.get(index).map_or(self.end, |&it| it.min(self.end));
        Span { start: place(range.start), end: place(range.end.max(range.start)) }
    }

    /// The inside of an [`expression_token`], without comments and with LF for every line ending.
    pub(super) fn of_token(token: Token<'_>, comment: Option<char>) -> Self {
        let start = token.span.start + 1;
        let inside = token.text.get(1..token.text.len() - 1).unwrap_or_default();
        let mut text = Self::at(start);
        for (offset, piece) in pieces(inside, comment).filter(|(_, it)| !is_comment(it, comment)) {
            for (index, character) in piece.char_indices() {
                let at = offset + index;
                let ends_crlf =
                    character == '\n' && inside.get(..at).is_some_and(|it| it.ends_with('\r'));
                if !ends_crlf {
                    let written = start + at..start + at + character.len_utf8();
                    text.push(if character == '\r' { '\n' } else { character }, written);
                }
            }
        }
        text
    }
}

/// The token that runs from the `{` at the start of `rest` to its `}`.
pub(crate) fn expression_token(rest: &str, comment: Option<char>) -> Lexeme {
    let mut depth = 0_usize;
    for (offset, piece) in pieces(rest, comment) {
        match piece {
            "{" => depth += 1,
            "}" if depth <= 1 => return Lexeme::Token(TokenKind::Expression, offset + 1),
            "}" => depth -= 1,
            _ => {}
        }
    }
    Lexeme::Token(TokenKind::Unclosed, rest.len())
}

/// Splits CEL into strings, comments and single characters, each with its offset.
fn pieces(text: &str, comment: Option<char>) -> impl Iterator<Item = (usize, &str)> {
    let mut offset = 0;
    core::iter::from_fn(move || {
        let (before, rest) = text.split_at_checked(offset)?;
        let length = match rest.chars().next()? {
            '"' | '\'' => {
                string_length(rest, before.trim_end_matches(['b', 'B']).ends_with(['r', 'R']))
            }
            _ if is_comment(rest, comment) => rest.find(['\n', '\r']).unwrap_or(rest.len()),
            other => other.len_utf8(),
        };
        offset += length;
        Some((before.len(), rest.get(..length)?))
    })
}

fn is_comment(text: &str, comment: Option<char>) -> bool {
    text.starts_with("//") || comment.is_some_and(|it| text.starts_with(it))
}

/// The length of the string that `rest` starts with. One that is not closed ends with its line, and
/// is left to the CEL compiler to report.
fn string_length(rest: &str, is_raw: bool) -> usize {
    let is_long = rest.starts_with("\"\"\"") || rest.starts_with("'''");
    let (quote, inside) = rest.split_at(if is_long { 3 } else { 1 });
    let mut is_escaped = false;
    for (index, character) in inside.char_indices() {
        if !is_long && matches!(character, '\n' | '\r') {
            return quote.len() + index;
        }
        if !is_escaped && inside.get(index..).is_some_and(|it| it.starts_with(quote)) {
            return 2 * quote.len() + index;
        }
        is_escaped = !is_escaped && !is_raw && character == '\\';
    }
    rest.len()
}
