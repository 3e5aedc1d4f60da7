//! What one isolate remembers between requests.
//!
//! Everything in the cache is true of exactly one [`Position`]. The origin's answers arrive in any
//! order, so one is applied only if its commits lead on from that position.

mod drive;
mod gateway;
mod keys;
mod lease;
mod stores;

use std::borrow::Cow;
use std::rc::Rc;

pub use gateway::Gateway;
use keys::LearnedKeys;
use lease::Lease;
pub use lease::Millis;
use stile_drive_wire::{Setup as DriveSetup, sync};
use stile_engine::{Engine, PartialAnswer, PartialEngine, Scratch, Time};
use stile_wire::sync::{CachedObjects, Commit, Position, Setup, Update};
use stile_wire::{Access, Ancestry, ApiKeys, Check, Circumstances, Limits, ModelId, Revision};
pub use stores::Caches;

/// The memory that a compiled model takes for each byte of its source.
const MODEL_WEIGHT: usize = 16;
/// Verified tokens may take this part of what pieces may, beside them.
const TOKEN_SHARE: usize = 4;

/// Pieces of one store's graph, with the lease and the origin's settings under which they may be used.
#[derive(Debug)]
pub struct Cache {
    max_bytes: usize,
    state: Option<State>,
    last_write: Option<LastWrite>,
    learned_keys: LearnedKeys,
    scratch: Scratch,
}

/// The newest write that went through this isolate.
#[derive(Clone, Copy, Debug)]
struct LastWrite {
    revision: Revision,
    /// When the latest write's answer came back.
    at: Millis,
}

#[derive(Debug)]
struct State {
    position: Position,
    /// The revisions known to lead to `position`.
    ancestry: Ancestry,
    lease: Lease,
    engine: PartialEngine,
    /// About the memory that the compiled model takes.
    model_bytes: usize,
    model_id: Option<ModelId>,
    keys: ApiKeys,
    limits: Limits,
    has_cors: bool,
    drive: Option<DriveSetup>,
    gateway: Option<Rc<Gateway>>,
}

/// A caller's checks.
#[derive(Debug)]
pub struct Checks<'a> {
    /// One, or a batch.
    pub questions: Vec<Check<Cow<'a, str>>>,
    /// The context and the contextual tuples that count for every question.
    pub shared: Circumstances,
    /// The `Authorization` header.
    pub authorization: Option<&'a str>,
    /// The `Stile-Min-Revision` header.
    pub min_revision: Option<Revision>,
    /// The version of the model that they must be answered under, if the caller names one.
    pub model: Option<ModelId>,
}

/// What the cache can do for a request.
#[derive(Debug, Eq, PartialEq)]
pub enum Lookup<T> {
    /// It has the answer, as of this revision.
    Hit(T, Revision),
    /// The cache lacks tuples or is not fresh enough, so the edge must sync with the origin.
    Miss,
    /// The request will be refused. The edge forwards it, so that the origin words the error.
    Pass,
}

impl Checks<'_> {
    /// The bytes of ids, context and contextual tuples that answering them all goes through. What they
    /// share counts for each.
    pub fn bytes(&self) -> usize {
        let ids: usize = self.questions.iter().map(Check::id_bytes).sum();
        ids + self.shared.bytes_with_each(self.questions.iter().map(|it| &it.circumstances))
    }
}

impl Cache {
    /// An empty cache whose pieces will take at most `max_bytes`.
    pub fn new(max_bytes: usize) -> Self {
        Self {
            max_bytes,
            state: None,
            last_write: None,
            learned_keys: LearnedKeys::default(),
            scratch: Scratch::default(),
        }
    }

    /// The origin's limits, as far as they are known. The origin applies them again on a miss.
    pub fn limits(&self) -> Limits {
        self.state.as_ref().map_or(Limits::DEFAULT, |state| state.limits)
    }

    /// Whether the origin may want to add CORS headers to an answer.
    pub fn may_need_cors(&self) -> bool {
        self.state.as_ref().is_none_or(|state| state.has_cors)
    }

