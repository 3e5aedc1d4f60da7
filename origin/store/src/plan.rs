//! Turns a group of writes into one commit, without changing the state.

use std::collections::{HashMap, HashSet};
use std::fmt;

use indexmap::IndexMap;
use stile_engine::{Filter, GrantTerms, Subject, Time, Tuple};
use stile_wire::{Action, Change, Grant, ModelId, Revision};

use super::changes::ChangeRef;
use super::edit::Edit;
use super::error::StoreError;
use super::import::Import;
use super::model::{CompiledModel, require_filter_namespaces, require_namespaces};
use super::strict::StrictWrite;
use super::{Changes, Commit, State, weight};

/// What a caller may ask of the writer.
#[derive(Debug)]
pub enum Write {
    /// These changes, in order.
    Changes(Vec<Change>),
    /// Changes that are judged by what is stored, after the writes before them in their commit.
    Strict(StrictWrite),
    /// Stores these grants, in a commit of their own.
    Import(Import),
    /// Removes every tuple that the filter selects.
    DeleteMatching(Filter),
    /// Removes some of the grants that have expired by this time, earliest first.
    DeleteExpired(Time),
    /// These changes if the store has never been written to, and otherwise nothing.
    Seed(Vec<Change>),
    /// Exactly these changes. Only a [`Write::Deferred`] knows the state that they must fit.
    Edit(Box<Edit>),
    /// Whatever this makes of the state that the write commits on. See [`super::Store::write_on_head`].
    Deferred(Deferred),
}

/// Works a write out under the head lock. `None` changes nothing.
pub struct Deferred(pub(super) Box<WriteOfState>);

type WriteOfState = dyn FnOnce(&State) -> Option<Write> + Send;

/// The tuples that a write may change.
pub(super) enum Footprint<'a> {
    Tuples(Vec<Tuple<&'a str>>),
    Matching(&'a Filter),
    /// It must be the only write in its commit.
    Everything,
}

/// A commit that is yet to be made.
#[derive(Debug)]
pub(super) struct Draft {
    pub commit: Commit,
    /// The model that the commit's id of a model stands for.
    pub model: Option<CompiledModel>,
}

pub(super) struct Plan<'a> {
    state: &'a State,
    /// The changes of an import or of deletes by filter, which may be millions and so stay packed.
    /// They come first in the commit.
    bulk: Changes,
    /// The filters whose stored tuples `bulk` deletes.
    emptied: Vec<Filter>,
    /// The grants touched so far, by tuple and issuer, with their final terms (`None` if deleted).
    /// They stay in write order, which is also the order of their strings in memory.
    touched: IndexMap<(Tuple, Option<Subject>), Option<GrantTerms>>,
    /// The issuers of each tuple's planned grants.
    issuers: HashMap<Tuple, Vec<Subject>>,
    model: Option<(ModelId, CompiledModel)>,
    /// About how much the writes so far add to the store's memory. Counted only if that is limited.
    added_bytes: usize,
}

/// The tuples whose issuerless grant is deleted while they have or gain issued grants. Each maps to
/// the issued grants that it has before the commit.
type Cleared = IndexMap<Tuple, Vec<GrantTerms>>;

impl Write {
    /// How many tuples it may touch.
    pub(super) fn size(&self) -> usize {
        match self {
            Self::Changes(changes)
            | Self::Seed(changes)
            | Self::Strict(StrictWrite { changes, .. }) => changes.len(),
            Self::Import(import) => import.count(),
            Self::DeleteMatching(filter) if as_tuple(filter).is_some() => 1,
            Self::DeleteMatching(_) | Self::Edit(_) | Self::Deferred(_) => UNKNOWN_SIZE,
            Self::DeleteExpired(_) => EXPIRED_PER_WRITE,
        }
    }

    pub(super) fn footprint(&self) -> Footprint<'_> {
        match self {
            Self::Changes(changes) | Self::Strict(StrictWrite { changes, .. }) => {
                Footprint::Tuples(changes.iter().map(|it| it.grant.tuple.borrowed()).collect())
            }
            Self::DeleteMatching(filter) => match as_tuple(filter) {
                Some(tuple) => Footprint::Tuples(vec![tuple]),
                None => Footprint::Matching(filter),
            },
            _ => Footprint::Everything,
        }
    }
}

impl fmt::Debug for Deferred {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Deferred(..)")
    }
}

/// The size assumed for a delete by filter. It is large enough to count as long work, and small
/// enough for several such deletes to share a commit.
const UNKNOWN_SIZE: usize = 500;
/// Keeps a commit of expired grants short, so that other writes hardly wait for it.
const EXPIRED_PER_WRITE: usize = 1000;

impl<'a> Plan<'a> {
    pub fn on(state: &'a State) -> Self {
        Self {
            state,
            bulk: Changes::default(),
            emptied: Vec::new(),
            touched: IndexMap::new(),
            issuers: HashMap::new(),
            model: None,
            added_bytes: 0,
        }
    }

