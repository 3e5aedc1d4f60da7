//! What the parser found, before any name is looked up.

use alloc::collections::BTreeSet;
use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::lexer::Token;
use crate::cel::Program;
use crate::diagnostics::{Quoted, Source};
use crate::model::Member;

pub(super) struct File<'a> {
    pub(super) source: &'a Source,
    pub(super) classes: Vec<Class<'a>>,
    pub(super) conditions: Vec<Condition<'a>>,
    /// The new names in `import { Old as New }`.
    pub(super) aliases: BTreeSet<&'a str>,
    /// A class had no usable name. Unknown classes are then not reported, since it may be one of
    /// them.
    pub(super) lost_a_class: bool,
    /// An unclosed string or comment swallowed the rest of the file, so names are not resolved.
    pub(super) cut_short: bool,
}

/// A class as written, duplicate members included.
pub(super) struct Class<'a> {
    pub(super) name: Token<'a>,
    pub(super) members: Vec<(Token<'a>, Member)>,
    pub(super) references: Vec<Reference<'a>>,
    /// Words skipped after a syntax error. They may be members, so their uses are not reported.
    pub(super) skipped: BTreeSet<&'a str>,
}

pub(super) struct Condition<'a> {
    pub(super) name: Token<'a>,
    /// `None` if it has an error, which has been reported, or if expressions are skipped.
    pub(super) program: Option<Arc<Program>>,
}

/// The two blocks of a class.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(super) enum Block {
    Related,
    Permits,
}

/// A use of names that must be declared somewhere.
#[derive(Clone, Copy)]
pub(super) enum Reference<'a> {
    /// `User[]`
    Class(Token<'a>),
    /// `SubjectSet<Group, "members">[]`
    SubjectSet { class: Token<'a>, member: Token<'a> },
    /// `this.related.owners` or `this.permits.edit`
    Member(Token<'a>),
    /// `this.related.parents.traverse(p => p.permits.view(ctx))`, or the same with `every`
    Traverse { relation: Token<'a>, target: Token<'a> },
    /// `Anyone<User>[]`
    Anyone(Token<'a>),
    /// `When<User, typeof office>[]` or `office(ctx)`
    Condition(Token<'a>),
}

impl File<'_> {
    /// Whether an import gives `name` to something else. Names are looked up in the whole folder
    /// whatever is imported, so such a name would mean one thing here and another to an editor.
    pub(super) fn renames(&self, name: &str) -> bool {
        self.aliases.contains(name)
    }

    /// The message and the help for the use of such a name.
    pub(super) fn describe_renamed(name: &str) -> (String, String) {
        let message = format!("{} is the name of a renamed import", Quoted(name));
        (message, "import it under its own name, and use that".into())
    }
}
