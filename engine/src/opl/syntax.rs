//! What the parser found, before any name is looked up.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use super::lexer::Token;
use super::source::Source;
use crate::model::Member;

pub(super) struct File<'a> {
    pub(super) source: &'a Source,
    pub(super) classes: Vec<Class<'a>>,
    /// A class had no usable name, so it may be any that seems to be missing.
    pub(super) lost_a_class: bool,
    /// An unclosed string or comment hid the rest, so any name may be declared there.
    pub(super) cut_short: bool,
}

/// A class as written, duplicate members included.
pub(super) struct Class<'a> {
    pub(super) name: Token<'a>,
    pub(super) members: Vec<(Token<'a>, Member)>,
    pub(super) references: Vec<Reference<'a>>,
    /// Words passed over after a syntax error. Any of them may have been meant as a member.
    pub(super) skipped: BTreeSet<&'a str>,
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
