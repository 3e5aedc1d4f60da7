//! Splits an expression into tokens.

use alloc::format;
use alloc::vec::Vec;
use core::ops::Range;

use super::mistake::Mistake;
use super::quoted;
use super::value::Value;
use crate::diagnostics::Quoted;

/// Longer symbols come before their prefixes, because the first match wins.
const SYMBOLS: [&str; 24] = [
    "||", "&&", "==", "!=", "<=", ">=", "<", ">", "!", "+", "-", "*", "/", "%", "?", ":", ".", ",",
    "(", ")", "[", "]", "{", "}",
];

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: TokenKind,
    pub(super) text: &'a str,
    pub(super) range: Range<usize>,
}

#[derive(Clone, Debug)]
pub(super) enum TokenKind {
    Word,
    /// A field's name between backticks.
    QuotedWord,
    /// An `int` without its sign, on which it depends whether it is in range.
    Int(u64),
    Literal(Value<'static>),
    Symbol,
    End,
}

pub(super) fn tokenize(text: &str) -> Result<Vec<Token<'_>>, Mistake> {
    let mut tokens = Vec::new();
    let mut rest = skip_blanks(text);
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let (kind, length) = token(rest).map_err(|mistake| Mistake {
            range: start + mistake.range.start..start + mistake.range.end,
            ..mistake
        })?;
        let (text, after) = rest.split_at(length);
        tokens.push(Token { kind, text, range: start..start + length });
        rest = skip_blanks(after);
    }
    Ok(tokens)
}

fn skip_blanks(text: &str) -> &str {
    let mut rest = text.trim_ascii_start();
    while rest.starts_with("//") {
        rest = rest.trim_start_matches(|it| !matches!(it, '\n' | '\r')).trim_ascii_start();
    }
    rest
}

/// The first token of `text`, and its length.
fn token(text: &str) -> Result<(TokenKind, usize), Mistake> {
    if let Some(literal) = quoted::literal(text) {
        return literal.map(|(value, length)| (TokenKind::Literal(value), length));
    }
    match text.as_bytes() {
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => number(text),
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => Ok(word(leading(text, is_word_byte))),
        [b'`', inside @ ..] => {
            let is_allowed = |byte: &&u8| is_word_byte(byte) || b".-/ ".contains(byte);
            let length = inside.iter().take_while(is_allowed).count();
            if length == 0 || inside.get(length) != Some(&b'`') {
                return Err(stray_character(text));
            }
            Ok((TokenKind::QuotedWord, length + 2))
        }
        _ => match SYMBOLS.iter().find(|symbol| text.starts_with(**symbol)) {
            Some(symbol) => Ok((TokenKind::Symbol, symbol.len())),
            None => Err(stray_character(text)),
        },
    }
}

fn word(word: &str) -> (TokenKind, usize) {
    let kind = match word {
        "true" => TokenKind::Literal(Value::Bool(true)),
        "false" => TokenKind::Literal(Value::Bool(false)),
        "null" => TokenKind::Literal(Value::Null),
        "in" => TokenKind::Symbol,
        _ => TokenKind::Word,
    };
    (kind, word.len())
}

fn number(text: &str) -> Result<(TokenKind, usize), Mistake> {
    let written = text.get(..number_length(text.as_bytes())).unwrap_or(text);
    let unsigned = written.strip_suffix(['u', 'U']);
    let digits = unsigned.unwrap_or(written);
    let magnitude = match digits.strip_prefix("0x").or_else(|| digits.strip_prefix("0X")) {
        Some(hex) => u64::from_str_radix(hex, 16).ok(),
        None => digits.parse().ok(),
    };
    let kind = match magnitude {
        Some(magnitude) if unsigned.is_some() => Some(TokenKind::Literal(Value::Uint(magnitude))),
        Some(magnitude) => Some(TokenKind::Int(magnitude)),
        None if written.contains(['.', 'e', 'E']) => {
            let number = written.parse().ok().filter(|it: &f64| it.is_finite());
            number.map(|it| TokenKind::Literal(Value::Double(it)))
        }
        None => None,
    };
    kind.map(|kind| (kind, written.len())).ok_or_else(|| {
        let message = format!("{} is not a number, or is out of range", Quoted(written));
        let help = "write `42`, `42u`, `0x2a` or `4.2e1`; a duration is `duration('42s')`";
        Mistake::new(&(0..written.len()), &message, help)
    })
}

/// A number takes in the letters that follow it, so that `5m` is one malformed token.
fn number_length(text: &[u8]) -> usize {
    let is_hex = matches!(text, [b'0', b'x' | b'X', ..]);
    let mut rest = text;
    loop {
        rest = match rest {
            [b'.', b'0'..=b'9', after @ ..] => after,
            [b'e' | b'E', b'+' | b'-', b'0'..=b'9', after @ ..] if !is_hex => after,
            [byte, after @ ..] if is_word_byte(byte) => after,
            _ => return text.len() - rest.len(),
        };
    }
}

fn is_word_byte(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || *byte == b'_'
}

fn leading(text: &str, belongs: fn(&u8) -> bool) -> &str {
    text.get(..text.bytes().take_while(belongs).count()).unwrap_or(text)
}

fn stray_character(text: &str) -> Mistake {
    let character = text.chars().next().unwrap_or_default();
    let help = match character {
        '=' => "write `==` to compare",
        '&' => "write `&&` for \"and\"",
        '|' => "write `||` for \"or\"",
        '`' | '‘' | '’' | '“' | '”' => "use straight quotes: `\"` or `'`",
        _ if character.is_whitespace() => "replace it with an ordinary space",
        _ => "remove it, or put it in a string",
    };
    let message = match character {
        '!'..='~' if character != '`' => format!("unexpected character `{character}`"),
        _ => format!("unexpected character U+{:04X}", u32::from(character)),
    };
    Mistake::new(&(0..character.len_utf8()), &message, help)
}

impl Token<'_> {
    pub(super) fn is(&self, symbol: &str) -> bool {
        matches!(self.kind, TokenKind::Symbol) && self.text == symbol
    }
}
