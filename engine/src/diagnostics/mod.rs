//! Errors and warnings about a model's text: where each is, how it is worded and how it prints.
//!
//! The compiler and the linter both report through this module, which depends on neither.

mod diagnostic;
mod render;
mod report;
mod silence;
mod source;
mod wording;

pub use diagnostic::{Diagnostic, ModelError, Severity};
pub(crate) use report::Report;
pub(crate) use silence::silenced_offsets;
pub use source::Position;
pub(crate) use source::{Source, Span};
pub(crate) use wording::{Quoted, nearest, printable, quoted_list};
