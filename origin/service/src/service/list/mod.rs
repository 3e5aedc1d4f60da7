//! Pages through the objects that a subject may reach, or the subjects that may reach an object.
//!
//! The first page computes the whole list and later pages are cut from it. If tuples have changed
//! meanwhile, each entry is checked again before it is shown. So a page never holds what is not
//! allowed at its revision, and the pages together hold all that was allowed throughout.

mod questions;
mod snapshots;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stile_base::{clock, work};
use stile_engine::{CheckError, Scratch, Time};
use stile_store::State;
use stile_wire::Revision;

pub use self::questions::{ListQuestion, WhichObjects, WhichSubjects};
use self::snapshots::{Snapshot, Snapshots};
use super::paging::{Paging, token};
use super::{At, Service};
use crate::error::Error;

const MAX_PAGE_SIZE: usize = 10_000;

/// The lists being paged through.
#[derive(Debug, Default)]
pub struct Lists {
    objects: Snapshots<WhichObjects>,
    subjects: Snapshots<WhichSubjects>,
}

/// A question whose lists are kept in [`Lists`].
pub trait PagedQuestion: ListQuestion {
    fn snapshots(lists: &Lists) -> &Snapshots<Self>;
}

impl PagedQuestion for WhichObjects {
    fn snapshots(lists: &Lists) -> &Snapshots<Self> {
        &lists.objects
    }
}

impl PagedQuestion for WhichSubjects {
    fn snapshots(lists: &Lists) -> &Snapshots<Self> {
        &lists.subjects
    }
}

/// A part of a list.
#[derive(Debug)]
pub struct Page<T> {
    pub entries: Vec<T>,
    /// Empty on the last page.
    pub next_page_token: String,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Cursor<T> {
    after: T,
    /// The revision of the snapshot that the previous page came from.
    from: Revision,
}

impl Service {
    /// One page of the answer to `question`.
    pub async fn list<Q: PagedQuestion>(
        &self,
        question: Q,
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
        let kept = Q::snapshots(&self.lists).find(|it| {
            (it.is_current(&view, now) || Some(it.revision) == earlier)
                && it.model == model
                && it.question == question
        });

        let after = cursor.map(|cursor| cursor.after);
        let value = match kept {
            Some(kept) if kept.is_current(&view, now) => {
                work::sized(size, || kept.page(after, size, &view, now))
            }
            Some(kept) => work::long(|| kept.page(after, size, &view, now)),
            None => work::long(|| {
                let entries =
                    work::metered(|scratch| question.entries(view.engine(), now, scratch))?;
                let until = view.engine().next_expiry(now);
                let snapshot = Arc::new(Snapshot { question, revision, model, until, entries });
                let page = snapshot.page(after, size, &view, now)?;
                if !page.next_page_token.is_empty() {
                    Q::snapshots(&self.lists).keep(snapshot);
                }
                Ok(page)
            }),
        }?;
        Ok(At { revision, value })
    }
}

impl<Q: PagedQuestion> Snapshot<Q> {
    fn is_current(&self, state: &State, now: Time) -> bool {
        self.revision == state.revision() && self.until.is_none_or(|until| now < until)
    }

    fn page(
        &self,
        after: Option<Q::Entry>,
        size: usize,
        state: &State,
        now: Time,
    ) -> Result<Page<Q::Entry>, CheckError> {
        let start = self.entries.partition_point(|entry| Some(entry) <= after.as_ref());
        let mut rest = self.entries.iter().skip(start);
        let (mut entries, scratch) = (Vec::new(), &mut Scratch::default());
        while entries.len() < size
            && let Some(entry) = rest.next()
        {
            if self.is_current(state, now)
                || state.engine().check(&self.question.check_of(entry), now, scratch)?
            {
                entries.push(entry.clone());
            }
        }
        let last = entries.last().filter(|_| rest.next().is_some());
        let next_page_token = last.map(|after| token(&Cursor { after, from: self.revision }));
        Ok(Page { next_page_token: next_page_token.unwrap_or_default(), entries })
    }
}
