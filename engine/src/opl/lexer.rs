//! Splits text into tokens. It never fails: text that OPL does not allow becomes an invalid token,
//! which is reported when the parser consumes it.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::embedded;
use crate::diagnostics::{Quoted, Span};

const KEYWORDS: [&str; 4] = ["class", "implements", "this", "ctx"];
const SPACES: [char; 6] = [' ', '\t', '\n', '\r', '\u{b}', '\u{c}'];
/// Longer symbols come before their prefixes, because the first match wins.
const SYMBOLS: [&str; 18] =
    ["=>", "||", "&&", "(", ")", "[", "]", "{", "}", "<", ">", "=", ".", ",", ":", ";", "|", "!"];
/// What follows `const name` in the declaration of a condition.
pub(super) const CONDITION_OPENING: [&str; 4] = ["=", "condition", "<", "{"];

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: TokenKind,
    /// A string's text excludes its quotes, while its span includes them.
    pub(super) text: &'a str,
    pub(super) span: Span,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum TokenKind {
    Word,
    Keyword,
    String,
    /// The string of a condition, whose text includes its quotes.
    Expression,
    Symbol,
    Invalid(LexError),
    End,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum LexError {
    /// A word with a leading digit, a `$` or a letter outside ASCII.
    Name,
    Character,
    UnclosedString,
    UnclosedComment,
    /// A `//` comment that editors end earlier than Keto does, with code in between.
    AmbiguousComment,
}

pub(super) fn tokenize(text: &str) -> Vec<Token<'_>> {
    // Where every line ends in CR, there is no doubt that a CR ends a comment.
    let line_end = if text.contains('\n') { '\n' } else { '\r' };
    let mut tokens = Vec::new();
    let mut rest = text.trim_start_matches(SPACES);
    let mut in_condition = false;
    while let Some(first) = rest.chars().next() {
        in_condition |= ends_with(&tokens, &CONDITION_OPENING);
        let (kind, length) = match first {
            '/' if rest.starts_with("//") => line_comment(rest, line_end),
            '/' if rest.starts_with("/*") => block_comment(rest),
            '"' | '\'' | '`' if in_condition && ends_with(&tokens, &[">", "("]) => {
                in_condition = false;
                match embedded::length(rest) {
                    Some(length) => (Some(TokenKind::Expression), length),
                    None => (Some(TokenKind::Invalid(LexError::UnclosedString)), rest.len()),
                }
            }
            _ => {
                let (kind, length) = token(rest, first);
                (Some(kind), length)
            }
        };
        let start = text.len() - rest.len();
        let (written, after) = rest.split_at(length);
        if let Some(kind) = kind {
            let text =
                if kind == TokenKind::String { written.trim_matches(first) } else { written };
            tokens.push(Token { kind, text, span: Span { start, end: start + length } });
        }
        rest = after.trim_start_matches(SPACES);
    }
    tokens
}

fn ends_with(tokens: &[Token<'_>], texts: &[&str]) -> bool {
    let mut backwards = tokens.iter().rev();
    texts.iter().rev().all(|text| backwards.next().is_some_and(|token| token.is(text)))
}

fn token(rest: &str, first: char) -> (TokenKind, usize) {
    let run = |belongs: &dyn Fn(char) -> bool| rest.split(|it| !belongs(it)).next().unwrap_or(rest);
    if matches!(first, '"' | '\'') {
        return match rest.match_indices(first).nth(1) {
            Some((closing, _)) => (TokenKind::String, closing + 1),
            None => (TokenKind::Invalid(LexError::UnclosedString), rest.len()),
        };
    }
    if is_word_character(first) {
        let word = run(&is_word_character);
        let kind = match word {
            _ if !is_identifier(word) => TokenKind::Invalid(LexError::Name),
            _ if KEYWORDS.contains(&word) => TokenKind::Keyword,
            _ => TokenKind::Word,
        };
        return (kind, word.len());
    }
    match SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
        Some(symbol) => (TokenKind::Symbol, symbol.len()),
        None => (TokenKind::Invalid(LexError::Character), run(&|it| it == first).len()),
    }
}

fn line_comment(rest: &str, line_end: char) -> (Option<TokenKind>, usize) {
    let comment = rest.split(line_end).next().unwrap_or(rest);
    let mut further_lines = comment.split(['\r', '\u{2028}', '\u{2029}']).skip(1).map(str::trim);
    let hides_code = further_lines.any(|line| !line.is_empty() && !line.starts_with("//"));
    (hides_code.then_some(TokenKind::Invalid(LexError::AmbiguousComment)), comment.len())
}

fn block_comment(rest: &str) -> (Option<TokenKind>, usize) {
    match rest.get("/*".len()..).and_then(|inside| inside.find("*/")) {
        Some(length) => (None, length + "/**/".len()),
        None => (Some(TokenKind::Invalid(LexError::UnclosedComment)), rest.len()),
    }
}

fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$')
}

fn is_identifier(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        && !word.starts_with(|first: char| first.is_ascii_digit())
}

impl Token<'_> {
    /// Whether this is `text`, bare or quoted. Keto lets a string stand for most fixed tokens.
    pub(super) fn reads(&self, text: &str) -> bool {
        self.text == text
    }

    /// Whether this is `text` without quotes.
    pub(super) fn is(&self, text: &str) -> bool {
        self.text == text && self.kind != TokenKind::String
    }

    /// Whether a declaration can have this as its name.
    pub(super) fn is_name(&self) -> bool {
        matches!(self.kind, TokenKind::Word | TokenKind::String)
    }
}

impl LexError {
    /// The message and the help for a token of this `text`.
    pub(super) fn describe(self, text: &str) -> (String, String) {
        let (message, help) = match self {
            Self::Name => (
                format!("{} is not a valid name", Quoted(text)),
                "quote it, or use only ASCII letters, digits and `_`, with no leading digit",
            ),
            Self::Character => stray_character(text.chars().next().unwrap_or_default()),
            Self::UnclosedString => ("this string is never closed".into(), "add the closing quote"),
            Self::UnclosedComment => ("this comment is never closed".into(), "end it with `*/`"),
            Self::AmbiguousComment => (
                "a lone carriage return or line separator leaves it unclear where this comment ends".into(),
                "Keto ignores what follows it and editors do not; use one kind of line ending",
            ),
        };
        (message, help.into())
    }
}

fn stray_character(character: char) -> (String, &'static str) {
    let help = match character {
        '*' => "`import * as` is not supported; import names in braces, or drop the import",
        '&' => "write `&&` for \"and\"",
        '?' => "nothing is optional in a model; remove the `?`",
        '#' | '/' => "a comment starts with `//` or `/*`",
        '-' => "quote a name that has a `-` in it",
        '`' | '‘' | '’' | '“' | '”' => "use straight quotes: `\"` or `'`",
        '\0' => "the file may be UTF-16; save it as UTF-8",
        _ if character.is_whitespace() => "replace it with an ordinary space",
        _ => "remove it, or quote the name that it belongs to",
    };
    let message = match character {
        '!'..='~' if character != '`' => format!("unexpected character `{character}`"),
        _ => format!("unexpected character U+{:04X}", u32::from(character)),
    };
    (message, help)
}
