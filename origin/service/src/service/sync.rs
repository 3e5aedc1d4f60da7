//! What the origin tells an edge. All of an answer comes from one view of the store, so no write
//! can fall between the changes that it reports and the piece that it carries.

use std::collections::HashSet;
use std::time::Duration;

use stile_engine::{Engine, Fingerprint, PieceBuilder, Subject, SubjectSet, Terms, Time, Tuple};
use stile_store::{State, StoreError};
use stile_wire::extension::{Declined, GraphReader};
use stile_wire::sync::{Answer, Commit, Position, Protocol, Request, Setup, Update};
use stile_wire::{Access, ApiKeys, Check, CheckAnswer, Limits, StoreRef};

use super::check::{BYTES_PER_CHECK, Batch, decision};
use super::edges::{EdgeExtension, digest};
use super::{Service, SharedService, Tenant, When};
use crate::error::Error;

/// The most bytes of commits sent in one answer. An edge that is further behind is reset, since it
/// has little memory.
const MAX_UPDATE_BYTES: usize = 4 << 20;

impl Service {
    /// Refuses all but an edge that has this origin's edge key.
    pub fn authorize_edge(&self, offered: Option<&[u8]>) -> Result<(), Error> {
        match offered {
            Some(key) if self.edges.accepts_key(key) => Ok(()),
            _ => Err(Error::NotAnEdge),
        }
    }

    /// Brings an edge up to date with `store`, and answers the questions of the caller whose
    /// `Authorization` value this is. A request with no questions needs no caller.
    pub async fn sync(
        self: &SharedService,
        store: StoreRef,
        authorization: Option<&[u8]>,
        request: Request,
    ) -> Result<Answer, Error> {
        let caller = self.identify(authorization).await;
        let caller = caller.and_then(|caller| self.visible(caller, store).map(|_| caller));
        let tenant = match caller {
            _ if request.is_for_gateway => self.tenant_for_end_users(store).await?,
            Ok(caller) => self.tenant(caller, store, Access::Read).await?,
            Err(_) if request.questions.is_empty() => self.tenant_for_end_users(store).await?,
            Err(refusal) => return Err(refusal),
        };
        tenant.sync(request).await
    }
}

impl Tenant {
    async fn sync(&self, request: Request) -> Result<Answer, Error> {
        let Service { edges, limits, capacity, decision_log, .. } = &*self.service;
        let settings = edges.current_settings();
        let extension = settings.extension.as_deref();
        let oldest = extension.map_or(Protocol::V1, EdgeExtension::oldest_protocol);
        // An older edge would ignore a check's store, time or contextual tuples, so it must forward
        // every check. It gets keys that no caller has, and its questions are refused.
        let may_ask = request.protocol >= Protocol::V4;
        // What an edge answered by itself would be missing from the decision log.
        let may_check = may_ask && decision_log.is_none();
        let is_understood = (oldest..=Protocol::CURRENT).contains(&request.protocol);
        if !is_understood || !(may_ask || request.questions.is_empty()) {
            let fault = "is another version's: deploy the edge that came with this origin";
            return Err(Error::Malformed { field: "protocol", fault });
        }
        let circumstance_bytes = self.admit_questions(&request)?;
        if let Some(since) = request.since {
            // Waits for the edge's revision, since another origin may have taken the edge further
            // than this one has got. A revision from another history is no error: the edge is
            // reset.
            match self.store().read(Some(since.revision)).await {
                Ok(_) | Err(StoreError::ForeignRevision(_)) => {}
                Err(error) => return Err(error.into()),
            }
        }
        let when = When::from(request.min_revision);
        let mut decisions = self.decisions(when).await?;
        let reading = self.read(when).await?;
        let (view, now) = (reading.view(), reading.now);
        let gateway =
            self.service.gateway.get().filter(|_| may_check).and_then(|it| it.settings(self, view));
        if request.is_for_gateway && gateway.is_none() {
            return Err(Error::Unauthenticated);
        }
        let of_gateway = gateway.as_ref().map_or(0, |settings| digest(settings.get()));
        let of_version = view.model_id().map_or(0, |id| digest(&id.to_string()));
        // Such an edge has a setup of its own, so that a warm one is reset and gets those keys.
        let setup = view.model_fingerprint()
            ^ of_version
            ^ settings.digest
            ^ of_gateway
            ^ u64::from(!may_check);

        let since = request.since.filter(|since| since.setup == setup);
        let mut cached = HashSet::new();
        let update = match since.and_then(|since| commits_since(view, since)) {
            Some(commits) => {
                cached.extend(request.cached.0);
                for tuple in commits.iter().flat_map(|commit| &commit.tuples) {
                    cached.remove(&Fingerprint::of(&tuple.namespace, &tuple.object));
                }
                Update::Commits(commits)
            }
            None => Update::Reset(Box::new(Setup {
                model: view.model_source().as_ref().clone(),
                model_id: view.model_id(),
                keys: if may_check { self.keys_of_environment() } else { ApiKeys::CLOSED },
                limits: *limits,
                has_cors: edges.has_cors,
                gateway,
                extension: extension.map(|extension| extension.settings().to_owned()),
            })),
        };

        // As in a batch at the origin, a shared contextual tuple that does not fit fails the whole.
        view.engine().evaluator(&request.shared.at(now))?;
        let mut piece = PieceBuilder::new(view.engine(), now, cached);
        let engine = view.engine();
        let count = request.questions.len();
        let mut answers = Vec::with_capacity(count);
        let size = count + circumstance_bytes / BYTES_PER_CHECK;
        let outcome = capacity.metered_batch(size, |scratch| -> Result<_, Error> {
            let mut batch = Batch::new(engine, scratch);
            let served = match request.extension.zip(extension) {
                Some((request, extension)) => {
                    let mut graph = RecordingReader {
                        engine,
                        piece: &mut piece,
                        batch: &mut batch,
                        limits,
                        now,
                    };
                    extension.serve(&request, &mut graph, limits)?
                }
                None => None,
            };
            answers.extend(request.questions.iter().map(|Check { tuple, circumstances }| {
                CheckAnswer::of(self.counted(batch.decide(|scratch| {
                    let asked = circumstances.within(&request.shared, now);
                    piece.add_question_with(tuple, &asked, scratch)
                })))
            }));
            Ok(served)
        });
        // An overload fails only what it left undecided. The edge still gets its update and lease.
        let served = outcome.unwrap_or_else(|overload| {
            refuse_undecided(&mut answers, count, &overload);
            Ok(None)
        })?;
        for (check, answer) in request.questions.iter().zip(&answers) {
            decisions
                .add(|| decision(view.revision(), check, Some(&request.shared), answer.clone()));
        }
        Ok(Answer {
            position: Position { revision: view.revision(), setup },
            update,
            lease_ms: milliseconds(view.lease_remaining()),
            key_lease_ms: self.caller.key_lease().filter(|_| may_check).map(milliseconds),
            answers,
            extension: served,
            piece: piece.finish(),
        })
    }

