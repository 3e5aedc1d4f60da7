//! A condition's parameters, and its expression as the CEL compiler is given it.
//!
//! ```text
//! condition = "(" parameter { "," parameter } ")" "{" cel "}"
//! parameter = name [ ":" ] type
//! type      = scalar | ( "list" | "map" ) "<" type ">"
//! ```

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use super::cursor::{Cursor, Parsed};
use super::findings::suggest;
use super::syntax::{ConditionDef, Name};
use super::token::{Lexeme, TokenKind};
use crate::cel::Type;
use crate::diagnostics::Span;

const SCALARS: [&str; 10] = [
    "bool",
    "string",
    "int",
    "uint",
    "double",
    "duration",
    "timestamp",
    "ipaddress",
    "any",
    "bytes",
];
const CONTAINERS: [&str; 2] = ["list", "map"];

/// How a language writes its conditions.
pub(crate) struct ConditionSyntax {
    /// An example, as help.
    pub(crate) form: &'static str,
    /// Whether a `:` is between a parameter and its type.
    pub(crate) has_colon: bool,
    /// Whether it has `any`, `bytes`, and containers of containers.
    pub(crate) has_every_type: bool,
    /// What starts a comment in an expression, besides CEL's own `//`.
    pub(crate) comment: Option<char>,
}

/// An expression, with the place in its file of each of its bytes.
#[derive(Default)]
pub(crate) struct CelText {
    text: String,
    offsets: Vec<usize>,
    end: usize,
}

impl CelText {
    /// An empty expression at `offset`.
    pub(crate) fn at(offset: usize) -> Self {
        Self { end: offset, ..Self::default() }
    }

    /// Appends a character that is `written` there. White space at the start is dropped.
    pub(crate) fn push(&mut self, character: char, written: Range<usize>) {
        if !character.is_whitespace() {
            self.end = written.end;
        } else if self.text.is_empty() {
            return;
        }
        self.text.push(character);
        self.offsets.resize(self.text.len(), written.start);
    }

    pub(crate) fn text(&self) -> &str {
        self.text.trim_end()
    }

    /// Where a range of the text is in the file.
    pub(super) fn span(&self, range: &Range<usize>) -> Span {
        let place = |index: usize| self.offsets.get(index).map_or(self.end, |&it| it.min(self.end));
        Span { start: place(range.start), end: place(range.end.max(range.start)) }
    }

    /// The inside of an [`expression_token`], without comments and with LF for every line ending.
    fn of_token(token: &Name<'_>, comment: Option<char>) -> Self {
        let start = token.span.start + 1;
        let inside = token.text.get(1..token.text.len() - 1).unwrap_or_default();
        let mut text = Self::at(start);
        for (offset, piece) in pieces(inside, comment).filter(|(_, it)| !is_comment(it, comment)) {
            for (index, character) in piece.char_indices() {
                let at = offset + index;
                let ends_crlf =
                    character == '\n' && inside.get(..at).is_some_and(|it| it.ends_with('\r'));
                if !ends_crlf {
                    let written = start + at..start + at + character.len_utf8();
                    text.push(if character == '\r' { '\n' } else { character }, written);
                }
            }
        }
        text
    }
}

/// The token that runs from the `{` at the start of `rest` to its `}`.
pub(crate) fn expression_token(rest: &str, comment: Option<char>) -> Lexeme {
    let mut depth = 0_usize;
    for (offset, piece) in pieces(rest, comment) {
        match piece {
            "{" => depth += 1,
            "}" if depth <= 1 => return Lexeme::Token(TokenKind::Expression, offset + 1),
            "}" => depth -= 1,
            _ => {}
        }
    }
    Lexeme::Token(TokenKind::Unclosed, rest.len())
}

/// Splits CEL into strings, comments and single characters, each with its offset.
fn pieces(text: &str, comment: Option<char>) -> impl Iterator<Item = (usize, &str)> {
    let mut offset = 0;
    core::iter::from_fn(move || {
        let (before, rest) = text.split_at_checked(offset)?;
        let length = match rest.chars().next()? {
            '"' | '\'' => {
                string_length(rest, before.trim_end_matches(['b', 'B']).ends_with(['r', 'R']))
            }
            _ if is_comment(rest, comment) => rest.find(['\n', '\r']).unwrap_or(rest.len()),
            other => other.len_utf8(),
        };
        offset += length;
        Some((before.len(), rest.get(..length)?))
    })
}