    /// Answers checks from the cache alone. Their contexts and contextual tuples leave no trace in it.
    pub fn lookup(&mut self, checks: &Checks<'_>, now: Millis) -> Lookup<Vec<bool>> {
        let Some(state) = self.fresh_state(checks, now) else { return Lookup::Miss };
        if checks.model.is_some() && checks.model != state.model_id {
            return Lookup::Pass;
        }
        if state.keys.access(checks.authorization.map(str::as_bytes)) < Access::Read {
            match self.learned_keys.is_valid(checks.authorization, now) {
                Some(true) => {}
                Some(false) => return Lookup::Miss,
                None => return Lookup::Pass,
            }
        }
        self.evaluate(checks, now)
    }

    /// The version of the model in the origin's setup with this digest, if that is the cache's.
    pub fn model_of(&self, setup: u64) -> Option<ModelId> {
        self.state.as_ref().filter(|state| state.position.setup == setup)?.model_id
    }

    /// The store's gateway as it was last heard of. `None` if nothing has been heard of the store.
    pub fn gateway(&self) -> Option<Option<Rc<Gateway>>> {
        self.state.as_ref().map(|state| state.gateway.clone())
    }

    /// As [`Self::lookup`], for the checks that `gateway` has made of an end user's request. With no
    /// check, a hit still shows that its settings are in force.
    pub fn lookup_for(
        &mut self,
        gateway: &Gateway,
        checks: &Checks<'_>,
        now: Millis,
    ) -> Lookup<Vec<bool>> {
        match self.fresh_state(checks, now) {
            Some(state) if state.position.setup == gateway.digest => self.evaluate(checks, now),
            Some(_) => Lookup::Pass,
            None => Lookup::Miss,
        }
    }

    fn fresh_state(&self, checks: &Checks<'_>, now: Millis) -> Option<&State> {
        self.state.as_ref().filter(|it| it.is_fresh(checks.min_revision, self.last_write, now))
    }

    fn evaluate(&mut self, checks: &Checks<'_>, now: Millis) -> Lookup<Vec<bool>> {
        let Some(state) = &mut self.state else { return Lookup::Miss };
        let now = Time(now.cast_signed());
        // A costly batch is left to the origin, since an isolate has one thread.
        let mut steps = 0;
        self.scratch.take_steps();
        let answers = checks.questions.iter().map(|Check { tuple, circumstances }| {
            steps += self.scratch.take_steps();
            if steps > Engine::DEFAULT_BUDGET {
                return Err(Lookup::Pass);
            }
            let request = circumstances.within(&checks.shared, now);
            match state.engine.check_with(tuple, &request, &mut self.scratch) {
                Ok(PartialAnswer::Allowed) => Ok(true),
                Ok(PartialAnswer::Denied) => Ok(false),
                Ok(PartialAnswer::NotEnoughData(_)) => Err(Lookup::Miss),
                Err(_) => Err(Lookup::Pass),
            }
        });
        match answers.collect() {
            Ok(answers) => Lookup::Hit(answers, state.position.revision),
            Err(otherwise) => otherwise,
        }
    }

    /// The sync request to send after a miss. The caller adds the questions or the drive's request.
    pub fn request(&self, min_revision: Option<Revision>) -> sync::Request {
        let cached =
            CachedObjects(self.state.iter().flat_map(|state| state.engine.recent()).collect());
        sync::Request { cached, ..self.renewal(min_revision) }
    }

    /// A sync request that only renews the lease, and brings the cache up to `min_revision`.
    pub fn renewal(&self, min_revision: Option<Revision>) -> sync::Request {
        sync::Request { since: self.position(), min_revision, ..sync::Request::default() }
    }

    /// Records a write that passed through this isolate, so that no later request is answered from
    /// older state. Returns whether the cache holds state from before the write.
    pub fn note_write(&mut self, revision: Revision, now: Millis) -> bool {
        let newest = match self.last_write {
            Some(last) if last.revision.sequence > revision.sequence => last.revision,
            _ => revision,
        };
        self.last_write = Some(LastWrite { revision: newest, at: now });
        self.state.as_ref().is_some_and(|state| !state.ancestry.includes(revision))
    }

