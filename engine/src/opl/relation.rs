//! The type of a relation.
//!
//! ```text
//! whole   = type | "Delegated" "<" type "," name ">" [ "," ]
//! type    = ( "Array" "<" union ">" | ( subject | "(" union ")" ) "[" "]" ) [ "," ]
//! union   = subject { "|" subject }
//! subject = holder | "When" "<" holder "," "typeof" name ">"
//! holder  = name | "SubjectSet" "<" name "," name ">" | "Anyone" "<" name ">"
//! ```

use alloc::vec::Vec;
use alloc::{format, vec};

use super::cursor::{Parsed, Parser};
use super::lexer::TokenKind;
use super::syntax::Reference;
use crate::model::{Member, SubjectType};

pub(super) const FORM: &str = "a relation looks like `owners: User[]` or `owners: (User | Team)[]`";
const LIST_FORM: &str = "a relation is a list; end its type with `[]`";
const UNION_FORM: &str = "put a union in parentheses: `(User | Team)[]`";
const DELEGATED_FORM: &str = "a delegated relation looks like `Delegated<User[], \"share\">`";
const SUBJECT_SET_FORM: &str = "a subject set looks like `SubjectSet<Group, \"members\">`";
const ANYONE_FORM: &str = "`Anyone` takes one class: `Anyone<User>`";
const WHEN_FORM: &str = "`When` takes one type and one condition: `When<User, typeof office>`";

impl Parser<'_, '_> {
    pub(super) fn relation(&mut self) -> Parsed<Member> {
        if !self.at_generic("Delegated") {
            let types = self.relation_type()?;
            return Ok(Member::Relation { types, delegated_by: None, rewrite: None });
        }
        self.expect(&["Delegated", "<"], DELEGATED_FORM)?;
        let types = self.relation_type()?;
        if !self.previous().is_some_and(|it| it.is(",")) {
            self.expect(&[","], DELEGATED_FORM)?;
        }
        let permit = self.name_or_keyword("a permit's name", DELEGATED_FORM)?;
        self.expect(&[">"], DELEGATED_FORM)?;
        self.take(",");
        self.references.push(Reference::Member(permit));
        Ok(Member::Relation { types, delegated_by: Some(permit.text.into()), rewrite: None })
    }

    fn relation_type(&mut self) -> Parsed<Vec<SubjectType>> {
        if self.take("Array") {
            self.expect(&["<"], "write `Array<User>` or `User[]`")?;
            let types = self.union(">")?;
            self.take_bare(",");
            return Ok(types);
        }
        let types = if self.take_bare("(") { self.union(")")? } else { vec![self.subject_type()?] };
        let next = self.peek();
        // What comes next is often on another line, so the error points back at the type.
        if let Some(last) = self.previous()
            && (next.kind == TokenKind::Word || next.is("}"))
        {
            return Err(self.error(last.span, "expected `[]` after this type", LIST_FORM));
        }
        let help = if next.is("|") { UNION_FORM } else { LIST_FORM };
        self.expect(&["[", "]"], help)?;
        self.take(",");
        Ok(types)
    }

    pub(super) fn union(&mut self, closing: &str) -> Parsed<Vec<SubjectType>> {
        // Prettier puts a `|` before the first type of a union that it breaks over lines.
        self.take_bare("|");
        let mut types = vec![self.subject_type()?];
        while self.take_bare("|") {
            types.push(self.subject_type()?);
        }
        if self.take_bare(closing) {
            return Ok(types);
        }
        Err(self.expected(&format!("`|` or `{closing}`"), "a single `|` goes between two types"))
    }

    /// Whether one of Stile's own generic types starts here. A class may have the same name.
    fn at_generic(&self, name: &str) -> bool {
        self.peek().is(name) && self.ahead(1).is("<")
    }

    fn subject_type(&mut self) -> Parsed<SubjectType> {
        if !self.at_generic("When") {
            return self.holder();
        }
        self.expect(&["When", "<"], WHEN_FORM)?;
        let holder = self.holder()?;
        self.expect(&[",", "typeof"], WHEN_FORM)?;
        let condition = self.name("a condition's name", WHEN_FORM)?;
        self.expect(&[">"], WHEN_FORM)?;
        self.references.push(Reference::Condition(condition));
        Ok(SubjectType { condition: Some(condition.text.into()), ..holder })
    }

    fn holder(&mut self) -> Parsed<SubjectType> {
        if self.at_generic("Anyone") {
            self.expect(&["Anyone", "<"], ANYONE_FORM)?;
            let class = self.name_or_keyword("a class name", ANYONE_FORM)?;
            self.expect(&[">"], ANYONE_FORM)?;
            self.references.push(Reference::Anyone(class));
            return Ok(SubjectType { is_wildcard: true, ..SubjectType::new(class.text, "") });
        }
        if !self.take("SubjectSet") {
            let class = self.name_or_keyword("a class name", FORM)?;
            self.references.push(Reference::Class(class));
            return Ok(SubjectType::new(class.text, ""));
        }
        self.expect(&["<"], SUBJECT_SET_FORM)?;
        let class = self.name_or_keyword("a class name", SUBJECT_SET_FORM)?;
        self.expect(&[","], SUBJECT_SET_FORM)?;
        let member = self.name_or_keyword("a relation name", SUBJECT_SET_FORM)?;
        self.expect(&[">"], SUBJECT_SET_FORM)?;
        self.references.push(Reference::SubjectSet { class, member });
        Ok(SubjectType::new(class.text, member.text))
    }
}
