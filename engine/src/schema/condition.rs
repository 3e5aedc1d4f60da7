//! A condition's parameters and their types.
//!
//! ```text
//! condition = "(" parameter { "," parameter } ")" "{" cel "}"
//! parameter = name [ ":" ] type
//! type      = scalar | ( "list" | "map" ) "<" type ">"
//! ```

use alloc::boxed::Box;
use alloc::format;
use alloc::vec::Vec;

use super::cel_text::CelText;
use super::cursor::{Cursor, Parsed};
use super::findings::suggest;
use super::syntax::{ConditionDef, Name};
use super::token::TokenKind;
use crate::cel::Type;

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
            } else if self.at(":") {
                return Err(self.expected("the type of a parameter", syntax.form));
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
        let expression = CelText::of_token(self.peek(), syntax.comment);
        self.advance();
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