fn is_comment(text: &str, comment: Option<char>) -> bool {
    text.starts_with("//") || comment.is_some_and(|it| text.starts_with(it))
}

/// The length of the string that `rest` starts with. One that is not closed ends with its line, and
/// is left to the CEL compiler to report.
fn string_length(rest: &str, is_raw: bool) -> usize {
    let is_long = rest.starts_with("\"\"\"") || rest.starts_with("'''");
    let (quote, inside) = rest.split_at(if is_long { 3 } else { 1 });
    let mut is_escaped = false;
    for (index, character) in inside.char_indices() {
        if !is_long && matches!(character, '\n' | '\r') {
            return quote.len() + index;
        }
        if !is_escaped && inside.get(index..).is_some_and(|it| it.starts_with(quote)) {
            return 2 * quote.len() + index;
        }
        is_escaped = !is_escaped && !is_raw && character == '\\';
    }
    rest.len()
}

/// The type of a parameter that holds no others.
pub(crate) fn scalar_type(name: &str) -> Option<Type> {
    Some(match name {
        "any" => Type::Any,
        "bool" => Type::Bool,
        "int" => Type::Int,
        "uint" => Type::Uint,
        "double" => Type::Double,
        "string" => Type::String,
        "bytes" => Type::Bytes,
        "duration" => Type::Duration,
        "timestamp" => Type::Timestamp,
        "ipaddress" => Type::IpAddress,
        _ => return None,
    })
}

impl<'a> Cursor<'a, '_, '_> {
    /// Parses what follows a condition's name, and adds the condition to the schema.
    pub(crate) fn condition(&mut self, name: Name<'a>, syntax: &ConditionSyntax) -> Parsed<()> {
        self.expect("(", syntax.form)?;
        let mut parameters = Vec::new();
        while parameters.is_empty() || self.take(",") {
            self.skip_newlines();
            let name = self.word("the name of a parameter", &[], syntax.form)?;
            if syntax.has_colon {
                self.expect(":", syntax.form)?;
            }
            parameters.push((name, self.parameter_type(syntax, 0)?));
            self.skip_newlines();
        }
        if !self.take(")") {
            return Err(self.expected_one_of(&[",", ")"], syntax.form));
        }
        self.skip_newlines();
        if self.peek().kind != TokenKind::Expression {
            return Err(self.expected("`{`", syntax.form));
        }
        let expression = CelText::of_token(&self.advance(), syntax.comment);
        self.schema.conditions.push(ConditionDef { name, parameters, expression });
        Ok(())
    }

    fn parameter_type(&mut self, syntax: &ConditionSyntax, depth: usize) -> Parsed<Type> {
        let name = self.peek().text;
        let exists = |name: &&str| syntax.has_every_type || !matches!(*name, "any" | "bytes");
        if let Some(scalar) = scalar_type(name).filter(|_| exists(&name)) {
            self.advance();
            return Ok(scalar);
        }
        if !self.at_any(&CONTAINERS) {
            let known: Vec<&str> = SCALARS.into_iter().filter(exists).chain(CONTAINERS).collect();
            let help = suggest(name, known.iter().copied())
                .unwrap_or_else(|| format!("the types are `{}`", known.join("`, `")));
            return Err(self.expected("the type of a parameter", &help));
        }
        if depth > 0 && !syntax.has_every_type {
            let help = "give it a plain type, as in `list<string>`";
            return Err(self.error("a list or a map cannot hold another", help));
        }
        let depth = self.nest(depth)?;
        let help = format!("say what it holds, as in `{}<string>`", self.advance().text);
        self.expect("<", &help)?;
        let element = Box::new(self.parameter_type(syntax, depth)?);
        self.expect(">", "it takes one type: the keys of a map are always strings")?;
        Ok(if name == "list" { Type::List(element) } else { Type::Map(element) })
    }
}
