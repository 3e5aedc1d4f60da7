//! What the parser found, before any name is looked up.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use super::lexer::Token;
use crate::diagnostics::Source;
use crate::model::Member;

pub(super) struct File<'a> {
    pub(super) source: &'a Source,
    pub(super) classes: Vec<Class<'a>>,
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
    /// `this.related.parents.traverse(p => p.permits.view(ctx))`
    Traverse { relation: Token<'a>, target: Token<'a> },
}
