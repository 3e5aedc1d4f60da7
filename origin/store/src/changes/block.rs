//! A run of changes that share one copy of each id, each name and each set of terms.

use indexmap::{Equivalent, IndexSet};
use stile_engine::{GrantTerms, Subject, SubjectSet, Tuple};
use stile_wire::{Action, Change, Grant};

use super::ids::Ids;

/// A block is full at either limit. They bound a statement to Postgres, and keep the numbers in a
/// [`Record`] small.
const MAX_CHANGES: usize = 2048;
const MAX_UNPACKED_BYTES: usize = 2 << 20;

#[derive(Debug, Default)]
pub(super) struct Block {
    records: Vec<Record>,
    ids: Ids,
    shapes: IndexSet<Shape<Box<str>>>,
    terms: IndexSet<GrantTerms>,
    unpacked_bytes: usize,
}

/// A [`Change`] that borrows its parts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ChangeRef<'a> {
    pub action: Action,
    pub tuple: Tuple<&'a str>,
    pub terms: &'a GrantTerms,
}

/// One change, as numbers in its block's tables.
#[derive(Clone, Copy, Debug)]
struct Record {
    shape: u16,
    terms: u16,
    object: u16,
    subject: u16,
}

/// A change without its ids and its terms.
#[derive(Debug, Eq, Hash, PartialEq)]
struct Shape<S> {
    is_insert: bool,
    namespace: S,
    relation: S,
    /// The subject's namespace and relation, unless it is a plain id.
    subject_set: Option<[S; 2]>,
}

impl Block {
    pub fn len(&self) -> usize {
        self.records.len()
    }

    pub fn unpacked_bytes(&self) -> usize {
        self.unpacked_bytes
    }

    pub fn has_conditions(&self) -> bool {
        self.terms.iter().any(|terms| terms.condition().is_some())
    }

    pub fn is_full(&self) -> bool {
        self.len() >= MAX_CHANGES || self.unpacked_bytes >= MAX_UNPACKED_BYTES
    }

    /// The block must not be full.
    pub fn push(&mut self, change: ChangeRef<'_>) {
        let ChangeRef { action, tuple, terms } = change;
        let (subject_id, subject_set) = match tuple.subject {
            Subject::Id(id) => (id, None),
            Subject::Set(set) => (set.object, Some([set.namespace, set.relation])),
        };
        let Tuple { namespace, relation, .. } = tuple;
        let shape = Shape { is_insert: action == Action::Insert, namespace, relation, subject_set };
        let shape = match self.shapes.get_index_of(&shape) {
            Some(index) => index,
            None => self.shapes.insert_full(shape.owned()).0,
        };
        let terms = match self.terms.get_index_of(terms) {
            Some(index) => index,
            None => self.terms.insert_full(terms.clone()).0,
        };
        self.records.push(Record {
            shape: shape as u16,
            terms: terms as u16,
            object: self.ids.intern(tuple.object),
            subject: self.ids.intern(subject_id),
        });
        self.unpacked_bytes += change.unpacked_bytes();
    }

    pub fn get(&self, index: usize) -> Option<ChangeRef<'_>> {
        let record = self.records.get(index)?;
        let object = self.ids.get(record.object)?;
        let subject_id = self.ids.get(record.subject)?;
        let shape = self.shapes.get_index(record.shape.into())?.borrowed();
        let subject = match shape.subject_set {
            Some([namespace, relation]) => {
                Subject::Set(SubjectSet { namespace, object: subject_id, relation })
            }
            None => Subject::Id(subject_id),
        };
        Some(ChangeRef {
            action: if shape.is_insert { Action::Insert } else { Action::Delete },
            tuple: Tuple { namespace: shape.namespace, object, relation: shape.relation, subject },
            terms: self.terms.get_index(record.terms.into())?,
        })
    }

    pub fn iter(&self) -> impl Iterator<Item = ChangeRef<'_>> + Send {
        (0..self.len()).filter_map(|index| self.get(index))
    }

    pub fn shrink_to_fit(&mut self) {
        self.records.shrink_to_fit();
        self.ids.shrink_to_fit();
        self.shapes.shrink_to_fit();
        self.terms.shrink_to_fit();
    }
}

impl<'a> FromIterator<ChangeRef<'a>> for Block {
    fn from_iter<I: IntoIterator<Item = ChangeRef<'a>>>(changes: I) -> Self {
        let mut block = Self::default();
        for change in changes {
            block.push(change);
        }
        block
    }
}

impl ChangeRef<'_> {
    pub fn owned(self) -> Change {
        let grant = Grant { tuple: self.tuple.owned(), terms: self.terms.clone() };
        Change { action: self.action, grant }
    }

    fn unpacked_bytes(self) -> usize {
        let set =
            |set: SubjectSet<&str>| set.namespace.len() + set.object.len() + set.relation.len();
        let subject = |subject: Subject<&str>| match subject {
            Subject::Id(id) => id.len(),
            Subject::Set(subjects) => set(subjects),
        };
        size_of::<Change>()
            + set(self.tuple.set())
            + subject(self.tuple.subject)
            + self.terms.issuer().map_or(0, |issuer| subject(issuer.borrowed()))
            + self.terms.extra().map_or(0, str::len)
            + self.terms.condition().map_or(0, |it| it.name().len() + it.context().bytes())
    }
}

impl<'a> From<&'a Change> for ChangeRef<'a> {
    fn from(Change { action, grant }: &'a Change) -> Self {
        Self { action: *action, tuple: grant.tuple.borrowed(), terms: &grant.terms }
    }
}

impl<S: AsRef<str>> Shape<S> {
    fn borrowed(&self) -> Shape<&str> {
        self.map(S::as_ref)
    }

    fn owned(&self) -> Shape<Box<str>> {
        self.map(|name| name.as_ref().into())
    }

    fn map<'a, T>(&'a self, convert: impl Fn(&'a S) -> T) -> Shape<T> {
        Shape {
            is_insert: self.is_insert,
            namespace: convert(&self.namespace),
            relation: convert(&self.relation),
            subject_set: self.subject_set.as_ref().map(|names| names.each_ref().map(convert)),
        }
    }
}

impl Equivalent<Shape<Box<str>>> for Shape<&str> {
    fn equivalent(&self, stored: &Shape<Box<str>>) -> bool {
        *self == stored.borrowed()
    }
}
