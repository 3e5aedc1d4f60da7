//! Admits a tuple for writing, or says why it does not fit the model.

use alloc::string::{String, ToString};
use alloc::{format, vec::Vec};
use core::fmt;

use super::typing::{TupleType, TypeError};
use super::{Member, Model, Namespace, SubjectType};
use crate::diagnostics::{Quoted, nearest, quoted_list};
use crate::tuple::{Subject, Terms, Tuple};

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
        /// The subject's type, as OPL writes it.
        found: String,
        /// The relation's types, as OPL writes them.
        allowed: Vec<String>,
    },
    /// A subject set in a namespace that declares nothing. Outside strict mode that is normal.
    #[error("{} declares no relations, so strict mode counts only subject ids", Quoted(namespace))]
    Untyped {
        /// The object's namespace.
        namespace: String,
    },
}

impl Model {
    /// Checks a tuple before a write: its namespaces must exist, and in strict mode it must fit the
    /// declared types.
    pub fn admit(&self, tuple: &Tuple<impl AsRef<str>>) -> Result<(), Misfit> {
        let tuple = tuple.borrowed();
        let namespace = self.namespace_of(tuple)?;
        if self.is_strict() { self.fit(namespace, tuple) } else { Ok(()) }
    }

    /// As [`Self::admit`], and the issuer's namespace must exist too.
    pub fn admit_grant(&self, tuple: &Tuple<impl AsRef<str>>, terms: &Terms) -> Result<(), Misfit> {
        if let Some(issuer) = &terms.issuer {
            self.namespace_of(Tuple::new(tuple.set(), issuer.borrowed()))?;
        }
        self.admit(tuple)
    }

    /// Why strict mode would refuse `tuple`, whichever mode is on. A subject id has no type, so it
    /// fits every relation.
    pub fn misfit(&self, tuple: &Tuple<impl AsRef<str>>) -> Option<Misfit> {
        let tuple = tuple.borrowed();
        self.namespace_of(tuple).and_then(|namespace| self.fit(namespace, tuple)).err()
    }

    /// A warning, if the grant's subject or issuer is an id that [`Self::looks_like_object`].
    #[doc(hidden)]
    pub fn lookalike(&self, tuple: &Tuple<impl AsRef<str>>, terms: &Terms) -> Option<String> {
        let issuer = terms.issuer.as_ref().map(Subject::borrowed);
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
    fn fit(&self, class: &Namespace, tuple: Tuple<&str>) -> Result<(), Misfit> {
        let Tuple { namespace, relation, .. } = tuple;
        let subject = match tuple.subject {
            Subject::Id(_) => None,
            Subject::Set(set) => Some((set.namespace, set.relation)),
        };
        let Err(error) = self.type_check(TupleType { namespace, relation, subject }) else {
            return Ok(());
        };
        let (namespace, relation) = (namespace.into(), relation.into());
        Err(match error {
            TypeError::Permit => {
                Misfit::Permit { namespace, permit: relation, relations: class.relation_names() }
            }
            TypeError::UnknownRelation => {
                Misfit::UnknownRelation { namespace, relation, relations: class.relation_names() }
            }
            TypeError::SubjectType(allowed) => {
                let found = subject.map(|(namespace, relation)| {
                    SubjectType { namespace: namespace.into(), relation: relation.into() }
                        .to_string()
                });
                Misfit::SubjectType {
                    namespace,
                    relation,
                    found: found.unwrap_or_default(),
                    allowed: allowed.iter().map(ToString::to_string).collect(),
                }
            }
            TypeError::Untyped => Misfit::Untyped { namespace },
        })
    }
}

impl Namespace {
    fn relation_names(&self) -> Vec<String> {
        let relations = self.members.iter().filter(|(_, it)| matches!(it, Member::Relation { .. }));
        relations.map(|(name, _)| name.clone()).collect()
    }
}

impl fmt::Display for SubjectType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.relation.as_str() {
            "" => f.write_str(&self.namespace),
            relation => write!(f, "SubjectSet<{}, \"{relation}\">", self.namespace),
        }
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
