//! A checked model: which namespaces exist, what their relations hold and how permits combine them.

mod dependencies;
mod diagram;
mod lint;
mod misfit;
mod outline;
mod spelling;
mod typing;

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

pub(crate) use dependencies::{Dependency, exprs_with_polarity};
pub use misfit::Misfit;
pub(crate) use typing::TupleType;

use crate::cel::Program;
use crate::diagnostics::{Diagnostic, Source, Span};
use crate::sort::collect_btree;

/// The namespaces, relations and permits that tuples are read against.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub(crate) namespaces: BTreeMap<String, Namespace>,
    strict: bool,
    warnings: Vec<Diagnostic>,
}

/// The language that a class was written in, whose meaning it keeps.
///
/// Outside OPL typing is always strict, every subject has a type, a traversal skips the types that
/// lack its target, and a subject set is a member of itself.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub(crate) enum Language {
    #[default]
    Opl,
    /// OpenFGA's, as its DSL or as JSON.
    Fga,
    /// SpiceDB's.
    Zed,
}

/// Conditions by name.
pub(crate) type Conditions = BTreeMap<String, Arc<Program>>;

/// A class. In OPL one that declares nothing takes any relation name, as a legacy namespace does.
#[derive(Clone, Debug, Default)]
pub(crate) struct Namespace {
    /// Relations and permits share one set of names.
    pub(crate) members: BTreeMap<String, Member>,
    /// `None` for a legacy namespace.
    pub(crate) declaration: Option<Declaration>,
    /// The members that other files add to it.
    pub(crate) extensions: Vec<Declaration>,
    pub(crate) language: Language,
    /// The conditions that were compiled with it, which its grants and permits may name.
    pub(crate) conditions: Arc<Conditions>,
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
        /// Who is in the relation, if that is more or less than its own tuples say. Those count only
        /// where this has [`Expr::Direct`], as in OpenFGA's `define viewer: [user] or editor`.
        rewrite: Option<PermitBody>,
    },
    Permit(PermitBody),
}

/// `User` has an empty relation; `SubjectSet<Group, "members">` has one.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
pub(crate) struct SubjectType {
    pub(crate) namespace: String,
    pub(crate) relation: String,
    /// `Anyone<User>`: the subject `User:*`, which stands for every `User`.
    pub(crate) is_wildcard: bool,
    /// `When<User, typeof office>`: the condition that such a grant carries.
    pub(crate) condition: Option<String>,
    /// SpiceDB's `with expiration`. The other languages let any grant expire.
    pub(crate) expires: bool,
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
    /// `target` on every object stored under `relation`, of which there is at least one.
    Every {
        relation: String,
        target: String,
    },
    /// The tuples stored under the relation whose rewrite this is.
    Direct,
    /// The object itself, as a subject.
    Itself,
    /// One of the class's conditions, on the question's context alone.
    Condition(String),
    /// `member` of the same object, for the subject or for any one object whose set it is in.
    OrAnyGroup {
        groups: Vec<SubjectType>,
        member: String,
    },
    /// With no operand it holds for nobody, as SpiceDB's `nil`.
    Any(Vec<usize>),
    All(Vec<usize>),
    Not(usize),
}

impl Member {
    /// A permit's body, or a relation's rewrite.
    pub(crate) fn body(&self) -> Option<&PermitBody> {
        match self {
            Self::Relation { rewrite, .. } => rewrite.as_ref(),
            Self::Permit(body) => Some(body),
        }
    }

    /// The expressions of [`Self::body`].
    pub(crate) fn exprs(&self) -> &[Expr] {
        self.body().map_or(&[], |body| &body.exprs)
    }

    /// The types of subject that may be stored under it. A permit has none.
    pub(crate) fn types(&self) -> &[SubjectType] {
        if let Self::Relation { types, .. } = self { types } else { &[] }
    }

    /// The sets that the member's `orAnyGroup` expressions name.
    fn groups(&self) -> impl Iterator<Item = &SubjectType> {
        self.exprs().iter().flat_map(|expr| match expr {
            Expr::OrAnyGroup { groups, .. } => groups.as_slice(),
            _ => &[],
        })
    }
}

impl SubjectType {
    /// An object of `namespace`, or with a `relation` one of its sets.
    pub(crate) fn new(namespace: &str, relation: &str) -> Self {
        Self { namespace: namespace.into(), relation: relation.into(), ..Self::default() }
    }
}

