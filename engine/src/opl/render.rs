//! Diagnostics as a terminal shows them. Only this file uses the renderer, so a WASM build that
//! never calls it does not carry it.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use annotate_snippets::{AnnotationKind, Level, Origin, Renderer, Snippet};

use super::diagnostic::{Diagnostic, ModelError, Severity};

impl ModelError {
    /// Every error as [`Diagnostic::render`] shows it, with blank lines between.
    pub fn render(&self, file_name: &str) -> String {
        let rendered = self.diagnostics.iter().map(|diagnostic| diagnostic.render(file_name));
        rendered.collect::<Vec<_>>().join("\n\n")
    }
}

impl Diagnostic {
    /// The message, the place in `file_name`, the underlined line and the help, without colours.
    pub fn render(&self, file_name: &str) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        // Named apart from the snippet, which would count the column within a shortened line.
        let place = format!("{file_name}:{}:{}", self.start.line, self.start.column);
        let snippet = Snippet::source(&self.excerpt.text)
            .line_start(self.start.line as usize)
            .annotation(AnnotationKind::Primary.span(self.excerpt.underlined.clone()));
        let group = level
            .primary_title(&self.message)
            .element(Origin::path(place))
            .element(snippet)
            .element(Level::HELP.message(&self.help));
        Renderer::plain().render(&[group])
    }
}
