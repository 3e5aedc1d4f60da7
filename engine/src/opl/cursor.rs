//! The parser's position in the tokens, with the methods that consume tokens and report errors.

use alloc::format;
use alloc::string::ToString;
use alloc::vec::Vec;

use super::lexer::{LexError, Token, TokenKind, tokenize};
use super::syntax::Reference;
use crate::diagnostics::{Quoted, Report, Severity, Source, Span};

/// Proof that a syntax error is in the report. The caller that handles it skips to the next
/// boundary.
pub(super) struct Reported(());

pub(super) type Parsed<T> = Result<T, Reported>;

pub(super) struct Parser<'a, 'r> {
    source: &'a Source,
    tokens: Vec<Token<'a>>,
    position: usize,
    report: &'r mut Report,
    /// The names used so far by the class being parsed.
    pub(super) references: Vec<Reference<'a>>,
    /// Whether an unclosed string or comment swallowed the rest of the file.
    pub(super) cut_short: bool,
}

impl<'a, 'r> Parser<'a, 'r> {
    pub(super) fn new(source: &'a Source, report: &'r mut Report) -> Self {
        let tokens = tokenize(source.text());
        Self { source, tokens, position: 0, report, references: Vec::new(), cut_short: false }
    }

    pub(super) fn position(&self) -> usize {
        self.position
    }

    /// The tokens taken since `position`.
    pub(super) fn taken_since(&self, position: usize) -> &[Token<'a>] {
        self.tokens.get(position..self.position).unwrap_or_default()
    }

    pub(super) fn previous(&self) -> Option<Token<'a>> {
        self.tokens.get(self.position.checked_sub(1)?).copied()
    }

    pub(super) fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    pub(super) fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens.get(self.position + distance).copied().unwrap_or_else(|| {
            let end = self.tokens.last().map_or(0, |last| last.span.end);
            Token { kind: TokenKind::End, text: "", span: Span { start: end, end } }
        })
    }

    pub(super) fn at_end(&self) -> bool {
        self.position >= self.tokens.len()
    }

    /// Consumes the next token. An invalid one is reported here, so that none passes unnoticed.
    pub(super) fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.position = self.tokens.len().min(self.position + 1);
        if let TokenKind::Invalid(error) = token.kind {
            self.report
                .add(Severity::Error, self.source, token.span, || error.describe(token.text));
            self.cut_short |= matches!(error, LexError::UnclosedString | LexError::UnclosedComment);
        }
        token
    }

    /// Takes the next token if it reads `text`, bare or quoted.
    pub(super) fn take(&mut self, text: &str) -> bool {
        self.take_if(self.peek().reads(text))
    }

    /// Takes the next token if it is `text` without quotes.
    pub(super) fn take_bare(&mut self, text: &str) -> bool {
        self.take_if(self.peek().is(text))
    }

    fn take_if(&mut self, wanted: bool) -> bool {
        if wanted {
            self.advance();
        }
        wanted
    }

    /// Takes each of `texts` in turn.
    pub(super) fn expect(&mut self, texts: &[&str], help: &str) -> Parsed<()> {
        match texts.iter().find(|text| !self.take(text)) {
            Some(missing) => Err(self.expected(&Quoted(missing).to_string(), help)),
            None => Ok(()),
        }
    }

    /// Takes a word or a string.
    pub(super) fn name(&mut self, what: &str, help: &str) -> Parsed<Token<'a>> {
        match self.peek().kind {
            TokenKind::Word | TokenKind::String => Ok(self.advance()),
            TokenKind::Keyword => {
                Err(self.expected(what, "this word is reserved; put it in quotes"))
            }
            _ => Err(self.expected(what, help)),
        }
    }

    /// Takes a name in one of the places where Keto lets a keyword be one.
    pub(super) fn name_or_keyword(&mut self, what: &str, help: &str) -> Parsed<Token<'a>> {
        if self.peek().kind == TokenKind::Keyword {
            Ok(self.advance())
        } else {
            self.name(what, help)
        }
    }

    /// Reports that the next token is not `what` it should be.
    pub(super) fn expected(&mut self, what: &str, help: &str) -> Reported {
        let token = self.peek();
        if let Some(string) = self.runaway_string() {
            // Every later quote is paired wrongly, so further errors would be noise.
            self.error(string.span, "this string runs past its line", "add the closing quote");
            self.position = self.tokens.len();
            self.cut_short = true;
            return Reported(());
        }
        let found = match token.kind {
            TokenKind::Invalid(_) => {
                self.advance();
                return Reported(());
            }
            TokenKind::End if self.cut_short => return Reported(()),
            TokenKind::End => "the end of the file".into(),
            TokenKind::String => format!("the string {}", Quoted(token.text)),
            _ => Quoted(token.text).to_string(),
        };
        self.error(token.span, &format!("expected {what}, found {found}"), help)
    }

    /// The previous or the next token, if it is a string of several lines.
    fn runaway_string(&self) -> Option<Token<'a>> {
        let mut nearby = self.previous().into_iter().chain([self.peek()]);
        nearby.find(|token| token.kind == TokenKind::String && token.text.contains(['\n', '\r']))
    }

    pub(super) fn error(&mut self, span: Span, message: &str, help: &str) -> Reported {
        self.add(Severity::Error, span, message, help);
        Reported(())
    }

    pub(super) fn warn(&mut self, span: Span, message: &str, help: &str) {
        self.add(Severity::Warning, span, message, help);
    }

    fn add(&mut self, severity: Severity, span: Span, message: &str, help: &str) {
        self.report.add(severity, self.source, span, || (message.into(), help.into()));
    }

    pub(super) fn has_errors(&self) -> bool {
        self.report.has_errors()
    }
}
