//! A model's text, and the conversion of byte offsets to lines and columns.

use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use serde::Serialize;

use super::wording::printable;

/// How many bytes of a long line an excerpt keeps on each side of where its span starts.
const EXCERPT_REACH: usize = 120;

/// A line and a column in a model's text.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd, Serialize)]
pub struct Position {
    /// Counted from 1.
    pub line: u32,
    /// Counted from 1, in Unicode scalar values.
    pub column: u32,
}

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) struct Span {
    pub(crate) start: usize,
    pub(crate) end: usize,
}

/// Text without its byte-order mark. LF, CRLF and a lone CR each end a line.
pub(crate) struct Source {
    name: Option<Arc<str>>,
    text: String,
    line_starts: Vec<usize>,
    /// The lines whose warnings a comment silences, in order.
    silenced: Vec<usize>,
}

/// The line on which a span starts, cut down if it is long and safe to print on a terminal.
#[derive(Clone, Debug, Eq, PartialEq)]
pub(super) struct Excerpt {
    pub(super) file: Option<Arc<str>>,
    pub(super) text: String,
    pub(super) underlined: Range<usize>,
    pub(super) lacks_line_start: bool,
}

impl Source {
    pub(crate) fn new(text: &str) -> Self {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let ends_line = |&at: &usize| !text.get(at..).is_some_and(|rest| rest.starts_with("\r\n"));
        let breaks = text.match_indices(['\n', '\r']).map(|(at, _)| at).filter(ends_line);
        let line_starts = [0].into_iter().chain(breaks.map(|at| at + 1)).collect();
        Self { name: None, text: text.into(), line_starts, silenced: Vec::new() }
    }

    /// The text of a file, whose diagnostics carry `name` unless that is empty.
    pub(crate) fn named(name: &str, text: &str) -> Self {
        Self { name: (!name.is_empty()).then(|| name.into()), ..Self::new(text) }
    }

    pub(crate) fn name(&self) -> &str {
        self.name.as_deref().unwrap_or_default()
    }

    /// Silences the warnings on the lines that hold these offsets, which are in order.
    pub(crate) fn silence_lines_at(&mut self, offsets: &[usize]) {
        self.silenced = offsets.iter().map(|&offset| self.line_of(offset).0).collect();
    }

    pub(super) fn is_silenced(&self, span: Span) -> bool {
        self.silenced.binary_search(&self.line_of(span.start).0).is_ok()
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    pub(super) fn position(&self, offset: usize) -> Position {
        let (line, line_start) = self.line_of(offset);
        // An offset in the middle of a CRLF is at the line's end too.
        let column = self.slice(line_start..offset).trim_end_matches('\r').chars().count() + 1;
        let narrow = |number| u32::try_from(number).unwrap_or(u32::MAX);
        Position { line: narrow(line), column: narrow(column) }
    }

    pub(super) fn excerpt(&self, span: Span) -> Excerpt {
        let (_, line_start) = self.line_of(span.start);
        let earliest = self.text.ceil_char_boundary(span.start.saturating_sub(EXCERPT_REACH));
        let latest = self.text.floor_char_boundary(span.start + EXCERPT_REACH);
        let line_end = self.slice(span.start..latest).find(['\n', '\r']).map(|at| span.start + at);
        let end = line_end.unwrap_or(latest);

        let lacks_line_start = line_start < earliest;
        let mut text = String::from(if lacks_line_start { "…" } else { "" });
        let mut append = |range| {
            text.extend(self.slice(range).chars().map(printable));
            text.len()
        };
        let underlined =
            append(line_start.max(earliest)..span.start)..append(span.start..span.end.min(end));
        append(span.end.min(end)..end);
        if line_end.is_none() && end < self.text.len() {
            text.push('…');
        }
        Excerpt { file: self.name.clone(), text, underlined, lacks_line_start }
    }

    /// The number of the line that holds `offset`, and where that line starts.
    fn line_of(&self, offset: usize) -> (usize, usize) {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        (line, self.line_starts.get(line - 1).copied().unwrap_or_default())
    }

    fn slice(&self, range: Range<usize>) -> &str {
        self.text.get(range).unwrap_or_default()
    }
}

/// Leaves out the text, which every namespace of a model shares.
impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").finish_non_exhaustive()
    }
}