    /// Whether this request should renew the lease in its background.
    pub fn claim_renewal(&mut self, now: Millis) -> bool {
        self.state.as_mut().is_none_or(|state| state.lease.claim_renewal(now))
    }

    /// The `Authorization` value of a stored key that a hit has just used, if its lease is due for
    /// renewal.
    pub fn take_due_key(&mut self) -> Option<String> {
        self.learned_keys.due.take()
    }

    /// Records what the origin said of the stored key that a sync was sent with, if it had one.
    pub fn learn_key(
        &mut self,
        authorization: Option<&str>,
        lease_ms: Option<Millis>,
        asked_at: Millis,
        now: Millis,
    ) {
        self.learned_keys.learn(
            authorization,
            lease_ms.map(|length| Lease::new(asked_at, length)),
            now,
        );
    }

    /// Applies the origin's answer to `request`. It is dropped if another answer has moved the
    /// cache to a position that this one does not lead on from.
    pub fn apply(
        &mut self,
        request: &sync::Request,
        answer: sync::Answer,
        asked_at: Millis,
        now: Millis,
    ) {
        let has_not_moved = self.position() == request.since;
        match (answer.update, &mut self.state) {
            (_, Some(state)) if state.position == answer.position => {}
            (Update::Commits(commits), Some(state))
                if has_not_moved || state.is_on_path(&commits, answer.position) =>
            {
                state.advance(&commits, answer.position);
            }
            (Update::Reset(setup), _) if has_not_moved => {
                self.state = State::new(*setup, answer.position, self.max_bytes);
            }
            _ => return,
        }
        if let Some(state) = &mut self.state {
            if let Some(revision) = request.min_revision {
                state.ancestry.record(revision);
            }
            state.lease.extend(Lease::new(asked_at, answer.lease_ms), now);
            state.engine.add(answer.piece);
        }
    }

    fn bytes(&self) -> usize {
        let bytes = |state: &State| {
            state.engine.bytes()
                + state.model_bytes
                + state.gateway.as_deref().map_or(0, Gateway::bytes)
        };
        self.state.as_ref().map_or(0, bytes)
    }

    fn position(&self) -> Option<Position> {
        self.state.as_ref().map(|state| state.position)
    }
}

impl State {
    /// `None` if this build of the edge cannot compile the model. Every check then misses.
    fn new(setup: Setup<DriveSetup>, position: Position, max_bytes: usize) -> Option<Self> {
        let Setup { model, model_id, keys, limits, has_cors, extension: drive, gateway } = setup;
        let gateway =
            gateway.and_then(|it| Gateway::new(it.get(), position.setup, max_bytes / TOKEN_SHARE));
        Some(Self {
            position,
            ancestry: Ancestry::from_iter([position.revision]),
            lease: Lease::default(),
            engine: PartialEngine::new(model.compile().ok()?, max_bytes),
            model_bytes: model.text_bytes() * MODEL_WEIGHT,
            model_id,
            keys,
            limits,
            has_cors,
            drive,
            gateway: gateway.map(Rc::new),
        })
    }

    fn is_fresh(
        &self,
        min_revision: Option<Revision>,
        last_write: Option<LastWrite>,
        now: Millis,
    ) -> bool {
        let has_min_revision = min_revision.is_none_or(|revision| self.ancestry.includes(revision));
        // A lease that began after the write is enough too. A database restore can undo the write,
        // and its revision would then never be in the history.
        let has_last_write = last_write.is_none_or(|write| {
            self.ancestry.includes(write.revision) || self.lease.started_after(write.at)
        });
        self.lease.is_valid(now) && has_min_revision && has_last_write
    }

    /// Whether this state is one of `commits`, so that the later ones take it to `end`.
    fn is_on_path(&self, commits: &[Commit], end: Position) -> bool {
        self.position.setup == end.setup
            && commits.iter().any(|commit| commit.revision == self.position.revision)
    }

    fn advance(&mut self, commits: &[Commit], end: Position) {
        let seen = self.position.revision.sequence;
        for commit in commits.iter().filter(|commit| commit.revision.sequence > seen) {
            for tuple in &commit.tuples {
                self.engine.forget(tuple);
            }
            self.ancestry.record(commit.revision);
        }
        self.position = end;
    }
}
