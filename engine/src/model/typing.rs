//! Strict typing: which tuples fit the types that a model declares.
//!
//! Refusing a write and ignoring a stored tuple both ask [`Model::type_check`], so a tuple that
//! strict typing admits always counts.

use super::{Language, Member, Model, SubjectType};
use crate::tuple::{Condition, Subject, TermsRef, Tuple};

/// A tuple without its ids.
#[derive(Clone, Copy)]
pub(crate) struct TupleType<'a> {
    pub(crate) namespace: &'a str,
    pub(crate) relation: &'a str,
    /// The namespace and relation of a subject set. `None` for a subject id, which has no type.
    pub(crate) subject: Option<(&'a str, &'a str)>,
    /// Whether the subject is written as a wildcard, such as `User:*`.
    pub(crate) is_star: bool,
    pub(crate) condition: Option<&'a str>,
    /// Whether the grant has an expiry. `None` for a stored one with terms, whose shape does not
    /// tell, and which counts either way.
    pub(crate) expires: Option<bool>,
}

impl<'a> TupleType<'a> {
    pub(crate) fn of(tuple: Tuple<&'a str>, terms: TermsRef<'a>) -> Self {
        Self {
            namespace: tuple.namespace,
            relation: tuple.relation,
            subject: match tuple.subject {
                Subject::Id(_) => None,
                Subject::Set(set) => Some((set.namespace, set.relation)),
            },
            is_star: tuple.subject.is_star(),
            condition: terms.condition.map(Condition::name),
            expires: Some(terms.expires_at.is_some()),
        }
    }
}

/// Why a tuple does not fit the declared types.
pub(super) enum TypeError<'a> {
    /// The relation is a permit, which is computed and not stored.
    Permit,
    /// The class declares other names, but not this one.
    UnknownRelation,
    /// The relation takes only these types.
    SubjectType(&'a [SubjectType]),
    /// The class declares nothing, so it takes only subject ids.
    Untyped,
}

impl Model {
    /// Whether stored tuples of this type grant anything. Without strict typing all do.
    pub(crate) fn counts(&self, tuple: TupleType<'_>) -> bool {
        if !self.is_strict() && !self.is_always_typed(tuple.namespace, tuple.relation) {
            return true;
        }
        match self.type_check(tuple) {
            Ok(()) => true,
            // Such a subject id cannot be written, but counts if it is stored. Only the empty
            // relation is affected: asking about any other undeclared name is an error.
            Err(TypeError::UnknownRelation) => {
                tuple.subject.is_none() && self.language(tuple.namespace) == Language::Opl
            }
            Err(_) => false,
        }
    }

    /// Whether a traversal follows stored tuples of this type. In Keto it follows ill-typed ones, even
    /// in strict mode.
    pub(crate) fn may_traverse(&self, tuple: TupleType<'_>) -> bool {
        let fits = !self.is_always_typed(tuple.namespace, tuple.relation) || self.counts(tuple);
        fits && !self.is_wildcard(tuple)
    }

    /// Whether some relation declares a wildcard of `class`.
    pub(crate) fn has_wildcard_of(&self, class: &str) -> bool {
        let members = self.namespaces.values().flat_map(|it| it.members.values());
        members.flat_map(Member::types).any(|it| it.is_wildcard && it.namespace == class)
    }

    /// Whether a relation's types hold in either mode, and for traversals too. In OPL they do once
    /// it declares a condition, which a grant could otherwise simply leave out.
    pub(crate) fn is_always_typed(&self, namespace: &str, relation: &str) -> bool {
        self.language(namespace) != Language::Opl
            || self.types(namespace, relation).iter().any(|it| it.condition.is_some())
    }

    /// Whether the tuple's subject stands for every object of its class. It does only in a relation
    /// that declares so. Elsewhere `*` is an id like any other.
    pub(crate) fn is_wildcard(&self, tuple: TupleType<'_>) -> bool {
        let declares = |(class, _): (&str, &str)| {
            let mut types = self.types(tuple.namespace, tuple.relation).iter();
            types.any(|it| it.is_wildcard && it.namespace == class)
        };
        tuple.is_star && tuple.subject.is_some_and(declares)
    }

    /// Checks a tuple against the declared types, whichever mode is on. A namespace that does not
    /// exist is treated as one that declares nothing.
    pub(super) fn type_check(&self, tuple: TupleType<'_>) -> Result<(), TypeError<'_>> {
        match self.member(tuple.namespace, tuple.relation) {
            Some(Member::Permit(_)) => Err(TypeError::Permit),
            Some(Member::Relation { types, .. }) if self.fits_any(tuple, types) => Ok(()),
            Some(Member::Relation { types, .. }) => Err(TypeError::SubjectType(types)),
            None if self
                .namespaces
                .get(tuple.namespace)
                .is_some_and(|it| !it.takes_any_relation()) =>
            {
                Err(TypeError::UnknownRelation)
            }
            None if tuple.subject.is_none() => Ok(()),
            None => Err(TypeError::Untyped),
        }
    }

    fn fits_any(&self, tuple: TupleType<'_>, types: &[SubjectType]) -> bool {
        let language = self.language(tuple.namespace);
        let mut on_same_terms = types.iter().filter(|it| {
            let expiry_fits =
                language != Language::Zed || tuple.expires.is_none_or(|e| e == it.expires);
            it.condition.as_deref() == tuple.condition && expiry_fits
        });
        let Some((namespace, relation)) = tuple.subject else {
            // In OPL a subject id fits every relation, short of dodging a condition.
            let is_free =
                tuple.condition.is_none() && types.iter().all(|it| it.condition.is_none());
            return language == Language::Opl
                && (is_free || on_same_terms.any(|it| !it.is_wildcard));
        };
        // Only OPL has `*` as an id.
        let is_wildcard =
            if language == Language::Opl { self.is_wildcard(tuple) } else { tuple.is_star };
        on_same_terms.any(|it| {
            it.namespace == namespace && it.relation == relation && it.is_wildcard == is_wildcard
        })
    }

    fn types(&self, namespace: &str, relation: &str) -> &[SubjectType] {
        self.member(namespace, relation).map_or(&[], Member::types)
    }
}
