//! The declaration of a condition, which stands outside any class.
//!
//! ```text
//! condition = "const" name "=" "condition" "<" "{" { name ":" type [ ";" | "," ] } "}" ">"
//!             "(" string [ "," ] ")"
//! type      = ( name | "Array" "<" type ">" | "Record" "<" "string" "," type ">" ) { "[" "]" }
//! ```
//!
//! Keto skips whatever is outside a class. So only text that reads as far as `condition<{` is held
//! to this grammar. Any other constant is still skipped, and it is an error to use it.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::cursor::{Parsed, Parser};
use super::embedded::Embedded;
use super::lexer::{CONDITION_OPENING, TokenKind};
use super::syntax::Condition;
use crate::cel::{Mistake, Program, Type};
use crate::context::MAX_NESTING;
use crate::diagnostics::{Quoted, nearest};

/// [`Program::compile`]. It is passed in, so that a build which never passes it can leave it out.
pub(super) type CompileCel = fn(&str, Vec<(String, Type)>) -> Result<Program, Vec<Mistake>>;

pub(super) const FORM: &str =
    "a condition looks like `const recent = condition<{ minutes: Int }>(\"minutes < 15\")`";
const RECORD_FORM: &str = "a map looks like `Record<string, Int>`";
const TYPES_HELP: &str = "the types are `boolean`, `Int`, `Uint`, `number`, `string`, `Bytes`, \
    `Duration`, `Timestamp`, `IpAddress`, `unknown`, `T[]` and `Record<string, T>`";

const TYPES: [(&str, Type); 10] = [
    ("boolean", Type::Bool),
    ("Int", Type::Int),
    ("Uint", Type::Uint),
    ("number", Type::Double),
    ("string", Type::String),
    ("Bytes", Type::Bytes),
    ("Duration", Type::Duration),
    ("Timestamp", Type::Timestamp),
    ("IpAddress", Type::IpAddress),
    ("unknown", Type::Any),
];

impl<'a> Parser<'a, '_> {
    pub(super) fn at_condition(&self) -> bool {
        self.peek().is("const")
            && self.ahead(1).kind == TokenKind::Word
            && CONDITION_OPENING.iter().zip(2..).all(|(text, at)| self.ahead(at).is(text))
    }

    /// Warns of a constant that is nearly a condition.
    pub(super) fn warn_of_near_condition(&mut self) {
        let function = self.ahead(3);
        if ["const", "let", "var"].iter().any(|keyword| self.peek().is(keyword))
            && self.ahead(2).is("=")
            && function.kind == TokenKind::Word
            && nearest(function.text, ["condition"].into_iter()).is_some()
        {
            self.warn(function.span, "this is not a condition, and is ignored", FORM);
        }
    }

    pub(super) fn condition(&mut self, compile_cel: Option<CompileCel>) -> Condition<'a> {
        self.advance();
        let name = self.peek();
        let program = self.declared_name("a name", FORM).and_then(|_| self.program(compile_cel));
        if program.is_err() {
            while !self.at_class_boundary() && !self.peek().is("const") {
                self.advance();
            }
        }
        Condition { name, program: program.ok().flatten().map(Arc::new) }
    }

    /// Gives `None` if the declaration is whole, but its expression has mistakes or is not compiled.
    fn program(&mut self, compile_cel: Option<CompileCel>) -> Parsed<Option<Program>> {
        self.expect(&CONDITION_OPENING, FORM)?;
        let parameters = self.parameters()?;
        self.expect(&[">", "("], FORM)?;
        if self.peek().kind != TokenKind::Expression {
            return Err(self.expected("the expression, as a string", FORM));
        }
        let string = self.advance();
        let expression = Embedded::read(string.text, string.span.start)
            .map_err(|it| self.error(it.span, it.message, it.help))?;
        self.take_bare(",");
        self.expect(&[")"], "a condition takes one string")?;
        // Skipping a `&& other` here would leave a wider condition than was written.
        if self.peek().kind == TokenKind::Symbol && !self.take_bare(";") {
            let help = "combine conditions in the expression, or in a permit";
            return Err(self.expected("the end of the declaration", help));
        }

        let Some(compile) = compile_cel else { return Ok(None) };
        let program = compile(&expression.text, parameters);
        for mistake in program.as_ref().err().into_iter().flatten() {
            self.error(expression.span(&mistake.range), &mistake.message, &mistake.help);
        }
        Ok(program.ok())
    }

    fn parameters(&mut self) -> Parsed<Vec<(String, Type)>> {
        let mut parameters = Vec::new();
        while !self.take_bare("}") {
            let name = self.name_or_keyword("a parameter or `}`", FORM)?;
            self.expect(&[":"], "a parameter has one type: `minutes: Int`")?;
            parameters.push((name.text.into(), self.parameter_type(0)?));
            if !self.take_bare(";") {
                self.take_bare(",");
            }
        }
        Ok(parameters)
    }

    /// Parses a type that lies within `nesting` others.
    fn parameter_type(&mut self, mut nesting: usize) -> Parsed<Type> {
        self.limit_type_nesting(nesting)?;
        let mut declared = if self.take_bare("Array") {
            self.expect(&["<"], "write `Array<Int>` or `Int[]`")?;
            Type::List(self.type_argument(nesting)?)
        } else if self.take_bare("Record") {
            self.expect(&["<", "string", ","], RECORD_FORM)?;
            Type::Map(self.type_argument(nesting)?)
        } else {
            self.named_type()?
        };
        while self.take_bare("[") {
            self.expect(&["]"], "a list looks like `Int[]`")?;
            nesting += 1;
            self.limit_type_nesting(nesting)?;
            declared = Type::List(Box::new(declared));
        }
        Ok(declared)
    }

    fn type_argument(&mut self, nesting: usize) -> Parsed<Box<Type>> {
        let argument = self.parameter_type(nesting + 1)?;
        self.expect(&[">"], "close the `<`")?;
        Ok(Box::new(argument))
    }

    fn named_type(&mut self) -> Parsed<Type> {
        let name = self.peek();
        if name.kind != TokenKind::Word {
            return Err(self.expected("a type", TYPES_HELP));
        }
        self.advance();
        if let Some((_, declared)) = TYPES.into_iter().find(|(known, _)| name.is(known)) {
            return Ok(declared);
        }
        let help = match nearest(name.text, TYPES.into_iter().map(|(known, _)| known)) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => TYPES_HELP.into(),
        };
        let message = format!("a parameter cannot be of type {}", Quoted(name.text));
        Err(self.error(name.span, &message, &help))
    }

    fn limit_type_nesting(&mut self, nesting: usize) -> Parsed<()> {
        if nesting < MAX_NESTING {
            return Ok(());
        }
        let message = "this type nests deeper than a context can";
        Err(self.error(self.peek().span, message, "use fewer arrays and records"))
    }
}
