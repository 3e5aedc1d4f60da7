//! Strict typing: which tuples fit the types that a model declares.
//!
//! Refusing a write and ignoring a stored tuple both ask [`Model::type_check`], so a tuple that
//! strict mode admits always counts.

use super::{Member, Model, SubjectType};

/// A tuple without its ids.
#[derive(Clone, Copy)]
pub(crate) struct TupleType<'a> {
    pub(crate) namespace: &'a str,
    pub(crate) relation: &'a str,
    /// The namespace and relation of a subject set. `None` for a subject id, which has no type.
    pub(crate) subject: Option<(&'a str, &'a str)>,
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
    /// Whether stored tuples of this type grant anything. Outside strict mode all do.
    pub(crate) fn counts(&self, tuple: TupleType<'_>) -> bool {
        if !self.is_strict() {
            return true;
        }
        match self.type_check(tuple) {
            Ok(()) => true,
            // Such a subject id cannot be written, but counts if it is stored. Only the empty
            // relation is affected: asking about any other undeclared name is an error.
            Err(TypeError::UnknownRelation) => tuple.subject.is_none(),
            Err(_) => false,
        }
    }

    /// Checks a tuple against the declared types, whichever mode is on. A subject id fits every
    /// relation, and a namespace that does not exist is treated as one that declares nothing.
    pub(super) fn type_check(&self, tuple: TupleType<'_>) -> Result<(), TypeError<'_>> {
        let declares_members =
            || self.namespaces.get(tuple.namespace).is_some_and(|it| !it.members.is_empty());
        match (self.member(tuple.namespace, tuple.relation), tuple.subject) {
            (Some(Member::Permit(_)), _) => Err(TypeError::Permit),
            (None, _) if declares_members() => Err(TypeError::UnknownRelation),
            (_, None) => Ok(()),
            (None, Some(_)) => Err(TypeError::Untyped),
            (Some(Member::Relation { types, .. }), Some((namespace, relation))) => {
                if types.iter().any(|it| it.namespace == namespace && it.relation == relation) {
                    Ok(())
                } else {
                    Err(TypeError::SubjectType(types))
                }
            }
        }
    }
}
