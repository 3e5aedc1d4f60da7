//! Errors and warnings about a model, from the compiler and the linter.

use alloc::string::String;
use alloc::vec::Vec;
use core::cmp::Ordering;
use core::fmt;

use serde::Serialize;

use super::source::{Excerpt, Position, Source, Span};

/// Why a model does not compile. It displays as one line for each error;
/// [`render`](Self::render) adds the source lines and the suggestions.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct ModelError {
    pub(super) diagnostics: Vec<Diagnostic>,
}

/// One finding, with its position and what to do about it. It displays as `line:column: message`,
/// after `file:` if its file has a name.
#[derive(Clone, Debug, Eq, PartialEq, Serialize)]
pub struct Diagnostic {
    /// Whether the model can be used all the same.
    pub severity: Severity,
    /// What is wrong, in one line.
    pub message: String,
    /// What to try, in one line.
    pub help: String,
    /// The first character concerned.
    pub start: Position,
    /// Just past the last character concerned.
    pub end: Position,
    #[serde(skip)]
    pub(super) excerpt: Excerpt,
}

/// How serious a [`Diagnostic`] is.
#[derive(Clone, Copy, Debug, Eq, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// The model is refused.
    Error,
    /// The model works, but perhaps not as its author meant.
    Warning,
}

impl ModelError {
    /// The errors, in the order of the text. Past a hundred, a last one says that more follow.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl Diagnostic {
    /// The name that its file was given in [`Model::compile_files`](crate::Model::compile_files).
    pub fn file(&self) -> Option<&str> {
        self.excerpt.file.as_deref()
    }

    /// File by file, and in the order of the text.
    pub(crate) fn cmp_by_place(&self, other: &Self) -> Ordering {
        (self.file(), self.start).cmp(&(other.file(), other.start))
    }

    pub(super) fn new(
        severity: Severity,
        source: &Source,
        span: Span,
        message: String,
        help: String,
    ) -> Self {
        let (start, end) = (source.position(span.start), source.position(span.end));
        Self { severity, message, help, start, end, excerpt: source.excerpt(span) }
    }
}

impl fmt::Display for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, diagnostic) in self.diagnostics.iter().enumerate() {
            write!(f, "{}{diagnostic}", if index == 0 { "" } else { "\n" })?;
        }
        Ok(())
    }
}

impl core::error::Error for ModelError {}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = self.file() {
            write!(f, "{file}:")?;
        }
        write!(f, "{}:{}: {}", self.start.line, self.start.column, self.message)
    }
}
