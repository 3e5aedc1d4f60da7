//! Pages through the objects that a subject may reach, or the subjects that may reach an object.
//!
//! The first page computes the whole list and later pages are cut from it. If tuples have changed
//! meanwhile, each entry is checked again before it is shown. So a page never holds what is not
//! allowed at its revision, and the pages together hold all that was allowed throughout.
//!
//! A page token holds only a position. A cached list is found by its store, its question and its
//! circumstances, so no token leads to a list of another store or context.

mod cache;
mod questions;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stile_base::work;
use stile_engine::{CheckError, Scratch, Time};
use stile_store::State;
use stile_wire::{Circumstances, Revision};

use self::cache::{CachedList, ListCache};
use self::questions::List;
pub use self::questions::{Everyone, ListQuestion, WhichObjects, WhichSubjects, Within};
use super::decisions::Decision;
use super::paging::{Paged, Paging, token};
use super::tenant::Reading;
use super::{At, Tenant, When};
use crate::error::Error;

const MAX_PAGE_SIZE: usize = 10_000;

/// The lists being paged through.
#[derive(Debug, Default)]
pub struct Lists {
    objects: ListCache<WhichObjects>,
    subjects: ListCache<WhichSubjects>,
}

/// A question whose lists are kept in [`Lists`].
pub trait PagedQuestion: ListQuestion {
    fn cache(lists: &Lists) -> &ListCache<Self>;
}

impl PagedQuestion for WhichObjects {
    fn cache(lists: &Lists) -> &ListCache<Self> {
        &lists.objects
    }
}

impl PagedQuestion for WhichSubjects {
    fn cache(lists: &Lists) -> &ListCache<Self> {
        &lists.subjects
    }
}

/// A part of a list.
#[derive(Debug)]
pub struct Page<T> {
    pub entries: Vec<T>,
    /// Whole, on the first page that is cut from a list. Half of its exceptions would say too much.
    pub everyone: Vec<Everyone>,
    /// Empty on the last page.
    pub next_page_token: String,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Cursor<T> {
    after: T,
    /// The revision of the list that the previous page came from.
    from: Revision,
}

/// What the decision log has of a page.
#[derive(Serialize)]
struct Listed<'a, T> {
    entries: &'a [T],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    everyone: &'a [Everyone],
}

impl Tenant {
    /// One page of the answer to `question`.
    pub async fn list<Q: PagedQuestion>(
        &self,
        question: Q,
        circumstances: Circumstances,
        paging: Paging<'_>,
        when: When,
    ) -> Result<At<Page<Q::Entry>>, Error> {
        let (size, cursor) = (paging.size(MAX_PAGE_SIZE), paging.cursor::<Cursor<Q::Entry>>()?);
        let mut decisions = self.decisions(when).await?;
        let reading = self.read(when).await?;
        question.admit(self.limits(), reading.engine().model())?;
        let (revision, now) = (reading.revision(), reading.now);

        let is_new_enough = |from: &Revision| {
            reading.ancestry().includes(*from)
                && when.at_least.is_none_or(|it| it.sequence <= from.sequence)
        };
        let earlier = cursor.as_ref().map(|cursor| cursor.from).filter(is_new_enough);
        let cache = Q::cache(&self.service.lists);
        let kept = cache.find(|it| {
            (it.store, it.at, it.model) == (self.loaded.id, when.at, reading.model_fingerprint())
                && (it.is_current(&reading, now) || Some(it.revision) == earlier)
                && it.question == question
                && it.circumstances == circumstances
        });

        let value = match kept {
            Some(kept) if kept.is_current(&reading, now) => {
                work::sized(size, || kept.page(cursor, size, &reading, now))
            }
            Some(kept) => work::long(|| kept.page(cursor, size, &reading, now)),
            None => work::long(|| {
                let list = Arc::new(self.compute(
                    question.clone(),
                    circumstances.clone(),
                    when,
                    &reading,
                )?);
                let page = list.page(cursor, size, &reading, now)?;
                if !page.next_page_token.is_empty() {
                    cache.keep(list);
                }
                Ok(page)
            }),
        }?;
        decisions.add(|| decision(revision, &question, &circumstances, &value));
        Ok(At { revision, value })
    }

    /// The whole answer to `question`, as one page.
    pub async fn list_whole<Q: PagedQuestion>(
        &self,
        question: Q,
        circumstances: Circumstances,
        when: When,
    ) -> Result<At<Page<Q::Entry>>, Error> {
        let mut decisions = self.decisions(when).await?;
        let reading = self.read(when).await?;
        question.admit(self.limits(), reading.engine().model())?;
        let request = circumstances.at(reading.now);
        let evaluator = reading.engine().evaluator(&request)?;
        let List { entries, everyone } =
            work::long(|| work::metered(|it| question.answer(&evaluator, it)))?;
        let value = Page { entries, everyone, next_page_token: String::new() };
        decisions.add(|| decision(reading.revision(), &question, &circumstances, &value));
        Ok(At { revision: reading.revision(), value })
    }

