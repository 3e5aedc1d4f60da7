//! A finding in a model or in tuple text, in the shape of `Diagnostic` in `ts/types.ts`.

use serde::Serialize;
use stile_engine::Position;

#[derive(Debug, Serialize)]
pub struct Diagnostic {
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<String>,
    line: usize,
    column: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    end: Option<Position>,
    message: String,
    help: String,
    rendered: String,
}

impl Diagnostic {
    /// A fault in a whole line of tuple text.
    #[cfg(feature = "whole")]
    pub fn in_tuples(line: usize, message: &str) -> Self {
        let help = "correct or remove this line; nothing was loaded";
        let rendered = format!("error: {message}\n --> tuples:{line}:1\n  = help: {help}");
        let (message, help) = (message.into(), help.into());
        Self { file: None, line, column: 1, end: None, message, help, rendered }
    }
}

impl From<&stile_engine::Diagnostic> for Diagnostic {
    fn from(diagnostic: &stile_engine::Diagnostic) -> Self {
        Self {
            file: diagnostic.file().map(String::from),
            line: diagnostic.start.line as usize,
            column: diagnostic.start.column as usize,
            end: Some(diagnostic.end),
            message: diagnostic.message.clone(),
            help: diagnostic.help.clone(),
            rendered: render(diagnostic),
        }
    }
}

#[cfg(feature = "whole")]
fn render(diagnostic: &stile_engine::Diagnostic) -> String {
    diagnostic.render("model")
}

/// Without the underlined line, whose renderer is a large part of a small download.
#[cfg(not(feature = "whole"))]
fn render(diagnostic: &stile_engine::Diagnostic) -> String {
    format!("error: {diagnostic}\n  = help: {}", diagnostic.help)
}
