//! The two list queries, for objects and for subjects, behind one trait.

use std::fmt::Debug;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use stile_engine::{CheckError, Evaluator, Model, Scratch, Subject, SubjectSet, Subjects, Tuple};
use stile_store::StoreError;
use stile_wire::{Limits, RequestError};
use utoipa::ToSchema;

use crate::error::Error;

/// A question whose answer is a sorted list.
pub trait ListQuestion: Clone + Debug + Eq + Serialize {
    type Entry: Clone + Debug + Ord + Serialize + DeserializeOwned;

    /// What the decision log calls it.
    const KIND: &str;

    fn admit(&self, limits: &Limits, model: &Model) -> Result<(), Error>;
    fn answer(
        &self,
        evaluator: &Evaluator<'_>,
        scratch: &mut Scratch,
    ) -> Result<List<Self::Entry>, CheckError>;
    /// The check that is allowed exactly when `entry` belongs in the list.
    fn check_of<'a>(&'a self, entry: &'a Self::Entry) -> Tuple<&'a str>;
    /// Roughly the memory that an entry takes.
    fn bytes(entry: &Self::Entry) -> usize;
}

/// The whole answer to a [`ListQuestion`].
#[derive(Debug)]
pub struct List<T> {
    pub entries: Vec<T>,
    pub everyone: Vec<Everyone>,
}

/// Every object of a namespace, also those that no tuple names, except some.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
pub struct Everyone {
    pub namespace: String,
    /// The ids of its objects that are left out, sorted. It is never cut short.
    pub except: Vec<String>,
}

/// On which objects of `namespace` does `subject` hold `relation`?
#[derive(Clone, Debug, Eq, PartialEq, Serialize)]
pub struct WhichObjects {
    pub namespace: String,
    pub relation: String,
    #[serde(flatten)]
    pub subject: Subject,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub within: Option<Within>,
}

/// The objects that lead to one object by some relations, at any depth.
#[derive(Clone, Debug, Eq, PartialEq, Serialize)]
pub struct Within {
    namespace: String,
    id: String,
    via: Vec<String>,
}

/// Who is in `set`, of `namespace` or of any?
#[derive(Clone, Debug, Eq, PartialEq, Serialize)]
pub struct WhichSubjects {
    #[serde(flatten)]
    pub set: SubjectSet,
    #[serde(rename = "subject_namespace")]
    pub namespace: Option<String>,
    /// With a namespace, asks for its sets of this relation in place of its objects.
    #[serde(rename = "subject_relation", skip_serializing_if = "Option::is_none")]
    pub relation: Option<String>,
}

/// What the allocator adds to each string, roughly.
const STRING_BYTES: usize = 16;

impl Everyone {
    /// Roughly the memory that it takes.
    pub(super) fn bytes(&self) -> usize {
        self.except.iter().map(WhichObjects::bytes).sum()
    }
}

impl Within {
    /// Reads `within`, which is `Type:id`, and `via`. Neither means anything without the other.
    pub fn parse(within: Option<&str>, via: Vec<String>) -> Result<Option<Self>, Error> {
        match (within.map(|it| it.split_once(':')), via.is_empty()) {
            (None, true) => Ok(None),
            (None, false) => Err(RequestError::Missing("within").into()),
            (Some(None), _) => Err(Error::Malformed { field: "within", fault: "must be Type:id" }),
            (Some(_), true) => Err(RequestError::Missing("via").into()),
            (Some(Some((namespace, id))), false) => {
                Ok(Some(Self { namespace: namespace.into(), id: id.into(), via }))
            }
        }
    }

    /// Refuses names that the model lacks, which would make the list empty in silence.
    fn admit(&self, listed: &str, limits: &Limits, model: &Model) -> Result<(), Error> {
        limits.admit_id("within", &self.namespace).and(limits.admit_id("within", &self.id))?;
        if !model.declares(&self.namespace) {
            return Err(StoreError::UnknownNamespace(self.namespace.clone()).into());
        }
        for name in &self.via {
            limits.admit_id("via", name)?;
            if !model.has_relation(name) && !model.can_store(listed, name) {
                return Err(Error::NoSuchRelation { field: "via", name: name.clone() });
            }
        }
        Ok(())
    }

