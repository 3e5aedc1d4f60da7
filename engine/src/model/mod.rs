//! A checked model: which namespaces exist, what their relations hold and how permits combine them.

mod dependencies;
mod diagram;
mod lint;
mod misfit;
mod outline;
mod typing;

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

pub(crate) use dependencies::{Dependency, exprs_with_polarity};
pub use misfit::Misfit;
pub(crate) use typing::TupleType;

use crate::diagnostics::{Diagnostic, Source, Span};
use crate::sort::collect_btree;

/// The namespaces, relations and permits that tuples are read against.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub(crate) namespaces: BTreeMap<String, Namespace>,
    strict: bool,
    warnings: Vec<Diagnostic>,
}

/// A class. One that declares nothing takes any relation name, as a legacy namespace does.
#[derive(Clone, Debug, Default)]
pub(crate) struct Namespace {
    /// Relations and permits share one set of names.
    pub(crate) members: BTreeMap<String, Member>,
    /// `None` for a legacy namespace.
    pub(crate) declaration: Option<Declaration>,
}

/// Where a class was written, for lints to point at.
#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub(crate) source: Arc<Source>,
    /// The name in each member's declaration.
    pub(crate) spans: BTreeMap<String, Span>,
}

#[derive(Clone, Debug)]
pub(crate) enum Member {
    Relation {
        types: Vec<SubjectType>,
        /// The permit that an issuer must hold for their grants to count.
        delegated_by: Option<String>,
    },
    Permit(PermitBody),
}

/// `User` has an empty relation; `SubjectSet<Group, "members">` has one.
#[derive(Clone, Debug, Eq, PartialEq)]
pub(crate) struct SubjectType {
    pub(crate) namespace: String,
    pub(crate) relation: String,
}

/// A permit's body as a flat list, because alternating operators nest without limit. Operands come
/// before the expression that uses them, so the last one is the root.
#[derive(Clone, Debug)]
pub(crate) struct PermitBody {
    pub(crate) exprs: Vec<Expr>,
}

/// One node of a permit's body. Numbers are positions in [`PermitBody::exprs`]. No `Any` is an
/// operand of an `Any`, nor an `All` of an `All`.
#[derive(Clone, Debug)]
pub(crate) enum Expr {
    /// A relation or permit of the same object.
    Member(String),
    /// `target` on each object stored under `relation`.
    Traverse {
        relation: String,
        target: String,
    },
    /// `member` of the same object, for the subject or for any one object whose set it is in.
    OrAnyGroup {
        groups: Vec<SubjectType>,
        member: String,
    },
    Any(Vec<usize>),
    All(Vec<usize>),
    Not(usize),
}

impl Member {
    /// The expressions of a permit's body. A relation has none.
    pub(crate) fn exprs(&self) -> &[Expr] {
        if let Self::Permit(body) = self { &body.exprs } else { &[] }
    }

    /// The sets that the member's `orAnyGroup` expressions name.
    fn groups(&self) -> impl Iterator<Item = &SubjectType> {
        self.exprs().iter().flat_map(|expr| match expr {
            Expr::OrAnyGroup { groups, .. } => groups.as_slice(),
            _ => &[],
        })
    }
}

impl Model {
    pub(crate) fn new(namespaces: BTreeMap<String, Namespace>, warnings: Vec<Diagnostic>) -> Self {
        Self { namespaces, strict: false, warnings }
    }

    /// Namespaces that declare nothing, as in Keto's legacy configuration.
    pub fn legacy(names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let namespaces = names.into_iter().map(|name| (name.into(), Namespace::default()));
        Self { namespaces: collect_btree(namespaces), ..Self::default() }
    }

    /// Adds the namespaces of `other`, which replace those of the same name.
    pub fn merge(&mut self, other: Self) {
        self.namespaces.extend(other.namespaces);
        self.warnings.extend(other.warnings);
    }

    /// What compiled, but may not mean what its author thinks.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// In strict mode only tuples that fit the declared types count, and no others are admitted.
    pub fn set_strict(&mut self, strict: bool) {
        self.strict = strict;
    }

    /// Whether strict mode is on.
    pub fn is_strict(&self) -> bool {
        self.strict
    }

    /// The names of the namespaces, sorted.
    pub fn namespaces(&self) -> impl Iterator<Item = &str> {
        self.namespaces.keys().map(String::as_str)
    }

    /// The declaration of a relation or a permit.
    pub(crate) fn member(&self, class: &str, name: &str) -> Option<&Member> {
        self.namespaces.get(class)?.members.get(name)
    }

    /// Whether tuples count under `relation` although the model does not declare it.
    pub(crate) fn takes_undeclared(&self, namespace: &str, relation: &str) -> bool {
        relation.is_empty() || self.namespaces.get(namespace).is_none_or(|it| it.members.is_empty())
    }

    /// The permit that the issuers of a delegated relation must hold.
    pub(crate) fn delegation(&self, namespace: &str, relation: &str) -> Option<&str> {
        match self.member(namespace, relation)? {
            Member::Relation { delegated_by, .. } => delegated_by.as_deref(),
            Member::Permit(_) => None,
        }
    }

    /// Whether `namespace` exists.
    pub fn declares(&self, namespace: &str) -> bool {
        self.namespaces.contains_key(namespace)
    }
}
