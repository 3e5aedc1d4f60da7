//! The two list queries, for objects and for subjects, behind one trait.

use std::fmt::Debug;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use stile_engine::{CheckError, Evaluator, Scratch, Subject, SubjectSet, Subjects, Tuple};
use stile_wire::{Limits, RequestError};
use utoipa::ToSchema;

/// A question whose answer is a sorted list.
pub trait ListQuestion: Clone + Debug + Eq {
    type Entry: Clone + Debug + Ord + Serialize + DeserializeOwned;

    fn admit(&self, limits: &Limits) -> Result<(), RequestError>;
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
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct WhichObjects {
    pub namespace: String,
    pub relation: String,
    pub subject: Subject,
}

/// Who is in `set`, of `namespace` or of any?
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct WhichSubjects {
    pub set: SubjectSet,
    pub namespace: Option<String>,
}

/// What the allocator adds to each string, roughly.
const STRING_BYTES: usize = 16;

impl Everyone {
    /// Roughly the memory that it takes.
    pub(super) fn bytes(&self) -> usize {
        self.except.iter().map(WhichObjects::bytes).sum()
    }
}

impl ListQuestion for WhichObjects {
    type Entry = String;

    fn admit(&self, limits: &Limits) -> Result<(), RequestError> {
        limits.admit(&self.check_of(&String::new()))
    }

    fn answer(
        &self,
        evaluator: &Evaluator<'_>,
        scratch: &mut Scratch,
    ) -> Result<List<String>, CheckError> {
        let ids = evaluator.objects(&self.namespace, &self.relation, &self.subject, scratch)?;
        Ok(List { entries: ids.into_iter().map(String::from).collect(), everyone: Vec::new() })
    }

    fn check_of<'a>(&'a self, object: &'a String) -> Tuple<&'a str> {
        let Self { namespace, relation, subject } = self;
        Tuple { namespace, object, relation, subject: subject.borrowed() }
    }

    fn bytes(object: &String) -> usize {
        size_of::<String>() + STRING_BYTES + object.len()
    }
}

impl ListQuestion for WhichSubjects {
    type Entry = Subject;

    fn admit(&self, limits: &Limits) -> Result<(), RequestError> {
        limits.admit_set(self.set.borrowed())?;
        limits.admit_id("subject_namespace", self.namespace.as_deref().unwrap_or_default())
    }

    fn answer(
        &self,
        evaluator: &Evaluator<'_>,
        scratch: &mut Scratch,
    ) -> Result<List<Subject>, CheckError> {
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
