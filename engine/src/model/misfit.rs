//! Admits a tuple for writing, or says why it does not fit the model.

use alloc::string::String;
use alloc::{format, vec::Vec};

use super::typing::{TupleType, TypeError};
use super::{Language, Member, Model, Namespace, SubjectType};
use crate::diagnostics::{Quoted, nearest, quoted_list};
use crate::tuple::{Condition, GrantTerms, Subject, Terms, TermsRef, Tuple, WILDCARD};

/// Why a tuple does not fit a model.
#[derive(Clone, Debug, Eq, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Misfit {
    /// The namespace of the object or of the subject does not exist.
    #[error("there is no namespace {}{}", Quoted(namespace), suggestion(nearest.as_deref()))]
    UnknownNamespace {
        /// The name as written.
        namespace: String,
        /// A namespace of a similar name.
        nearest: Option<String>,
    },
    /// The class declares other names, but not this one.
    #[error("{} has no relation {}; {}", Quoted(namespace), Quoted(relation), choice(relations))]
    UnknownRelation {
        /// The object's namespace.
        namespace: String,
        /// The name as written.
        relation: String,
        /// The relations that the class has.
        relations: Vec<String>,
    },
    /// The tuple is written on a permit, where outside strict mode it overrides the rule.
    #[error(
        "{} is a permit of {}, which is computed and not written; {}",
        Quoted(permit),
        Quoted(namespace),
        choice(relations)
    )]
    Permit {
        /// The object's namespace.
        namespace: String,
        /// The permit's name.
        permit: String,
        /// The relations that the class has.
        relations: Vec<String>,
    },
    /// The subject is of none of the relation's types.
    #[error(
        "{} of {} does not take {}; it takes {}",
        Quoted(relation),
        Quoted(namespace),
        Quoted(found),
        quoted_list(allowed.iter())
    )]
    SubjectType {
        /// The object's namespace.
        namespace: String,
        /// The relation.
        relation: String,
        /// The subject's type, as the model's language writes it.
        found: String,
        /// The relation's types, written the same way.
        allowed: Vec<String>,
    },
    /// A subject set in a namespace that declares nothing. Outside strict mode that is normal.
    #[error("{} declares no relations, so strict mode counts only subject ids", Quoted(namespace))]
    Untyped {
        /// The object's namespace.
        namespace: String,
    },
    /// The grant names a condition that the model lacks.
    #[error("there is no condition {}{}", Quoted(condition), suggestion(nearest.as_deref()))]
    UnknownCondition {
        /// The name as written.
        condition: String,
        /// A condition of a similar name.
        nearest: Option<String>,
    },
    /// The grant's context has a value for no parameter, or one of the wrong type.
    #[error("the context does not fit the condition {}: {cause}", Quoted(condition))]
    Context {
        /// The condition's name.
        condition: String,
        /// Which value does not fit, and why.
        cause: String,
    },
    /// In OpenFGA's and SpiceDB's languages `*` is no id.
    #[error("`*` can only be a whole subject, as in `user:*`")]
    Wildcard,
    /// A contextual tuple has the empty relation.
    #[error("it has no relation")]
    NoRelation,
}

impl Model {
    /// Checks a tuple before a write: its namespaces must exist, and it must fit the declared types
    /// in strict mode, in a relation that declares a condition, and in a language other than OPL.
    pub fn admit(&self, tuple: &Tuple<impl AsRef<str>>) -> Result<(), Misfit> {
        self.admit_as(tuple.borrowed(), TermsRef::default(), self.is_strict())
    }

    /// As [`Self::admit`], and the issuer's namespace must exist too.
    pub fn admit_grant(&self, tuple: &Tuple<impl AsRef<str>>, terms: &Terms) -> Result<(), Misfit> {
        self.admit_as(tuple.borrowed(), terms.borrowed(), self.is_strict())
    }

    /// As [`Self::admit_grant`]. A condition must be one that the relation declares for such a
    /// subject, and its context must fit the condition's parameters.
    pub fn admit_grant_on(
        &self,
        tuple: &Tuple<impl AsRef<str>>,
        terms: &GrantTerms,
    ) -> Result<(), Misfit> {
        self.admit_as(tuple.borrowed(), terms.borrowed(), self.is_strict())
    }

    /// Why strict mode would refuse `tuple`, whichever mode is on. In OPL a subject id has no type,
    /// so it fits every relation.
    pub fn misfit(&self, tuple: &Tuple<impl AsRef<str>>) -> Option<Misfit> {
        self.admit_as(tuple.borrowed(), TermsRef::default(), true).err()
    }

    /// As [`Self::misfit`], for a grant.
    #[doc(hidden)]
    pub fn misfit_on(&self, tuple: &Tuple<impl AsRef<str>>, terms: &GrantTerms) -> Option<Misfit> {
        self.admit_as(tuple.borrowed(), TermsRef { issuer: None, ..terms.borrowed() }, true).err()
    }

    /// Whether the tuple's subject is written as a wildcard where the relation declares none, so
    /// that it is only an id.
    #[doc(hidden)]
    pub fn is_undeclared_wildcard(&self, tuple: &Tuple<impl AsRef<str>>) -> bool {
        let tuple = TupleType::of(tuple.borrowed(), TermsRef::default());
        tuple.is_star && !self.is_wildcard(tuple)
    }