    /// Adds `write` after those added so far. A refused write leaves the plan unchanged.
    pub fn add(&mut self, write: Write) -> Result<(), StoreError> {
        match write {
            Write::Seed(_) if self.state.revision().sequence > 0 => Ok(()),
            Write::Changes(changes) | Write::Seed(changes) => {
                self.admit(&changes)?;
                self.change(changes)
            }
            Write::Strict(write) => {
                match write.admitted {
                    // The write would miss the tuples that moved, and its own would stay behind.
                    Some((id, at)) if self.state.model_source().renamed_at > Some(at.sequence) => {
                        return Err(StoreError::RenamedSince(id));
                    }
                    Some(_) => {}
                    None => {
                        self.admit(write.changes.iter().filter(|it| it.action == Action::Insert))?
                    }
                }
                write.judge(|tuple| self.grants_of(tuple))?;
                self.change(write.changes)
            }
            Write::Import(import) => self.set_bulk(import.plan(self.state)?),
            Write::Edit(mut edit) => {
                let model = edit.model.take();
                if model.is_some() && self.state.has_file_model() {
                    return Err(StoreError::ModelFromFile);
                }
                self.set_bulk(edit.into_changes())?;
                self.model = model;
                Ok(())
            }
            Write::Deferred(Deferred(work_out)) => {
                work_out(self.state).map_or(Ok(()), |write| self.add(write))
            }
            Write::DeleteMatching(filter) => self.delete(filter),
            Write::DeleteExpired(cutoff) => {
                self.delete_expired(cutoff);
                Ok(())
            }
        }
    }

    /// Returns the commit with the net effect of the writes, or `None` if they change nothing.
    pub fn finish(self) -> Option<Draft> {
        let (state, mut changes) = (self.state, Vec::with_capacity(self.touched.len()));
        let mut cleared = Cleared::new();
        for ((tuple, issuer), after) in self.touched {
            let is_emptied = self.emptied.iter().any(|filter| filter.matches(&tuple));
            let before = state.engine().terms_by(&tuple, issuer.as_ref()).filter(|_| !is_emptied);
            // Skip derived tuples too: Postgres never stores them, and memory recomputes them.
            if before == after || state.is_derived(&tuple) {
                continue;
            }
            if issuer.is_none() && before.is_some() {
                let mut issued = state.engine().all_grants(&tuple);
                issued.retain(|terms| terms.issuer().is_some());
                if !issued.is_empty() || self.issuers.contains_key(&tuple) {
                    cleared.insert(tuple.clone(), issued);
                }
            }
            changes
                .extend(before.map(|terms| Change::delete(Grant { tuple: tuple.clone(), terms })));
            changes.extend(after.map(|terms| Change::insert(Grant { tuple, terms })));
        }
        restate_issued_grants(&cleared, &mut changes);
        let changes = self.bulk.followed_by(Changes::from_iter(changes));
        let parent = state.revision();
        let revision = Revision { writer: state.writer(), sequence: parent.sequence + 1 };
        let (model_id, model) = self.model.unzip();
        let has_effect = !changes.is_empty() || model.is_some();
        let commit = Commit { parent, revision, changes, model: model_id };
        has_effect.then_some(Draft { commit, model })
    }

    fn set_bulk(&mut self, changes: Changes) -> Result<(), StoreError> {
        self.make_room(|| {
            let weight_of = |action| -> usize {
                let all = changes.positioned().map(|(_, change)| change);
                all.filter(|it| it.action == action)
                    .map(|it| weight::of_grant(it.tuple, it.terms))
                    .sum()
            };
            weight_of(Action::Insert).saturating_sub(weight_of(Action::Delete))
        })?;
        self.bulk = changes;
        Ok(())
    }

    /// Refuses a write that would take the store past its limit. One that adds nothing always fits.
    fn make_room(&mut self, growth: impl FnOnce() -> usize) -> Result<(), StoreError> {
        let Some(limit) = self.state.max_bytes() else { return Ok(()) };
        let growth = growth();
        if growth > 0 && self.state.tuple_bytes() + self.added_bytes + growth > limit {
            return Err(StoreError::Full(limit));
        }
        self.added_bytes += growth;
        Ok(())
    }

