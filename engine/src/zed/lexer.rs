//! SpiceDB's tokens. As in Go, the end of a line ends a statement only where one could end.

use crate::schema::{Lexeme, Scan, TokenKind, expression_token};

pub(super) fn lex(scan: &Scan<'_, '_>) -> Lexeme {
    let rest = scan.rest;
    match scan.first {
        '\n' | '\r' if could_end_statement(scan) => Lexeme::Token(TokenKind::Newline, 1),
        '\n' | '\r' | ' ' | '\t' => Lexeme::Trivia(1),
        '/' if rest.starts_with("//") => Lexeme::Trivia(scan.line_length()),
        '/' if rest.starts_with("/*") => match rest.get(2..).and_then(|it| it.find("*/")) {
            Some(length) => Lexeme::Trivia(length + "/**/".len()),
            None => Lexeme::Token(TokenKind::Unclosed, rest.len()),
        },
        '{' if follows_parameters(scan) => expression_token(rest, None),
        '-' if rest.starts_with("->") => Lexeme::Token(TokenKind::Symbol, 2),
        '.' if rest.starts_with("...") => Lexeme::Token(TokenKind::Symbol, 3),
        quote @ ('"' | '\'') => match rest.match_indices([quote, '\n', '\r']).nth(1) {
            Some((end, "\"" | "'")) => Lexeme::Token(TokenKind::String, end + 1),
            _ => Lexeme::Token(TokenKind::Symbol, 1),
        },
        first if is_in_word(first) => Lexeme::Token(TokenKind::Word, path_length(rest)),
        other => Lexeme::Token(TokenKind::Symbol, other.len_utf8()),
    }
}

pub(super) fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The length of a word, or of several with `/` between them, as in `acme/document`.
fn path_length(rest: &str) -> usize {
    let continues = |at: usize| rest.get(at + 1..).is_some_and(|it| it.starts_with(is_in_word));
    let mut characters = rest.char_indices();
    let end = characters.find(|&(at, it)| !(is_in_word(it) || it == '/' && continues(at)));
    end.map_or(rest.len(), |(at, _)| at)
}

fn could_end_statement(scan: &Scan<'_, '_>) -> bool {
    scan.tokens.last().is_some_and(|last| {
        last.kind == TokenKind::Word
            || matches!(last.text, "}" | ")" | "*")
            || matches!(scan.tokens, [.., hash, dots] if hash.text == "#" && dots.text == "...")
    })
}

fn follows_parameters(scan: &Scan<'_, '_>) -> bool {
    let last = scan.tokens.iter().rfind(|token| token.kind != TokenKind::Newline);
    last.is_some_and(|token| token.text == ")")
}
