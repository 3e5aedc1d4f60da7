use serde::Serialize;
use stile_base::work;
use stile_engine::Filter;
use stile_store::{Write, require_filter_namespaces};
use stile_wire::{Action, Change, Grant, Revision, Warnings};

use super::grants::{GrantCursor, grants};
use super::paging::{Paging, token};
use super::{At, Service};
use crate::error::Error;

/// Keto's maximum page size.
const MAX_PAGE_SIZE: usize = 500;

/// One page of stored tuples, with one entry for each grant.
#[derive(Debug, Serialize)]
pub struct TuplePage {
    pub relation_tuples: Vec<Grant>,
    /// Empty on the last page.
    pub next_page_token: String,
}

impl TuplePage {
    /// Refuses the page if a grant has a condition, for a client that would drop it. Leaving the
    /// grant out would be no safer, since it may be a ban.
    pub fn require_unconditional(&self, advice: &'static str) -> Result<(), Error> {
        match self.relation_tuples.iter().find(|grant| grant.terms.condition().is_some()) {
            Some(grant) => Err(Error::ConditionUnseen { tuple: grant.tuple.to_string(), advice }),
            None => Ok(()),
        }
    }
}

impl Service {
    /// The stored tuples that `filter` selects.
    pub async fn list_tuples(
        &self,
        filter: &Filter,
        paging: Paging<'_>,
        at_least: Option<Revision>,
    ) -> Result<At<TuplePage>, Error> {
        self.limits.admit_filter(filter)?;
        let size = paging.size(MAX_PAGE_SIZE);
        let after = paging.cursor()?;
        let view = self.store.read(at_least).await?;
        require_filter_namespaces(view.engine().model(), filter)?;
        // This counts as long work: a filter that matches few tuples may have to scan many.
        let value = work::long(|| {
            let mut grants = grants(view.engine(), filter, after);
            let page: Vec<_> = grants.by_ref().take(size).collect();
            let last = page.last().filter(|_| page.len() == size && grants.next().is_some());
            let next_page_token =
                last.map(|last| token(&GrantCursor::of(last))).unwrap_or_default();
            TuplePage { relation_tuples: page, next_page_token }
        });
        Ok(At { revision: view.revision(), value })
    }

    /// Applies the changes in order, atomically.
    pub async fn write(
        &self,
        changes: Vec<Change>,
        at_least: Option<Revision>,
        warnings: &mut Warnings,
    ) -> Result<Revision, Error> {
        self.limits.admit_changes(changes.len())?;
        for (index, change) in changes.iter().enumerate() {
            self.limits.admit_grant(&change.grant).map_err(|error| error.at(index))?;
        }
        self.inspect(&changes, warnings);
        Ok(self.store.write(Write::Changes(changes), at_least).await?)
    }

    /// Warns of the inserts that the model admits, but that are likely mistakes.
    pub fn inspect(&self, changes: &[Change], warnings: &mut Warnings) {
        let view = self.store.peek();
        for Change { grant, .. } in changes.iter().filter(|it| it.action == Action::Insert) {
            warnings.inspect_grant(view.engine().model(), &grant.tuple, &grant.terms);
        }
    }

    /// Refuses a delete that omits `subject_set.relation` if subject sets of `namespace` are
    /// stored. The caller may mean any relation, and reading it as the empty one would leave grants
    /// that they think are gone.
    pub async fn require_only_plain_objects(&self, namespace: &str) -> Result<(), Error> {
        self.store.catch_up().await?;
        if self.store.peek().engine().has_sets_of(namespace) {
            return Err(Error::Malformed {
                field: "subject_set.relation",
                fault: "is missing, and sets of that namespace are stored: give it, empty for the object itself",
            });
        }
        Ok(())
    }

    /// Removes every tuple that `filter` selects. A filter that selects everything is refused.
    pub async fn delete(
        &self,
        filter: Filter,
        at_least: Option<Revision>,
    ) -> Result<Revision, Error> {
        if filter == Filter::default() {
            return Err(Error::Malformed { field: "query", fault: "would delete every tuple" });
        }
        self.limits.admit_filter(&filter)?;
        Ok(self.store.write(Write::DeleteMatching(filter), at_least).await?)
    }
}
