//! A write that may fail on a tuple which is already stored, or on one which is not, as OpenFGA's do.

use stile_base::clock;
use stile_engine::{GrantTerms, Tuple};
use stile_wire::{Action, Change, Grant, ModelId, Revision};

use crate::error::StoreError;

#[derive(Debug)]
pub struct StrictWrite {
    /// No two of them may name the same tuple.
    pub changes: Vec<Change>,
    pub on_duplicate: OnDuplicate,
    /// Whether it is an error to delete what is not stored.
    pub refuses_missing: bool,
    /// The version of the model that has admitted the inserts, and the revision at which it did. With
    /// none, the one in force must.
    pub admitted: Option<(ModelId, Revision)>,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum OnDuplicate {
    Refuse,
    /// Refuses only a grant that is stored on other terms.
    Ignore,
    Replace,
}

impl StrictWrite {
    /// Judges each change by what `grants_of` its tuple has. An expired grant counts as absent.
    pub(crate) fn judge(
        &self,
        grants_of: impl Fn(&Tuple) -> Vec<GrantTerms>,
    ) -> Result<(), StoreError> {
        let now = clock::now();
        for Change { action, grant: Grant { tuple, terms } } in &self.changes {
            let mut stored = grants_of(tuple).into_iter().filter(|it| !it.has_expired(now));
            let refusal = match action {
                Action::Delete if self.refuses_missing && stored.next().is_none() => {
                    StoreError::NotStored
                }
                Action::Delete => continue,
                Action::Insert => {
                    match (stored.find(|it| it.issuer() == terms.issuer()), self.on_duplicate) {
                        (Some(_), OnDuplicate::Refuse) => StoreError::AlreadyStored,
                        (Some(stored), OnDuplicate::Ignore) if stored != *terms => {
                            StoreError::StoredOtherwise
                        }
                        _ => continue,
                    }
                }
            };
            return Err(refusal(tuple.to_string()));
        }
        Ok(())
    }
}
