//! A parser's position in the tokens, with the methods that consume tokens and report errors.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::findings::{Findings, suggest};
use super::syntax::{Name, Schema};
use super::token::{Lexer, Token, TokenKind, tokenize};
use crate::diagnostics::{Quoted, Source, Span, quoted_list};

/// How deeply rewrites, and the types of parameters, may nest. It bounds every recursion over them.
pub(crate) const MAX_NESTING: usize = 64;

/// Proof that a syntax error is in the report. The caller that handles it calls
/// [`Cursor::recover`].
pub(crate) struct Reported(());

pub(crate) type Parsed<T> = Result<T, Reported>;

pub(crate) struct Cursor<'a, 'p, 'r> {
    pub(crate) schema: &'p mut Schema<'a>,
    pub(crate) findings: &'p mut Findings<'r>,
    source: &'a Arc<Source>,
    tokens: Vec<Token<'a>>,
    position: usize,
    /// Whether something unclosed swallowed the rest of the file, whose end is then no news.
    ends_early: bool,
}

impl<'a, 'p, 'r> Cursor<'a, 'p, 'r> {
    pub(crate) fn new(
        source: &'a Arc<Source>,
        lexer: Lexer,
        schema: &'p mut Schema<'a>,
        findings: &'p mut Findings<'r>,
    ) -> Self {
        let mut tokens = tokenize(source.text(), lexer);
        let unclosed = tokens.pop_if(|token| token.kind == TokenKind::Unclosed);
        if let Some(token) = unclosed {
            let (what, help) = match token.text.starts_with('{') {
                true => ("expression", "end it with `}`"),
                false => ("comment", "end it with `*/`"),
            };
            findings
                .error_in(source, token.span, || (format!("this {what} is never closed"), help));
            schema.cut_short = true;
        }
        Self { schema, findings, source, tokens, position: 0, ends_early: unclosed.is_some() }
    }

    pub(crate) fn position(&self) -> usize {
        self.position
    }

    pub(crate) fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    pub(crate) fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens.get(self.position + distance).copied().unwrap_or_else(|| {
            let last = self.tokens.iter().rfind(|token| token.kind != TokenKind::Newline);
            let end = last.map_or(0, |last| last.span.end);
            Token {
                kind: TokenKind::End,
                text: "",
                span: Span { start: end, end },
                starts_line: true,
            }
        })
    }

    pub(crate) fn at(&self, text: &str) -> bool {
        self.peek().text == text
    }

    pub(crate) fn at_any(&self, texts: &[&str]) -> bool {
        texts.contains(&self.peek().text)
    }

    pub(crate) fn at_end(&self) -> bool {
        self.position >= self.tokens.len()
    }

    pub(crate) fn at_line_end(&self) -> bool {
        matches!(self.peek().kind, TokenKind::Newline | TokenKind::End)
    }

    /// Consumes the next token, whatever it is.
    pub(crate) fn advance(&mut self) -> Name<'a> {
        let Token { text, span, .. } = self.peek();
        self.position = self.tokens.len().min(self.position + 1);
        Name { text: text.into(), source: self.source, span }
    }

    /// Consumes the next token if it is `text`.
    pub(crate) fn take(&mut self, text: &str) -> bool {
        let is_next = self.at(text);
        self.position += usize::from(is_next);
        is_next
    }

    pub(crate) fn skip_newlines(&mut self) {
        while self.peek().kind == TokenKind::Newline {
            self.position += 1;
        }
    }

    pub(crate) fn expect(&mut self, text: &str, help: &str) -> Parsed<()> {
        if self.take(text) { Ok(()) } else { Err(self.expected_one_of(&[text], help)) }
    }

    /// Consumes a word that is not `reserved`.
    pub(crate) fn word(&mut self, what: &str, reserved: &[&str], help: &str) -> Parsed<Name<'a>> {
        match self.peek().kind {
            TokenKind::Word if self.at_any(reserved) => {
                Err(self.expected(what, "this word is reserved, so it cannot be a name"))
            }
            TokenKind::Word => Ok(self.advance()),
            _ => Err(self.expected(what, help)),
        }
    }

    /// Reports that the next token is none of `texts`, and suggests one if it is close.
    pub(crate) fn expected_one_of(&mut self, texts: &[&str], help: &str) -> Reported {
        let what = match texts {
            [others @ .., last] if !others.is_empty() => {
                format!("{} or {}", quoted_list(others.iter()), Quoted(last))
            }
            _ => quoted_list(texts.iter()),
        };
        let suggestion = suggest(self.peek().text, texts.iter().copied());
        self.expected(&what, suggestion.as_deref().unwrap_or(help))
    }

    /// Reports that the next token is not `what` it should be.
    pub(crate) fn expected(&mut self, what: &str, help: &str) -> Reported {
        if self.ends_early && self.at_end() {
            return Reported(());
        }
        self.error(&format!("expected {what}, found {}", describe(self.peek())), help)
    }

    /// Reports at the next token.
    pub(crate) fn error(&mut self, message: &str, help: &str) -> Reported {
        let Token { kind, mut span, .. } = self.peek();
        if kind == TokenKind::Newline {
            span.end = span.start;
        }
        self.findings.error_in(self.source, span, || (message.into(), help));
        Reported(())
    }

    /// The depth inside the bracket that comes next, unless that is too deep.
    pub(crate) fn nest(&mut self, depth: usize) -> Parsed<usize> {
        if depth < MAX_NESTING {
            return Ok(depth + 1);
        }
        let message = format!("this is nested more than {MAX_NESTING} deep");
        Err(self.error(&message, "nest it less deeply, for example by naming a part of it"))
    }

    /// Abandons the statement that began at `start`, and skips to the next token that `resumes`.
    pub(crate) fn recover(&mut self, start: usize, resumes: impl Fn(&Self) -> bool) {
        self.position = self.tokens.len().min(self.position.max(start + 1));
        while !self.at_end() && !resumes(self) {
            self.position += 1;
        }
        let skipped = self.tokens.get(start..self.position).unwrap_or_default().iter();
        let words = skipped.filter(|token| token.kind == TokenKind::Word);
        self.schema.skipped.extend(words.map(|token| token.text.into()));
    }

    /// Whether a line starts here like a statement, with two words, though the first may be misspelt.
    pub(crate) fn at_line_of_words(&self) -> bool {
        let [first, second] = [self.peek(), self.ahead(1)];
        first.starts_line
            && [first.kind, second.kind] == [TokenKind::Word; 2]
            && second.text != "with"
    }

    /// Whether a line starts here, with one of `keywords`.
    pub(crate) fn at_line_of(&self, keywords: &[&str]) -> bool {
        self.peek().starts_line && self.at_any(keywords)
    }
}

fn describe(token: Token<'_>) -> String {
    match (token.kind, token.text.chars().next()) {
        (TokenKind::Newline, _) => "the end of the line".into(),
        (TokenKind::Expression, _) => "`{`".into(),
        (TokenKind::Symbol, Some(odd)) if odd == '`' || !odd.is_ascii_graphic() => {
            format!("the character U+{:04X}", u32::from(odd))
        }
        (_, Some(_)) => Quoted(token.text).to_string(),
        (_, None) => "the end of the file".into(),
    }
}
