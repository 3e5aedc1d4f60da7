//! Splits text into tokens by a language's rules. It never fails: a character that a language does
//! not use is a symbol that its parser does not expect.

use alloc::sync::Arc;
use alloc::vec::Vec;

use crate::diagnostics::{Source, Span, silenced_offsets};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub(crate) kind: TokenKind,
    pub(crate) text: &'a str,
    pub(crate) span: Span,
    /// Whether no other token is before it on its line.
    pub(crate) starts_line: bool,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum TokenKind {
    Word,
    Symbol,
    /// With its quotes.
    String,
    /// A CEL expression, with its braces.
    Expression,
    /// The end of a line, where that ends a statement.
    Newline,
    /// The rest of the file, after a `{` or a comment that is never closed.
    Unclosed,
    End,
}

/// What a language's lexer sees.
pub(crate) struct Scan<'a, 't> {
    /// The text from here on, which starts with `first`.
    pub(crate) rest: &'a str,
    pub(crate) first: char,
    /// The text up to here.
    pub(crate) before: &'a str,
    pub(crate) tokens: &'t [Token<'a>],
}

/// What comes next, with its length in bytes.
pub(crate) enum Lexeme {
    Token(TokenKind, usize),
    /// White space or a comment.
    Trivia(usize),
}

pub(crate) type Lexer = fn(&Scan<'_, '_>) -> Lexeme;

impl Scan<'_, '_> {
    /// The length of what is left of the line.
    pub(crate) fn line_length(&self) -> usize {
        self.rest.find(['\n', '\r']).unwrap_or(self.rest.len())
    }
}

pub(super) fn tokenize(text: &str, lexer: Lexer) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let mut start = 0;
    let mut starts_line = true;
    while let Some((before, rest)) = text.split_at_checked(start)
        && let Some(first) = rest.chars().next()
    {
        let lexeme = lexer(&Scan { rest, first, before, tokens: &tokens });
        let (Lexeme::Token(_, length) | Lexeme::Trivia(length)) = lexeme;
        let span = Span { start, end: start + length };
        if let Lexeme::Token(kind, _) = lexeme {
            let text = rest.get(..length).unwrap_or(rest);
            tokens.push(Token { kind, text, span, starts_line });
            starts_line = false;
        }
        starts_line |= matches!(first, '\n' | '\r');
        start = span.end;
    }
    tokens
}

/// A file, with the lines that its comments silence.
pub(crate) fn read_source(name: &str, text: &str, lexer: Lexer) -> Arc<Source> {
    let mut source = Source::named(name, text);
    let code = |text: &str| {
        let tokens = tokenize(text, lexer).into_iter();
        tokens.filter(|it| it.kind != TokenKind::Newline).map(|it| it.span).collect()
    };
    source.silence_lines_at(&silenced_offsets(source.text(), code));
    Arc::new(source)
}
