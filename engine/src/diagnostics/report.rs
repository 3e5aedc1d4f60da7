//! Collects diagnostics, up to a number that keeps a hopeless file cheap to compile and to print.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::diagnostic::{Diagnostic, ModelError, Severity};
use super::source::{Source, Span};
use crate::sort::sort_by;

/// How many errors, and how many warnings, are spelled out.
const LIMIT: usize = 100;

#[derive(Debug, Default)]
pub(crate) struct Report {
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
}

impl Report {
    /// Records a finding. `describe` gives the message and the help, and runs only while there is
    /// room, so it may search for a suggestion.
    pub(crate) fn add(
        &mut self,
        severity: Severity,
        source: &Source,
        span: Span,
        describe: impl FnOnce() -> (String, String),
    ) {
        let (list, kind) = match severity {
            Severity::Error => (&mut self.errors, "errors"),
            Severity::Warning if source.is_silenced(span) => return,
            Severity::Warning => (&mut self.warnings, "warnings"),
        };
        let (message, help) = match list.len() {
            ..LIMIT => describe(),
            LIMIT => (format!("more than {LIMIT} {kind}"), "fix these to see the rest".into()),
            _ => return,
        };
        list.push(Diagnostic::new(severity, source, span, message, help));
    }

    pub(crate) fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// The errors if there are any, or else the warnings.
    pub(crate) fn finish(self) -> Result<Vec<Diagnostic>, ModelError> {
        if self.has_errors() {
            return Err(ModelError { diagnostics: in_text_order(self.errors) });
        }
        Ok(self.into_warnings())
    }

    pub(crate) fn into_warnings(self) -> Vec<Diagnostic> {
        in_text_order(self.warnings)
    }
}

fn in_text_order(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let overflow = diagnostics.split_off(diagnostics.len().min(LIMIT));
    sort_by(&mut diagnostics, Diagnostic::cmp_by_place);
    diagnostics.extend(overflow);
    diagnostics
}