    /// The ids in `namespace` that lie within, sorted.
    pub(super) fn ids<'a>(&self, evaluator: &'a Evaluator<'_>, namespace: &str) -> Vec<&'a str> {
        let follows = |_: &str, relation: &str| self.via.iter().any(|via| via == relation);
        let beneath = evaluator.objects_beneath((&self.namespace, &self.id), follows);
        let mut ids =
            Vec::from_iter(beneath.into_iter().filter(|it| it.0 == namespace).map(|it| it.1));
        ids.sort_unstable();
        ids
    }
}

impl WhichObjects {
    /// The first `count` of `ids` that are allowed, each with its index. It costs by the ids that it
    /// reads, and by nothing else that the subject may reach.
    pub(super) fn allowed<'a>(
        &self,
        ids: impl Iterator<Item = (usize, &'a str)>,
        count: usize,
        evaluator: &Evaluator<'_>,
        scratch: &mut Scratch,
    ) -> Result<Vec<(usize, &'a str)>, CheckError> {
        let set =
            |object| SubjectSet { namespace: &*self.namespace, object, relation: &*self.relation };
        let mut checker = evaluator.checker(&self.subject, scratch)?;
        // A misspelt name is an error even if there is nothing to check.
        if let Err(
            error @ (CheckError::UnknownNamespace { .. } | CheckError::UnknownRelation { .. }),
        ) = checker.check(&set(""))
        {
            return Err(error);
        }
        let verdicts = ids.map(|(index, id)| Ok(checker.check(&set(id))?.then_some((index, id))));
        verdicts.filter_map(Result::transpose).take(count).collect()
    }
}

impl ListQuestion for WhichObjects {
    type Entry = String;
    const KIND: &str = "objects";

    fn admit(&self, limits: &Limits, model: &Model) -> Result<(), Error> {
        limits.admit(&self.check_of(&String::new()))?;
        self.within.as_ref().map_or(Ok(()), |within| within.admit(&self.namespace, limits, model))
    }

    fn answer(
        &self,
        evaluator: &Evaluator<'_>,
        scratch: &mut Scratch,
    ) -> Result<List<String>, CheckError> {
        let ids = match &self.within {
            None => evaluator.objects(&self.namespace, &self.relation, &self.subject, scratch)?,
            Some(within) => {
                let ids = within.ids(evaluator, &self.namespace).into_iter().enumerate();
                self.allowed(ids, usize::MAX, evaluator, scratch)?
                    .into_iter()
                    .map(|(_, id)| id)
                    .collect()
            }
        };
        Ok(List { entries: ids.into_iter().map(String::from).collect(), everyone: Vec::new() })
    }

    fn check_of<'a>(&'a self, object: &'a String) -> Tuple<&'a str> {
        let Self { namespace, relation, subject, .. } = self;
        Tuple { namespace, object, relation, subject: subject.borrowed() }
    }

    fn bytes(object: &String) -> usize {
        size_of::<String>() + STRING_BYTES + object.len()
    }
}

impl ListQuestion for WhichSubjects {
    type Entry = Subject;
    const KIND: &str = "subjects";

    fn admit(&self, limits: &Limits, _: &Model) -> Result<(), Error> {
        limits.admit_set(self.set.borrowed())?;
        Ok(limits.admit_id("subject_namespace", self.namespace.as_deref().unwrap_or_default())?)
    }

    fn answer(
        &self,
        evaluator: &Evaluator<'_>,
        scratch: &mut Scratch,
    ) -> Result<List<Subject>, CheckError> {
        if let (Some(namespace), Some(relation)) = (&self.namespace, &self.relation) {
            let sets = evaluator.subject_sets(&self.set, namespace, relation, scratch)?;
            return Ok(List {
                entries: sets.iter().map(Subject::owned).collect(),
                everyone: Vec::new(),
            });
        }
        let Subjects { named, everyone, .. } =
            evaluator.subjects(&self.set, self.namespace.as_deref(), scratch)?;
        let everyone = everyone.into_iter().map(|everyone| Everyone {
            namespace: everyone.namespace.into(),
            except: everyone.except.into_iter().map(String::from).collect(),
        });
        Ok(List {
            entries: named.iter().map(Subject::owned).collect(),
            everyone: everyone.collect(),
        })
    }

    fn check_of<'a>(&'a self, subject: &'a Subject) -> Tuple<&'a str> {
        Tuple::new(self.set.borrowed(), subject.borrowed())
    }

    fn bytes(subject: &Subject) -> usize {
        let text = match subject {
            Subject::Id(id) => id.len(),
            Subject::Set(set) => set.namespace.len() + set.object.len(),
        };
        size_of::<Subject>() + 2 * STRING_BYTES + text
    }
}