    /// Those of `ids` that are in the answer to `question`, in their own order. With no page size, the
    /// one page has them all.
    pub async fn list_among(
        &self,
        question: WhichObjects,
        ids: &[String],
        circumstances: Circumstances,
        paging: Paging<'_>,
        when: When,
    ) -> Result<At<Page<String>>, Error> {
        self.limits().admit_checks(ids.len())?;
        ids.iter().try_for_each(|id| self.limits().admit_id("among", id))?;
        let size = if paging.size > 0 { paging.size(MAX_PAGE_SIZE) } else { ids.len() };
        let start: usize = paging.cursor()?.unwrap_or_default();
        let mut decisions = self.decisions(when).await?;
        let reading = self.read(when).await?;
        question.admit(self.limits(), reading.engine().model())?;

        let request = circumstances.at(reading.now);
        let evaluator = reading.engine().evaluator(&request)?;
        let allowed = work::long(|| {
            let scope = question.within.as_ref().map(|it| it.ids(&evaluator, &question.namespace));
            let is_within =
                |id: &str| scope.as_ref().is_none_or(|scope| scope.binary_search(&id).is_ok());
            let rest = ids
                .iter()
                .map(String::as_str)
                .enumerate()
                .skip(start)
                .filter(|(_, id)| is_within(id));
            work::metered(|scratch| question.allowed(rest, size + 1, &evaluator, scratch))
        })?;
        let Paged { entries, next_page_token } = Paged::cut(allowed, size, |(index, _)| *index);
        let entries = entries.into_iter().map(|(_, id)| id.into()).collect();
        let value = Page { entries, everyone: Vec::new(), next_page_token };
        decisions.add(|| decision(reading.revision(), &question, &circumstances, &value));
        Ok(At { revision: reading.revision(), value })
    }

    fn compute<Q: PagedQuestion>(
        &self,
        question: Q,
        circumstances: Circumstances,
        When { at, .. }: When,
        reading: &Reading<'_>,
    ) -> Result<CachedList<Q>, CheckError> {
        let (engine, now) = (reading.engine(), reading.now);
        let request = circumstances.at(now);
        let evaluator = engine.evaluator(&request)?;
        let List { entries, everyone } = work::metered(|it| question.answer(&evaluator, it))?;
        let grants = circumstances.contextual_tuples.iter();
        let ends = grants.filter_map(|grant| grant.terms.expires_at()).filter(|end| now < *end);
        let until = ends.chain(engine.next_expiry(now)).min();
        let (store, revision, model) =
            (self.loaded.id, reading.revision(), reading.model_fingerprint());
        Ok(CachedList {
            store,
            at,
            question,
            circumstances,
            revision,
            model,
            until,
            entries,
            everyone,
        })
    }
}

fn decision<'a, Q: PagedQuestion>(
    revision: Revision,
    question: &'a Q,
    circumstances: &'a Circumstances,
    Page { entries, everyone, .. }: &'a Page<Q::Entry>,
) -> Decision<'a, &'a Q, Listed<'a, Q::Entry>> {
    let answer = Listed { entries, everyone };
    Decision { kind: Q::KIND, revision, question, circumstances, shared: None, answer }
}

impl<Q: PagedQuestion> CachedList<Q> {
    fn is_current(&self, state: &State, now: Time) -> bool {
        self.revision == state.revision() && self.until.is_none_or(|until| now < until)
    }

    fn page(
        &self,
        cursor: Option<Cursor<Q::Entry>>,
        size: usize,
        state: &State,
        now: Time,
    ) -> Result<Page<Q::Entry>, CheckError> {
        let after = cursor.as_ref().map(|cursor| &cursor.after);
        let start = self.entries.partition_point(|entry| Some(entry) <= after);
        let mut rest = self.entries.iter().skip(start);
        let request = self.circumstances.at(now);
        let evaluator = state.engine().evaluator(&request)?;
        let (mut entries, scratch) = (Vec::new(), &mut Scratch::default());
        while entries.len() < size
            && let Some(entry) = rest.next()
        {
            if self.is_current(state, now)
                || evaluator.check(&self.question.check_of(entry), scratch)?
            {
                entries.push(entry.clone());
            }
        }
        let last = entries.last().filter(|_| rest.next().is_some());
        let next_page_token = last.map(|after| token(&Cursor { after, from: self.revision }));

        // If the list was computed again, a wildcard may stand for subjects that the old one named.
        let is_first = cursor.is_none_or(|cursor| cursor.from != self.revision);
        let everyone = if is_first { self.everyone.clone() } else { Vec::new() };
        Ok(Page { next_page_token: next_page_token.unwrap_or_default(), entries, everyone })
    }
}
