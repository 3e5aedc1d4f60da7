//! The copy of one store.

use std::collections::{BTreeMap, HashMap, HashSet};

use anyhow::{Context, bail};
use axum::body::Body;
use axum::http::Method;
use indicatif::ProgressBar;
use jiff::SignedDuration;
use serde_json::{Value, json};
use stile_adapters::openfga::IMPORT_PATH;
use stile_adapters_wire::openfga::TupleKey;
use stile_engine::{GrantTerms, Subject, Tuple};
use stile_service::http::StorePage;
use stile_service::page_token;
use stile_wire::{Grant, Limits, StoreId, StoreRef, header};

use super::bookmarks::{Bookmark, Bookmarks};
use super::compare::differences;
use super::models::Models;
use super::source::{Operation, Source, SourceStore, TupleChange, grant};
use crate::cli::remote::Connection;

/// OpenFGA dates a change before it commits it, so one may appear among those that were already
/// listed. Changes are read again until they are this old, which is far past its request timeout.
const SETTLING_TIME: SignedDuration = SignedDuration::from_secs(15);
const TUPLES_PER_WRITE: usize = 2000;

pub struct StoreCopy {
    id: StoreId,
    target: Connection,
    bookmark: Bookmark,
    models: Models,
    /// What the last replay made of the changes that had not settled.
    replayed: Outcomes,
}

/// What each tuple ends up as. `None` if it is deleted.
type Outcomes = HashMap<Tuple, Option<GrantTerms>>;

impl StoreCopy {
    /// Makes the store, unless an earlier run has.
    pub async fn open(
        store: &SourceStore,
        source: &Source,
        server: &Connection,
        bookmarks: &mut Bookmarks,
    ) -> anyhow::Result<Self> {
        let (id, server) = (store.id, server.to_store(None));
        let listing = format!("/admin/stores?page_size=1&page_token={}", page_token(&id));
        let StorePage { stores, .. } = server.call(Method::GET, &listing, None).await?;
        let bookmark = match (stores.first().is_some_and(|it| it.id == id), bookmarks.of(id)) {
            (true, Some(bookmark)) => bookmark,
            // It may have tuples that OpenFGA has deleted since.
            (true, None) => bail!(
                "Stile has it already, and the progress file is not of that copy: pass its --progress-file, or delete the store"
            ),
            (false, _) => {
                let changes_since = source.now(id).await? - SETTLING_TIME;
                let bookmark = Bookmark {
                    tuples: Some(String::new()),
                    changes_since,
                    changes: String::new(),
                    is_compared: false,
                    revision: None,
                };
                bookmarks.save(id, &bookmark)?;
                let name = Some(json!({"name": store.name}));
                server
                    .call::<Value>(Method::PUT, &format!("{IMPORT_PATH}/stores/{id}"), name)
                    .await?;
                bookmark
            }
        };
        let target = server.to_store(Some(StoreRef::Id(id)));
        if let Some(revision) = bookmark.revision {
            let since = target
                .at_least(revision)?
                .rest(Method::GET, "/admin/models?page_size=1", Body::empty())
                .await;
            since.context("Stile's store lacks the last write that the progress file knows of")?;
        }
        Ok(Self { id, target, bookmark, models: Models::default(), replayed: Outcomes::new() })
    }

    pub fn model_count(&self) -> usize {
        self.models.count()
    }

    /// Copies the tuples that no earlier run has, and says how many.
    pub async fn copy_tuples(
        &mut self,
        source: &Source,
        bookmarks: &mut Bookmarks,
        counter: &ProgressBar,
    ) -> anyhow::Result<usize> {
        let (mut pending, mut count) = (Outcomes::new(), 0);
        while let Some(token) = self.bookmark.tuples.take() {
            let page = source.tuples(self.id, &token).await?;
            count += page.entries.len();
            counter.set_position(count as u64);
            for stored in page.entries {
                let Grant { tuple, terms } = grant(&stored.key)?;
                pending.insert(tuple, Some(terms));
            }
            self.bookmark.tuples = Some(page.token).filter(|it| !it.is_empty());
            if pending.len() >= TUPLES_PER_WRITE || self.bookmark.tuples.is_none() {
                self.write(source, &std::mem::take(&mut pending)).await?;
                bookmarks.save(self.id, &self.bookmark)?;
            }
        }
        Ok(count)
    }

