//! What a parser found, before any name is looked up.

use alloc::boxed::Box;
use alloc::collections::BTreeSet;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;

use hashbrown::HashSet;

use super::cel_text::CelText;
use crate::cel::Type;
use crate::diagnostics::{Quoted, Source, Span};
use crate::model::SubjectType;

/// All the files of a model.
#[derive(Default)]
pub(crate) struct Schema<'a> {
    pub(crate) definitions: Vec<Definition<'a>>,
    pub(crate) conditions: Vec<ConditionDef<'a>>,
    /// Words skipped after a syntax error. They may be declarations, so their uses are not reported.
    pub(crate) skipped: HashSet<String>,
    /// Part of a file could not be read at all, so no unknown name is reported.
    pub(crate) cut_short: bool,
}

/// A name, and where it is written.
#[derive(Clone)]
pub(crate) struct Name<'a> {
    pub(crate) text: String,
    pub(crate) source: &'a Arc<Source>,
    pub(crate) span: Span,
}

/// OpenFGA's `type`, or SpiceDB's `definition`.
pub(crate) struct Definition<'a> {
    pub(crate) name: Name<'a>,
    pub(crate) members: Vec<MemberDef<'a>>,
}

/// A relation or a permission.
#[derive(Clone)]
pub(crate) struct MemberDef<'a> {
    pub(crate) name: Name<'a>,
    /// What may be stored under it.
    pub(crate) types: Vec<TypeRef<'a>>,
    pub(crate) rewrite: Rewrite<'a>,
    /// The types of subject that a SpiceDB permission says it can hold.
    pub(crate) annotation: Vec<Name<'a>>,
}

/// `user`, `user:*` or `group#member`, perhaps `with` a condition or an expiry.
#[derive(Clone)]
pub(crate) struct TypeRef<'a> {
    pub(crate) class: Name<'a>,
    pub(crate) relation: Option<Name<'a>>,
    pub(crate) is_wildcard: bool,
    pub(crate) condition: Option<Name<'a>>,
    pub(crate) expires: bool,
}

/// Who is in a member. Parsers limit how deeply it nests, so it is safe to recurse over.
#[derive(Clone)]
pub(crate) enum Rewrite<'a> {
    /// The subjects stored under it.
    Direct,
    Member(Name<'a>),
    Traverse {
        relation: Name<'a>,
        target: Name<'a>,
    },
    Every {
        relation: Name<'a>,
        target: Name<'a>,
    },
    Itself,
    /// With no operand, nobody.
    Union(Vec<Self>),
    Intersection(Vec<Self>),
    Exclusion {
        base: Box<Self>,
        excluded: Vec<Self>,
    },
}

/// OpenFGA's `condition`, or SpiceDB's `caveat`.
pub(crate) struct ConditionDef<'a> {
    pub(crate) name: Name<'a>,
    pub(crate) parameters: Vec<(Name<'a>, Type)>,
    pub(crate) expression: CelText,
}

impl Schema<'_> {
    /// Whether a declaration of `name` may have been lost to an error that is already reported.
    pub(crate) fn may_have_lost(&self, name: &str) -> bool {
        self.cut_short || self.skipped.contains(name)
    }
}

impl Name<'_> {
    pub(crate) fn quoted(&self) -> Quoted<'_> {
        Quoted(&self.text)
    }
}

impl<'a> MemberDef<'a> {
    pub(crate) fn new(name: Name<'a>, types: Vec<TypeRef<'a>>, rewrite: Rewrite<'a>) -> Self {
        Self { name, types, rewrite, annotation: Vec::new() }
    }

    /// Whether it is its stored subjects and nothing else.
    pub(crate) fn is_direct(&self) -> bool {
        matches!(self.rewrite, Rewrite::Direct)
    }

    /// The types that are the same as an earlier one.
    pub(crate) fn repeated_types(&self) -> impl Iterator<Item = &TypeRef<'a>> {
        let mut seen = BTreeSet::new();
        self.types.iter().filter(move |held| {
            let SubjectType { namespace, relation, is_wildcard, condition, expires } =
                held.subject_type();
            !seen.insert((namespace, relation, is_wildcard, condition, expires))
        })
    }
}

impl<'a> TypeRef<'a> {
    pub(crate) fn new(class: Name<'a>) -> Self {
        Self { class, relation: None, is_wildcard: false, condition: None, expires: false }
    }

    pub(crate) fn subject_type(&self) -> SubjectType {
        let relation = self.relation.as_ref().map_or("", |name| &name.text);
        SubjectType {
            is_wildcard: self.is_wildcard,
            condition: self.condition.as_ref().map(|name| name.text.clone()),
            expires: self.expires,
            ..SubjectType::new(&self.class.text, relation)
        }
    }
}

impl<'a> Rewrite<'a> {
    /// An operator's operands, from left to right.
    pub(crate) fn operands(&self) -> impl DoubleEndedIterator<Item = &Self> {
        let (first, rest) = match self {
            Self::Union(operands) | Self::Intersection(operands) => (None, operands.as_slice()),
            Self::Exclusion { base, excluded } => (Some(&**base), excluded.as_slice()),
            _ => (None, [].as_slice()),
        };
        first.into_iter().chain(rest)
    }

    /// Itself and all that is in it, in the order of the text.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        core::iter::from_fn(move || {
            let part = pending.pop()?;
            pending.extend(part.operands().rev());
            Some(part)
        })
    }

    /// The name, if it is that of another member.
    pub(crate) fn member(&self) -> Option<&Name<'a>> {
        if let Self::Member(name) = self { Some(name) } else { None }
    }

    /// The relation and the target, if it is a traversal.
    pub(crate) fn traversal(&self) -> Option<(&Name<'a>, &Name<'a>)> {
        match self {
            Self::Traverse { relation, target } | Self::Every { relation, target } => {
                Some((relation, target))
            }
            _ => None,
        }
    }
}
