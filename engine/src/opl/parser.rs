//! The outline of a file: classes, their blocks, and the members in those.
//!
//! ```text
//! file  = { any token | class | condition }
//! class = "class" name "implements" "Namespace" "{" { block | ";" } "}"
//! block = "related" ":" "{" { name ":" type | ";" } "}"
//!       | "permits" "=" "{" { name ":" permit } "}"
//! ```

use alloc::collections::BTreeSet;
use alloc::format;
use alloc::vec::Vec;
use core::mem;

use super::condition::CompileCel;
use super::cursor::{Parsed, Parser};
use super::lexer::Token;
use super::syntax::{Block, Class, File};
use super::{expression, relation};
use crate::diagnostics::{Report, Source};
use crate::model::Member;

/// Names are compared once for each use, so without a limit compiling would not be linear.
const MAX_NAME_BYTES: usize = 1024;

const CLASS_FORM: &str = "a class starts `class Name implements Namespace {`";
const BODY_FORM: &str = "a class holds only `related: { … }` and `permits = { … }`";

pub(super) fn parse<'a>(
    source: &'a Source,
    compile_cel: Option<CompileCel>,
    report: &mut Report,
) -> File<'a> {
    let mut parser = Parser::new(source, report);
    let mut classes = Vec::new();
    let mut conditions = Vec::new();
    let mut aliases = BTreeSet::new();
    let mut lost_a_class = false;
    while !parser.at_end() {
        if parser.at_condition() {
            conditions.push(parser.condition(compile_cel));
        } else if !parser.take_bare("class") {
            aliases.extend(parser.alias_ahead());
            parser.outside_class();
        } else if let Ok(class) = parser.class() {
            classes.push(class);
        } else {
            lost_a_class = true;
        }
    }
    File { source, classes, conditions, aliases, lost_a_class, cut_short: parser.cut_short }
}

impl<'a> Parser<'a, '_> {
    /// The new name, if `Old as New` starts here.
    fn alias_ahead(&self) -> Option<&'a str> {
        let is_item = ["{", ",", "type"].contains(&self.previous()?.text);
        let (old, new) = (self.peek().text, self.ahead(2).text);
        (is_item && self.ahead(1).is("as") && old != new && old != "default").then_some(new)
    }

    /// Skips a token outside any class, as Keto does, but reports one that looks like a misplaced
    /// part of a class.
    fn outside_class(&mut self) {
        self.warn_of_near_condition();
        if ["const", "let", "var"].contains(&self.peek().text) && self.ahead(1).is("permits") {
            self.advance();
            self.advance();
            return;
        }
        // After an error, a class may have ended early for reasons already given.
        let block = self.block_ahead().filter(|_| !self.has_errors());
        let token = self.advance();
        let help = "look above for a misspelt `class` or one `}` too many";
        match block {
            Some(Block::Permits) => {
                self.error(token.span, "these permits are outside any class", help);
            }
            Some(Block::Related) => {
                self.warn(token.span, "these relations are outside any class", help);
            }
            None if self.peek().is("implements") => {
                self.warn(token.span, "this is not a class, and is ignored", CLASS_FORM);
            }
            None => {}
        }
    }

    /// Parses a class. It fails only if the class has no usable name.
    fn class(&mut self) -> Parsed<Class<'a>> {
        let mut class = Class {
            name: self.peek(),
            members: Vec::new(),
            references: Vec::new(),
            skipped: BTreeSet::new(),
        };
        let named = self.declared_name("a class name", CLASS_FORM);
        if (named.is_ok() && self.class_opening().is_ok()) || self.skip_into_braces() {
            self.class_body(&mut class);
        }
        class.references = mem::take(&mut self.references);
        named.map(|_| class)
    }

    pub(super) fn declared_name(&mut self, what: &str, help: &str) -> Parsed<Token<'a>> {
        let name = self.name(what, help)?;
        if name.text.len() > MAX_NAME_BYTES {
            let message = format!("this name is longer than {MAX_NAME_BYTES} bytes");
            return Err(self.error(name.span, &message, "shorten it, or close its quote"));
        }
        Ok(name)
    }

    fn class_opening(&mut self) -> Parsed<()> {
        let help = match self.peek().text {
            "extends" => "classes cannot inherit; write `implements Namespace`",
            _ => CLASS_FORM,
        };
        self.expect(&["implements", "Namespace", "{"], help)
    }

    fn class_body(&mut self, class: &mut Class<'a>) {
        while !self.take_bare("}") {
            let start = self.position();
            let outcome = if self.take_bare(";") {
                Ok(())
            } else if self.take("related") {
                self.block(Block::Related, class)
            } else if self.take("permits") {
                self.block(Block::Permits, class)
            } else if self.at_class_boundary() {
                Err(self.expected("`}`", "close the class above"))
            } else if self.peek().is(",") {
                let comma = self.advance();
                Err(self.error(comma.span, "a block is not followed by a comma", "remove it"))
            } else {
                let reported = self.expected("`related`, `permits` or `}`", BODY_FORM);
                self.skip_to_block(start, class);
                Err(reported)
            };
            if outcome.is_err() && self.at_class_boundary() {
                return;
            }
        }
    }

    fn block(&mut self, block: Block, class: &mut Class<'a>) -> Parsed<()> {
        let opened = match block {
            Block::Related => self.expect(&[":", "{"], "relations are a type: `related: { … }`"),
            Block::Permits => self.expect(&["=", "{"], "permits are a value: `permits = { … }`"),
        };
        if opened.is_err() && !self.skip_into_braces() {
            return opened;
        }
        while !self.take_bare("}") {
            if block == Block::Related && self.take_bare(";") {
                continue;
            }
            if self.at_block_boundary() {
                return Err(self.expected("`}`", "close the block above"));
            }
            let start = self.position();
            match self.member(block) {
                Ok(member) => class.members.push(member),
                Err(reported) => {
                    self.skip_to_member(start, block, class);
                    if self.at_block_boundary() {
                        return Err(reported);
                    }
                }
            }
        }
        Ok(())
    }

    fn member(&mut self, block: Block) -> Parsed<(Token<'a>, Member)> {
        let (what, form) = match block {
            Block::Related if self.peek().is(",") => ("a relation", "remove this comma"),
            Block::Related => ("a relation", relation::FORM),
            Block::Permits => ("a permit", expression::FORM),
        };
        let name = self.declared_name(what, form)?;
        if name.text.is_empty() {
            // Keto accepts the declaration and then never looks it up.
            let help = "the empty relation stands for the object itself; choose a name";
            return Err(self.error(name.span, "a name cannot be empty", help));
        }
        self.expect(&[":"], form)?;
        let member = match block {
            Block::Related => self.relation()?,
            Block::Permits => Member::Permit(self.permit()?),
        };
        Ok((name, member))
    }
}