    /// Applies the changes since the bookmark, and says how many there were.
    pub async fn replay(
        &mut self,
        source: &Source,
        bookmarks: &mut Bookmarks,
    ) -> anyhow::Result<usize> {
        let (mut outcomes, mut contested, mut count) = (Outcomes::new(), HashSet::new(), 0);
        let (mut token, mut is_settled) = (self.bookmark.changes.clone(), true);
        loop {
            let (page, now) = source.changes(self.id, &self.bookmark, &token).await?;
            let Some(last) = page.entries.last() else { break };
            is_settled &= last.timestamp < now - SETTLING_TIME;
            count += page.entries.len();
            for TupleChange { tuple_key, operation, .. } in page.entries {
                let Grant { tuple, terms } = grant(&tuple_key)?;
                // OpenFGA may list two changes to a tuple in another order than it made them.
                if outcomes
                    .insert(tuple.clone(), (operation == Operation::Write).then_some(terms))
                    .is_some()
                {
                    contested.insert(tuple);
                }
            }
            token = page.token;
            if is_settled {
                self.bookmark.changes.clone_from(&token);
            }
            // Only a long backlog is applied in parts. What is read again must be applied as a whole, or
            // each replay would bring a revoked grant back for a moment.
            if is_settled && self.replayed.is_empty() && outcomes.len() >= TUPLES_PER_WRITE {
                outcomes.extend(self.look_up(source, std::mem::take(&mut contested)).await?);
                self.write(source, &std::mem::take(&mut outcomes)).await?;
                bookmarks.save(self.id, &self.bookmark)?;
            }
        }
        outcomes.extend(self.look_up(source, contested).await?);
        let mut news = outcomes.clone();
        news.retain(|tuple, outcome| self.replayed.get(tuple) != Some(outcome));
        self.write(source, &news).await?;
        self.replayed = outcomes;
        bookmarks.save(self.id, &self.bookmark)?;
        Ok(count)
    }

    /// Makes the copy equal to the source, if that is `wanted` or has not been done since the tuples
    /// were copied. Says how many tuples it looked up again.
    pub async fn compare(
        &mut self,
        source: &Source,
        bookmarks: &mut Bookmarks,
        wanted: bool,
    ) -> anyhow::Result<usize> {
        if self.bookmark.is_compared && !wanted {
            return Ok(0);
        }
        let outcomes =
            self.look_up(source, differences(self.id, source, &self.target).await?).await?;
        self.write(source, &outcomes).await?;
        self.replayed.retain(|tuple, _| !outcomes.contains_key(tuple));
        self.bookmark.is_compared = true;
        bookmarks.save(self.id, &self.bookmark)?;
        Ok(outcomes.len())
    }

    /// What each of `tuples` is at the source now.
    async fn look_up(&self, source: &Source, tuples: HashSet<Tuple>) -> anyhow::Result<Outcomes> {
        let mut outcomes = Outcomes::new();
        for tuple in tuples {
            let stored = source.stored(self.id, &TupleKey::of_tuple(tuple.borrowed())?).await?;
            outcomes.insert(tuple, stored.as_ref().map(grant).transpose()?.map(|it| it.terms));
        }
        Ok(outcomes)
    }

    /// Copies the models first, which by now include any that these tuples were written under.
    async fn write(&mut self, source: &Source, outcomes: &Outcomes) -> anyhow::Result<()> {
        self.models.update(self.id, source, &self.target).await?;
        let mut by_model = BTreeMap::<_, Vec<_>>::new();
        for (tuple, outcome) in outcomes {
            let (model, key) = match outcome {
                Some(terms) => {
                    let grant = Grant { tuple: tuple.clone(), terms: terms.clone() };
                    (self.models.admitting(&grant)?, TupleKey::of_grant(tuple.borrowed(), terms)?)
                }
                None => (self.models.newest()?, TupleKey::of_tuple(tuple.borrowed())?),
            };
            // Early releases of OpenFGA stored a set in itself, which says nothing.
            if tuple.subject.borrowed() != Subject::Set(tuple.set()) {
                by_model.entry(model).or_default().push((outcome.is_some(), key));
            }
        }
        for (model, changes) in &by_model {
            for chunk in changes.chunks(Limits::DEFAULT.batch_changes) {
                let keys = |is_write| {
                    let keys =
                        Vec::from_iter(chunk.iter().filter(|it| it.0 == is_write).map(|it| &it.1));
                    (!keys.is_empty()).then(|| json!({"tuple_keys": keys}))
                };
                let body = json!({"writes": keys(true), "deletes": keys(false), "authorization_model_id": model});
                let answer = self
                    .target
                    .rest(Method::PUT, &format!("{IMPORT_PATH}/tuples"), body.to_string().into())
                    .await?;
                self.bookmark.revision = answer
                    .headers()
                    .get(header::REVISION)
                    .and_then(|it| it.to_str().ok()?.parse().ok());
            }
        }
        Ok(())
    }
}
