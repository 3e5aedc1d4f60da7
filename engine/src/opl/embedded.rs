//! The string that holds a condition's expression. Unlike Keto's strings it is read as TypeScript
//! reads it: with escapes, and between backticks over several lines.

use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use crate::diagnostics::Span;

/// The length of the string that `text` starts with, or `None` if it is never closed.
pub(super) fn length(text: &str) -> Option<usize> {
    let mut bytes = text.bytes().enumerate();
    let (_, quote) = bytes.next()?;
    loop {
        match bytes.next()? {
            (_, b'\\') => drop(bytes.next()),
            (closing, byte) if byte == quote => return Some(closing + 1),
            _ => {}
        }
    }
}

/// What a string stands for, and where each part of that was written.
pub(super) struct Embedded {
    pub(super) text: String,
    /// Where its first character is in the file.
    start: usize,
    /// The offsets in `text` of the characters that were written as escapes.
    escapes: Vec<usize>,
}

/// Something in a string that TypeScript would read differently, or not at all.
pub(super) struct Unreadable {
    pub(super) span: Span,
    pub(super) message: &'static str,
    pub(super) help: &'static str,
}

impl Embedded {
    /// Reads a string, quotes included, that was `written` at the offset `start`.
    pub(super) fn read(written: &str, start: usize) -> Result<Self, Unreadable> {
        let is_template = written.starts_with('`');
        let inside = written.get(1..written.len() - 1).unwrap_or_default();
        let mut embedded = Self { text: String::new(), start: start + 1, escapes: Vec::new() };
        let mut characters = inside.char_indices().peekable();
        while let Some((at, character)) = characters.next() {
            let span = Span { start: embedded.start + at, end: embedded.start + at + 1 };
            let unreadable = |message, help| Unreadable { span, message, help };
            match character {
                '\\' => {
                    let help = r"write `\\` for each backslash that the expression should have";
                    let escaped = characters.next().and_then(|(_, letter)| unescape(letter));
                    embedded.escapes.push(embedded.text.len());
                    embedded.text.push(escaped.ok_or(unreadable("unknown escape", help))?);
                }
                '\n' | '\r' if !is_template => {
                    let help = "close it, or put an expression of several lines between backticks";
                    return Err(unreadable("this string runs past its line", help));
                }
                '$' if is_template && matches!(characters.peek(), Some((_, '{'))) => {
                    let help = "a model is never run; make the value a parameter";
                    return Err(unreadable("nothing can be substituted here", help));
                }
                _ => embedded.text.push(character),
            }
        }
        Ok(embedded)
    }

    /// Where a range of `text` is in the file. Each escape before it took one byte more.
    pub(super) fn span(&self, range: &Range<usize>) -> Span {
        let place = |at: usize| self.start + at + self.escapes.partition_point(|&it| it < at);
        Span { start: place(range.start), end: place(range.end) }
    }
}

fn unescape(letter: char) -> Option<char> {
    match letter {
        '\\' | '"' | '\'' | '`' | '$' => Some(letter),
        'n' => Some('\n'),
        'r' => Some('\r'),
        't' => Some('\t'),
        _ => None,
    }
}
