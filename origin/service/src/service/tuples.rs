use serde::Serialize;
use stile_base::work;
use stile_engine::{Filter, Subject};
use stile_store::{Edit, State, StrictWrite, Write, require_filter_namespaces};
use stile_wire::{Action, Change, Grant, Revision, Step, Warnings};

use super::grants::{GrantCursor, grants, issued_grants};
use super::paging::{Paging, token};
use super::{At, Tenant, When, preconditions};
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
    fn of(mut grants: impl Iterator<Item = Grant>, size: usize) -> Self {
        let page: Vec<_> = grants.by_ref().take(size).collect();
        let last = page.last().filter(|_| page.len() == size && grants.next().is_some());
        let next_page_token = last.map(|last| token(&GrantCursor::of(last))).unwrap_or_default();
        Self { relation_tuples: page, next_page_token }
    }

    /// Refuses the page if a grant has a condition, for a client that would drop it. Leaving the
    /// grant out would be no safer, since it may be a ban.
    pub fn require_unconditional(&self, advice: &'static str) -> Result<(), Error> {
        match self.relation_tuples.iter().find(|grant| grant.terms.condition().is_some()) {
            Some(grant) => Err(Error::ConditionUnseen { tuple: grant.tuple.to_string(), advice }),
            None => Ok(()),
        }
    }
}

impl Tenant {
    /// The stored grants that `filter` selects, and that are by `issuer` if one is given.
    pub async fn list_tuples(
        &self,
        (filter, issuer): (&Filter, Option<&Subject>),
        paging: Paging<'_>,
        when: When,
    ) -> Result<At<TuplePage>, Error> {
        self.limits().admit_filter(filter)?;
        let size = paging.size(MAX_PAGE_SIZE);
        let after = paging.cursor()?;
        let reading = self.read(when).await?;
        let engine = reading.engine();
        require_filter_namespaces(engine.model(), filter)?;
        // This counts as long work: a filter that matches few tuples may have to scan many.
        let value = work::long(|| match issuer {
            Some(issuer) => TuplePage::of(issued_grants(engine, (filter, issuer), after), size),
            None => TuplePage::of(grants(engine, filter, after), size),
        });
        Ok(At { revision: reading.revision(), value })
    }

    /// Takes the steps in order, atomically.
    pub async fn write(
        &self,
        steps: Vec<Step>,
        at_least: Option<Revision>,
        warnings: &mut Warnings,
    ) -> Result<Revision, Error> {
        self.admit_steps(&steps, warnings)?;
        if steps.iter().any(|step| matches!(step, Step::Precondition(_))) {
            let work_out =
                |state: &State| Ok((Write::Changes(preconditions::meet(state, steps)?), ()));
            let written =
                self.store().write_on_head::<_, Error>(work_out, at_least, self.author().await?);
            return Ok(written.await?.0);
        }
        let changes = steps.into_iter().filter_map(Step::into_change).collect();
        Ok(self.store().write(Write::Changes(changes), at_least, self.author().await?).await?)
    }

    /// Makes the changes atomically, unless one of them finds what it does not expect.
    pub async fn write_strictly(
        &self,
        write: StrictWrite,
        at_least: Option<Revision>,
    ) -> Result<Revision, Error> {
        self.limits().admit_changes(write.changes.len())?;
        write.changes.iter().try_for_each(|change| self.limits().admit_grant(&change.grant))?;
        Ok(self.store().write(Write::Strict(write), at_least, self.author().await?).await?)
    }

    /// Applies the limits, and warns of the inserts that the model admits but that are likely mistakes.
    fn admit_steps(&self, steps: &[Step], warnings: &mut Warnings) -> Result<(), Error> {
        let (limits, view) = (self.limits(), self.store().peek());
        limits.admit_changes(steps.len())?;
        for (index, step) in steps.iter().enumerate() {
            let admitted = match step {
                Step::Change(change) => limits.admit_grant(&change.grant),
                Step::Precondition(precondition) => limits.admit(&precondition.check.tuple),
            };
            admitted.map_err(|error| error.at(index))?;
            if let Step::Change(Change { action: Action::Insert, grant }) = step {
                warnings.inspect_grant(view.engine().model(), &grant.tuple, &grant.terms);
            }
        }
        Ok(())
    }

    /// Refuses a delete that omits `subject_set.relation` if subject sets of `namespace` are
    /// stored. The caller may mean any relation, and reading it as the empty one would leave grants
    /// that they think are gone.
    pub async fn require_only_plain_objects(&self, namespace: &str) -> Result<(), Error> {
        self.store().catch_up().await?;
        if self.store().peek().engine().has_sets_of(namespace) {
            return Err(Error::Malformed {
                field: "subject_set.relation",
                fault: "is missing, and sets of that namespace are stored: give it, empty for the object itself",
            });
        }
        Ok(())
    }

    /// Removes every tuple that `filter` selects, or only the grants of them by `issuer`. A filter
    /// that selects everything is refused.
    pub async fn delete(
        &self,
        (filter, issuer): (Filter, Option<Subject>),
        at_least: Option<Revision>,
    ) -> Result<Revision, Error> {
        self.limits().admit_filter(&filter)?;
        let Some(issuer) = issuer else {
            if filter == Filter::default() {
                return Err(Error::Malformed { field: "query", fault: "would delete every tuple" });
            }
            return Ok(self
                .store()
                .write(Write::DeleteMatching(filter), at_least, self.author().await?)
                .await?);
        };
        let work_out = move |state: &State| {
            let mut edit = Edit::default();
            for Grant { tuple, terms } in issued_grants(state.engine(), (&filter, &issuer), None) {
                edit.remove_grant(tuple.borrowed(), &terms);
            }
            if edit.removed() == 0 {
                require_filter_namespaces(state.engine().model(), &filter)?;
            }
            Ok((Write::Edit(edit.into()), ()))
        };
        Ok(self
            .store()
            .write_on_head::<_, Error>(work_out, at_least, self.author().await?)
            .await?
            .0)
    }
}