    /// Checks a contextual tuple, which must fit whatever types are declared.
    pub(crate) fn admit_contextual(
        &self,
        tuple: Tuple<&str>,
        terms: &GrantTerms,
    ) -> Result<(), Misfit> {
        let class = self.namespace_of(tuple)?;
        // Such a tuple would change how every plain subject of its namespace is read.
        if tuple.relation.is_empty() {
            return Err(Misfit::NoRelation);
        }
        self.admit_as(tuple, terms.borrowed(), self.is_strict() || !class.takes_any_relation())
    }

    fn admit_as(
        &self,
        tuple: Tuple<&str>,
        terms: TermsRef<'_>,
        is_strict: bool,
    ) -> Result<(), Misfit> {
        if let Some(issuer) = terms.issuer {
            self.namespace_of(Tuple::new(tuple.set(), issuer))?;
        }
        let class = self.namespace_of(tuple)?;
        if let Some(condition) = terms.condition {
            class.admit_condition(condition)?;
        }
        let star_set = matches!(tuple.subject, Subject::Set(set) if set.object == WILDCARD && !set.relation.is_empty());
        if class.language != Language::Opl && (tuple.object == WILDCARD || star_set) {
            return Err(Misfit::Wildcard);
        }
        let is_typed = is_strict
            || terms.condition.is_some()
            || self.is_always_typed(tuple.namespace, tuple.relation);
        if is_typed { self.fit(class, TupleType::of(tuple, terms)) } else { Ok(()) }
    }

    /// A warning, if the grant's subject or issuer is an id that [`Self::looks_like_object`].
    #[doc(hidden)]
    pub fn lookalike(&self, tuple: &Tuple<impl AsRef<str>>, terms: &GrantTerms) -> Option<String> {
        let issuer = terms.issuer().map(Subject::borrowed);
        [tuple.subject.borrowed()].into_iter().chain(issuer).find_map(|subject| match subject {
            Subject::Id(id) if self.looks_like_object(id) => Some(format!(
                "the `subject_id` {} is a plain id, unrelated to the object that is spelt the same; \
                 for that, give `subject_set`",
                Quoted(id)
            )),
            _ => None,
        })
    }

    /// Whether a subject id starts with one of the namespaces and a `:`, as in `User:ines`.
    #[doc(hidden)]
    pub fn looks_like_object(&self, id: &str) -> bool {
        id.split_once(':').is_some_and(|(namespace, _)| self.declares(namespace))
    }

    /// The object's namespace, provided that the subject's exists too.
    fn namespace_of(&self, tuple: Tuple<&str>) -> Result<&Namespace, Misfit> {
        let find = |name: &str| {
            self.namespaces.get(name).ok_or_else(|| Misfit::UnknownNamespace {
                namespace: name.into(),
                nearest: nearest(name, self.namespaces()).map(String::from),
            })
        };
        let namespace = find(tuple.namespace)?;
        if let Subject::Set(set) = tuple.subject {
            find(set.namespace)?;
        }
        Ok(namespace)
    }

    /// Type-checks a tuple whose object is of `class`, and words the outcome.
    fn fit(&self, class: &Namespace, tuple: TupleType<'_>) -> Result<(), Misfit> {
        let Err(error) = self.type_check(tuple) else { return Ok(()) };
        let (namespace, relation) = (tuple.namespace.into(), tuple.relation.into());
        Err(match error {
            TypeError::Permit => {
                Misfit::Permit { namespace, permit: relation, relations: class.relation_names() }
            }
            TypeError::UnknownRelation => {
                Misfit::UnknownRelation { namespace, relation, relations: class.relation_names() }
            }
            TypeError::SubjectType(allowed) => {
                let (class_name, set) = tuple.subject.unwrap_or(("subject_id", ""));
                let found = SubjectType {
                    is_wildcard: self.is_wildcard(tuple)
                        || (tuple.is_star && class.language != Language::Opl),
                    condition: tuple.condition.map(Into::into),
                    expires: tuple.expires == Some(true),
                    ..SubjectType::new(class_name, set)
                };
                Misfit::SubjectType {
                    namespace,
                    relation,
                    found: found.spelt_in(class.language),
                    allowed: allowed.iter().map(|it| it.spelt_in(class.language)).collect(),
                }
            }
            TypeError::Untyped => Misfit::Untyped { namespace },
        })
    }
}

impl Namespace {
    fn admit_condition(&self, condition: &Condition) -> Result<(), Misfit> {
        let name = condition.name();
        let program = self.conditions.get(name).ok_or_else(|| Misfit::UnknownCondition {
            condition: name.into(),
            nearest: nearest(name, self.conditions.keys().map(String::as_str)).map(String::from),
        })?;
        let misfit = |cause| Misfit::Context { condition: name.into(), cause };
        program.admit(condition.context()).map_err(misfit)
    }

    fn relation_names(&self) -> Vec<String> {
        let relations = self.members.iter().filter(|(_, it)| matches!(it, Member::Relation { .. }));
        relations.map(|(name, _)| name.clone()).collect()
    }
}

fn suggestion(nearest: Option<&str>) -> String {
    nearest.map(|name| format!("; did you mean {}?", Quoted(name))).unwrap_or_default()
}

fn choice(relations: &[String]) -> String {
    match relations {
        [] => "it has only permits".into(),
        _ => format!("its relations are {}", quoted_list(relations.iter())),
    }
}