    fn admit<'c>(&self, changes: impl IntoIterator<Item = &'c Change>) -> Result<(), StoreError> {
        let model = self.state.engine().model();
        for Change { action, grant: Grant { tuple, terms } } in changes {
            match action {
                Action::Insert => model.admit_grant_on(tuple, terms)?,
                // A tuple stored under an earlier model must still be removable.
                Action::Delete if self.state.engine().contains(tuple) => {}
                Action::Delete => require_namespaces(model, tuple)?,
            }
        }
        Ok(())
    }

    /// The tuple's grants after the writes so far.
    fn grants_of(&self, tuple: &Tuple) -> Vec<GrantTerms> {
        let planned =
            |issuer: Option<&Subject>| self.touched.get(&(tuple.clone(), issuer.cloned()));
        let is_emptied = self.emptied.iter().any(|filter| filter.matches(tuple));
        let mut grants = self.state.engine().all_grants(tuple);
        grants.retain(|terms| !is_emptied && planned(terms.issuer()).is_none());
        let issuers = self.issuers.get(tuple).into_iter().flatten().map(Some);
        grants.extend(issuers.chain([None]).filter_map(|issuer| planned(issuer)?.clone()));
        grants
    }

    fn change(&mut self, changes: Vec<Change>) -> Result<(), StoreError> {
        let engine = self.state.engine();
        self.make_room(|| {
            let inserts = changes.iter().filter(|it| it.action == Action::Insert);
            let growth = inserts.map(|Change { grant: Grant { tuple, terms }, .. }| {
                let weight = |terms: &GrantTerms| weight::of_grant(tuple.borrowed(), terms);
                let stored = engine.terms_by(tuple, terms.issuer());
                weight(terms).saturating_sub(stored.as_ref().map_or(0, weight))
            });
            growth.sum()
        })?;
        self.touched.reserve(changes.len());
        for Change { action, grant: Grant { tuple, terms } } in changes {
            match (action, terms.issuer().cloned()) {
                (Action::Insert, issuer) => self.set(tuple, issuer, Some(terms)),
                (Action::Delete, None) => self.remove(tuple),
                (Action::Delete, issuer) => self.set(tuple, issuer, None),
            }
        }
        Ok(())
    }

    fn delete(&mut self, filter: Filter) -> Result<(), StoreError> {
        let (state, engine) = (self.state, self.state.engine());
        if let Err(unknown) = require_filter_namespaces(engine.model(), &filter) {
            engine.all_tuples(&filter, None).next().ok_or(unknown)?;
        }
        if let Some(tuple) = as_tuple(&filter) {
            self.remove(tuple.owned());
            return Ok(());
        }
        for ((tuple, _), outcome) in &mut self.touched {
            if filter.matches(tuple) {
                *outcome = None;
            }
        }
        for tuple in engine.all_tuples(&filter, None) {
            if state.is_derived(&tuple) || self.emptied.iter().any(|it| it.matches(&tuple)) {
                continue;
            }
            for terms in &engine.all_grants(&tuple) {
                self.bulk.push_ref(ChangeRef { action: Action::Delete, tuple, terms });
            }
        }
        self.emptied.push(filter);
        Ok(())
    }

    fn delete_expired(&mut self, cutoff: Time) {
        for (tuple, terms) in self.state.engine().expired_grants(cutoff).take(EXPIRED_PER_WRITE) {
            // If an earlier write of this group has renewed the grant, that stands.
            self.touched.entry((tuple.owned(), terms.issuer().cloned())).or_insert(None);
        }
    }

    fn set(&mut self, tuple: Tuple, issuer: Option<Subject>, outcome: Option<GrantTerms>) {
        if let (Some(issuer), Some(_)) = (&issuer, &outcome) {
            self.issuers.entry(tuple.clone()).or_default().push(issuer.clone());
        }
        self.touched.insert((tuple, issuer), outcome);
    }

    /// Removes every grant of the tuple, whether stored or only planned.
    fn remove(&mut self, tuple: Tuple) {
        let planned = self.issuers.remove(&tuple).into_iter().flatten();
        let stored = self
            .state
            .engine()
            .all_grants(&tuple)
            .into_iter()
            .filter_map(|it| it.issuer().cloned());
        self.set(tuple.clone(), None, None);
        planned.chain(stored).for_each(|issuer| self.set(tuple.clone(), Some(issuer), None));
    }
}

/// Deletes and reinserts the issued grants that survive on each `cleared` tuple, so that the commit
/// can be replayed on a mirror as an ordinary write.
///
/// A delete with no issuer removes one grant in the log, but all of the tuple's grants in a write.
/// Inserting the survivors after it gives both readings the same result.
fn restate_issued_grants(cleared: &Cleared, changes: &mut Vec<Change>) {
    if cleared.is_empty() {
        return;
    }
    let is_issued =
        |it: &Change| it.grant.terms.issuer().is_some() && cleared.contains_key(&it.grant.tuple);
    let mut last =
        Vec::from_iter(changes.extract_if(.., |it| it.action == Action::Insert && is_issued(it)));
    let deleted: HashSet<_> = changes
        .iter()
        .filter(|it| is_issued(it))
        .map(|it| (&it.grant.tuple, &it.grant.terms))
        .collect();
    for (tuple, issued) in cleared {
        for terms in issued.iter().filter(|terms| !deleted.contains(&(tuple, *terms))) {
            let grant = Grant { tuple: tuple.clone(), terms: terms.clone() };
            last.extend([Change::delete(grant.clone()), Change::insert(grant)]);
        }
    }
    changes.append(&mut last);
}

/// The one tuple that `filter` selects, if all of its fields are set.
fn as_tuple(filter: &Filter) -> Option<Tuple<&str>> {
    Some(Tuple {
        namespace: filter.namespace.as_deref()?,
        object: filter.object.as_deref()?,
        relation: filter.relation.as_deref()?,
        subject: filter.subject.as_ref()?.borrowed(),
    })
}