    /// Those that open this store.
    fn keys_of_environment(&self) -> ApiKeys {
        let keys = self.service.keys;
        ApiKeys { read: keys.read.filter(|_| self.store().is_default()), ..keys }
    }

    /// Returns the bytes of context and contextual tuples that answering them goes through.
    fn admit_questions(&self, Request { questions, shared, .. }: &Request) -> Result<usize, Error> {
        let limits = self.limits();
        limits.admit_checks(questions.len())?;
        shared.admit(limits)?;
        for Check { tuple, circumstances } in questions {
            limits.admit(tuple)?;
            circumstances.admit(limits)?;
        }
        let bytes = shared.bytes_with_each(questions.iter().map(|it| &it.circumstances));
        limits.admit_batch_circumstances(bytes)?;
        Ok(bytes)
    }
}

/// Reads the whole graph for an extension, and adds all that it reads to the edge's piece.
struct RecordingReader<'a, 'b, 'scratch> {
    engine: &'a Engine,
    piece: &'b mut PieceBuilder<'a>,
    batch: &'b mut Batch<'scratch>,
    limits: &'b Limits,
    now: Time,
}

impl GraphReader for RecordingReader<'_, '_, '_> {
    fn stored(&mut self, set: SubjectSet<&str>) -> Result<Vec<(Subject, Terms)>, Declined> {
        self.piece.add_object(set.namespace, set.object);
        Ok(self.engine.stored(&set, self.now))
    }

    fn check(&mut self, question: Tuple<&str>) -> Result<bool, Declined> {
        self.limits.admit(&question).or(Err(Declined::Refused))?;
        self.batch
            .decide(|scratch| self.piece.add_question(&question, scratch))
            .or(Err(Declined::Refused))
    }
}

fn milliseconds(lease: Duration) -> u64 {
    lease.as_millis().try_into().unwrap_or(u64::MAX)
}

/// Gives `overload` as the answer to each of `count` questions that has no verdict.
fn refuse_undecided(answers: &mut Vec<CheckAnswer>, count: usize, overload: &Error) {
    let refusal = CheckAnswer::from(Err(overload));
    for answer in answers.iter_mut().filter(|answer| answer.error.is_some()) {
        answer.clone_from(&refusal);
    }
    answers.resize(count, refusal);
}

/// The commits after `since`. `None` if the log does not reach back that far, or they are too
/// large.
fn commits_since(state: &State, since: Position) -> Option<Vec<Commit>> {
    let mut room = MAX_UPDATE_BYTES;
    let commits = state.changes_since(since.revision)?.map(|commit| {
        room = room.checked_sub(commit.bytes())?;
        let tuples = commit.changes.iter().map(|change| change.grant.tuple).collect();
        Some(Commit { revision: commit.revision, tuples })
    });
    commits.collect()
}
