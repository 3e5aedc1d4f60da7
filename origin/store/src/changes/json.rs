//! Changes as compact JSON, the stored form of the log's parts and of the history.

use serde::{Deserialize, Serialize};
use stile_engine::{GrantTerms, Subject, SubjectSet, Tuple};
use stile_wire::{Action, Change, Grant};

use super::ChangeRef;

/// A JSON array of changes that is being written.
#[derive(Debug, Default)]
pub(crate) struct CompactJson {
    /// All but the brackets.
    entries: String,
}

/// One change, as a JSON array, which is a third the size of a [`Change`]'s object. It has the
/// action, the namespace, object and relation, the subject's id, the subject's namespace and relation
/// if it is a set, and the terms.
#[derive(Deserialize, Serialize)]
struct Entry<S, T>(Action, S, S, S, S, Option<(S, S)>, T);

impl CompactJson {
    pub fn of(changes: &[Change]) -> serde_json::Result<String> {
        serde_json::to_string(&Vec::from_iter(changes.iter().map(Entry::of)))
    }

    pub fn read(json: &str) -> serde_json::Result<Vec<Change>> {
        let entries: Vec<Entry<String, GrantTerms>> = serde_json::from_str(json)?;
        Ok(entries.into_iter().map(Entry::into_change).collect())
    }

    pub fn push(&mut self, change: &Change) -> serde_json::Result<()> {
        if !self.entries.is_empty() {
            self.entries.push(',');
        }
        self.entries += &serde_json::to_string(&Entry::of(change))?;
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        self.entries.len()
    }

    pub fn finish(self) -> String {
        format!("[{}]", self.entries)
    }
}

impl<'a> Entry<&'a str, &'a GrantTerms> {
    fn of(change: &'a Change) -> Self {
        let ChangeRef { action, tuple, terms } = change.into();
        let (id, set) = match tuple.subject {
            Subject::Id(id) => (id, None),
            Subject::Set(set) => (set.object, Some((set.namespace, set.relation))),
        };
        Self(action, tuple.namespace, tuple.object, tuple.relation, id, set, terms)
    }
}

impl Entry<String, GrantTerms> {
    fn into_change(self) -> Change {
        let Self(action, namespace, object, relation, id, set, terms) = self;
        let subject = match set {
            Some((namespace, relation)) => {
                Subject::Set(SubjectSet { namespace, object: id, relation })
            }
            None => Subject::Id(id),
        };
        let tuple = Tuple { namespace, object, relation, subject };
        Change { action, grant: Grant { tuple, terms } }
    }
}

#[cfg(test)]
mod tests {
    use stile_engine::{Condition, Context, Terms};

    use super::*;

    #[test]
    fn a_condition_is_kept_in_a_form_that_a_reader_of_plain_terms_refuses() {
        let condition = Condition::new("office", Context::EMPTY.with("floor", 2));
        let terms = GrantTerms::new(Terms::NONE, Some(condition));
        let change = Change::insert(Grant { tuple: "Doc:a#viewers@ines".parse().unwrap(), terms });
        let changes = [change];
        let json = CompactJson::of(&changes).unwrap();

        assert_eq!(CompactJson::read(&json).unwrap(), changes);
        assert!(serde_json::from_str::<Vec<Entry<String, Terms>>>(&json).is_err());
    }
}
