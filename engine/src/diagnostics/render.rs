//! Diagnostics as a terminal shows them. Only this file uses the renderer, so a WASM build that
//! never calls it does not carry it.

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
    /// The message, the place, the underlined line and the help, without colours. `file_name` stands
    /// for a [file](Self::file) that has no name.
    pub fn render(&self, file_name: &str) -> String {
        let file_name = self.file().unwrap_or(file_name);
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let title = level.primary_title(&self.message);
        let (line, column) = (self.start.line as usize, self.start.column as usize);
        let snippet = Snippet::source(&self.excerpt.text)
            .line_start(line)
            .annotation(AnnotationKind::Primary.span(self.excerpt.underlined.clone()));
        let group = if self.excerpt.lacks_line_start {
            // The snippet would count the column from where the excerpt starts.
            title.element(Origin::path(file_name).line(line).char_column(column)).element(snippet)
        } else {
            title.element(snippet.path(file_name))
        };
        Renderer::plain().render(&[group.element(Level::HELP.message(&self.help))])
    }
}
