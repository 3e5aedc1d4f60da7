//! Applies the `stile-lint-ignore` comments of a file of OPL.

use alloc::sync::Arc;

use super::lexer::tokenize;
use crate::diagnostics::{Source, silenced_offsets};

/// A file to compile, with the lines that its comments silence.
pub(crate) fn source(name: &str, text: &str) -> Arc<Source> {
    let mut source = Source::named(name, text);
    let code = |text: &str| tokenize(text).into_iter().map(|token| token.span).collect();
    source.silence_lines_at(&silenced_offsets(source.text(), code));
    Arc::new(source)
}
