//! The two list queries, for objects and for subjects, behind one trait.

use std::fmt::Debug;

use serde::Serialize;
use serde::de::DeserializeOwned;
use stile_engine::{CheckError, Engine, Scratch, Subject, SubjectSet, Time, Tuple};
use stile_wire::{Limits, RequestError};

/// A question whose answer is a sorted list.
pub trait ListQuestion: Clone + Debug + Eq {
    type Entry: Clone + Debug + Ord + Serialize + DeserializeOwned;

    fn admit(&self, limits: &Limits) -> Result<(), RequestError>;
    fn entries(
        &self,
        engine: &Engine,
        now: Time,
        scratch: &mut Scratch,
    ) -> Result<Vec<Self::Entry>, CheckError>;
    /// The check that is allowed exactly when `entry` belongs in the list.
    fn check_of<'a>(&'a self, entry: &'a Self::Entry) -> Tuple<&'a str>;
    /// Roughly the memory that an entry takes.
    fn bytes(entry: &Self::Entry) -> usize;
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

impl ListQuestion for WhichObjects {
    type Entry = String;

    fn admit(&self, limits: &Limits) -> Result<(), RequestError> {
        limits.admit(&self.check_of(&String::new()))
    }

    fn entries(
        &self,
        engine: &Engine,
        now: Time,
        scratch: &mut Scratch,
    ) -> Result<Vec<String>, CheckError> {
        let ids = engine.objects(&self.namespace, &self.relation, &self.subject, now, scratch)?;
        Ok(ids.into_iter().map(String::from).collect())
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

    fn entries(
        &self,
        engine: &Engine,
        now: Time,
        scratch: &mut Scratch,
    ) -> Result<Vec<Subject>, CheckError> {
        let subjects = engine.subjects(&self.set, self.namespace.as_deref(), now, scratch)?;
        Ok(subjects.iter().map(Subject::owned).collect())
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
