//! An error in an expression's text. The front end that found the expression places it in its file.

use alloc::string::String;
use core::ops::Range;

/// What is wrong with an expression, at a range of bytes in its text.
#[derive(Debug)]
pub(crate) struct Mistake {
    pub(crate) range: Range<usize>,
    pub(crate) message: String,
    pub(crate) help: String,
}

impl Mistake {
    #[cold]
    pub(super) fn new(range: &Range<usize>, message: &str, help: &str) -> Self {
        Self { range: range.clone(), message: message.into(), help: help.into() }
    }
}
