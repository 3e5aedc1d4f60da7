//! Pages through the objects that a subject may reach, or the subjects that may reach an object.
//!
//! The first page computes the whole list and later pages are cut from it. If tuples have changed
//! meanwhile, each entry is checked again before it is shown. So a page never holds what is not
//! allowed at its revision, and the pages together hold all that was allowed throughout.
//!
//! A page token holds only a position. A cached list is found by its question and its circumstances,
//! so no token leads to a list of another context.

mod cache;
mod questions;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stile_base::{clock, work};
use stile_engine::{CheckError, Scratch, Time};
use stile_store::State;
use stile_wire::{Circumstances, Revision};

use self::cache::{CachedList, ListCache};
use self::questions::List;
pub use self::questions::{Everyone, ListQuestion, WhichObjects, WhichSubjects};
use super::paging::{Paging, token};
use super::{At, Service};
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

impl Service {
    /// One page of the answer to `question`.
    pub async fn list<Q: PagedQuestion>(
        &self,
        question: Q,
        circumstances: Circumstances,
        paging: Paging<'_>,
        at_least: Option<Revision>,
    ) -> Result<At<Page<Q::Entry>>, Error> {
        question.admit(&self.limits)?;
        let (size, cursor) = (paging.size(MAX_PAGE_SIZE), paging.cursor::<Cursor<Q::Entry>>()?);
        let view = self.store.read(at_least).await?;
        let (revision, model, now) = (view.revision(), view.model_fingerprint(), clock::now());

        let is_new_enough = |from: &Revision| {
            view.history().includes(*from) && at_least.is_none_or(|it| it.sequence <= from.sequence)
        };
        let earlier = cursor.as_ref().map(|cursor| cursor.from).filter(is_new_enough);
        let kept = Q::cache(&self.lists).find(|it| {
            (it.is_current(&view, now) || Some(it.revision) == earlier)
                && it.model == model
                && it.question == question
                && it.circumstances == circumstances
        });

        let value = match kept {
            Some(kept) if kept.is_current(&view, now) => {
                work::sized(size, || kept.page(cursor, size, &view, now))
            }
            Some(kept) => work::long(|| kept.page(cursor, size, &view, now)),
            None => work::long(|| {
                let list = Arc::new(CachedList::compute(question, circumstances, &view, now)?);
                let page = list.page(cursor, size, &view, now)?;
                if !page.next_page_token.is_empty() {
                    Q::cache(&self.lists).keep(list);
                }
                Ok(page)
            }),
        }?;
        Ok(At { revision, value })
    }
}

impl<Q: PagedQuestion> CachedList<Q> {
    fn compute(
        question: Q,
        circumstances: Circumstances,
        state: &State,
        now: Time,
    ) -> Result<Self, CheckError> {
        let (engine, request) = (state.engine(), circumstances.at(now));
        let evaluator = engine.evaluator(&request)?;
        let List { entries, everyone } = work::metered(|it| question.answer(&evaluator, it))?;
        let grants = circumstances.contextual_tuples.iter();
        let ends = grants.filter_map(|grant| grant.terms.expires_at()).filter(|end| now < *end);
        let until = ends.chain(engine.next_expiry(now)).min();
        let (revision, model) = (state.revision(), state.model_fingerprint());
        Ok(Self { question, circumstances, revision, model, until, entries, everyone })
    }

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