impl Namespace {
    /// Whether it is a legacy namespace, or an OPL class that declares nothing.
    pub(crate) fn takes_any_relation(&self) -> bool {
        self.language == Language::Opl && self.members.is_empty()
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

    /// The names of the namespaces that one file declares, sorted.
    #[doc(hidden)]
    pub fn namespaces_of_file(&self, file: &str) -> impl Iterator<Item = &str> {
        let is_in_file = move |it: &Declaration| it.source.name() == file;
        let declared = self.namespaces.iter();
        declared
            .filter(move |(_, it)| it.declaration.as_ref().is_some_and(is_in_file))
            .map(|(name, _)| name.as_str())
    }

    /// The names in a namespace that are computed: its permits, and its relations that are more or
    /// less than their own tuples.
    #[doc(hidden)]
    pub fn permits(&self, namespace: &str) -> impl Iterator<Item = &str> {
        let members = self.namespaces.get(namespace).into_iter().flat_map(|it| &it.members);
        members.filter(|(_, member)| member.body().is_some()).map(|(name, _)| name.as_str())
    }

    /// What may be done to a namespace's objects: its permits, or in OpenFGA's language, which has
    /// none apart, all its relations.
    #[doc(hidden)]
    pub fn actions(&self, namespace: &str) -> impl Iterator<Item = &str> {
        let has_no_permits = self.language(namespace) == Language::Fga;
        let members = self.namespaces.get(namespace).into_iter().flat_map(|it| &it.members);
        let actions =
            members.filter(move |(_, it)| has_no_permits || matches!(it, Member::Permit(_)));
        actions.map(|(name, _)| name.as_str())
    }

    /// The names of a namespace's relations and permits.
    #[doc(hidden)]
    pub fn member_names(&self, namespace: &str) -> impl Iterator<Item = &str> {
        self.namespaces
            .get(namespace)
            .into_iter()
            .flat_map(|it| it.members.keys())
            .map(String::as_str)
    }

    /// Whether any class declares a relation of this name.
    #[doc(hidden)]
    pub fn has_relation(&self, name: &str) -> bool {
        self.namespaces().any(|it| matches!(self.member(it, name), Some(Member::Relation { .. })))
    }

    /// Whether tuples of the class can be stored under the name, as they cannot under a permit.
    #[doc(hidden)]
    pub fn can_store(&self, class: &str, name: &str) -> bool {
        self.knows((class, name)) && !matches!(self.member(class, name), Some(Member::Permit(_)))
    }

    /// The declaration of a relation or a permit.
    pub(crate) fn member(&self, class: &str, name: &str) -> Option<&Member> {
        self.namespaces.get(class)?.members.get(name)
    }

    /// Whether tuples count under `relation` although the model does not declare it.
    pub(crate) fn takes_undeclared(&self, namespace: &str, relation: &str) -> bool {
        self.namespaces.get(namespace).is_none_or(|it| {
            it.takes_any_relation() || (relation.is_empty() && it.language == Language::Opl)
        })
    }

    /// The language of a class. One that does not exist is read as in OPL.
    pub(crate) fn language(&self, class: &str) -> Language {
        self.namespaces.get(class).map_or(Language::Opl, |it| it.language)
    }

    /// A condition that the grants and permits of `class` may name.
    pub(crate) fn condition(&self, class: &str, name: &str) -> Option<&Arc<Program>> {
        self.namespaces.get(class)?.conditions.get(name)
    }

    /// Whether it is all OPL and declares no condition.
    #[doc(hidden)]
    pub fn is_opl_without_conditions(&self) -> bool {
        self.namespaces.values().all(|it| it.language == Language::Opl && it.conditions.is_empty())
    }

    /// Makes every relation take its grants without their conditions and expiries, for an engine
    /// whose tuples are known to be in force.
    pub(crate) fn forget_conditions_of_grants(&mut self) {
        for member in self.namespaces.values_mut().flat_map(|it| it.members.values_mut()) {
            if let Member::Relation { types, .. } = member {
                for subject_type in types {
                    subject_type.condition = None;
                    subject_type.expires = false;
                }
            }
        }
    }

    /// The permit that the issuers of a delegated relation must hold.
    #[doc(hidden)]
    pub fn delegation(&self, namespace: &str, relation: &str) -> Option<&str> {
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
