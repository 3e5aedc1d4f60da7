//! What the origin tells an edge. All of an answer comes from one view of the store, so no write
//! can fall between the changes that it reports and the piece that it carries.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::SystemTime;

use parking_lot::RwLock;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use stile_engine::{Engine, Fingerprint, PieceBuilder, Subject, SubjectSet, Terms, Time, Tuple};
use stile_storage::Bucket;
use stile_wire::drive::{self, Facts, Task, Undone};
use stile_wire::sync::{Answer, Commit, Position, Request, Setup, Update};
use stile_wire::{ApiKeys, CheckAnswer, KeyDigest, Limits};

use super::Service;
use super::check::Batch;
use crate::error::Error;
use crate::store::State;
use crate::{clock, work};

/// An edge that is further behind than this starts again: it has little memory for reading the log.
const MAX_UPDATE_BYTES: usize = 4 << 20;

/// How this origin deals with edges.
#[derive(Debug)]
pub struct EdgeTerms {
    /// With none, no edge is served.
    key: Option<KeyDigest>,
    has_cors: bool,
    /// Of everything in a [`Setup`] but the model and the drive, which can change while serving.
    digest: u64,
    drive: Option<RwLock<Arc<DriveTerms>>>,
}

/// What an edge needs to know of the drive.
#[derive(Debug)]
struct DriveTerms {
    setup: drive::Setup,
    digest: u64,
}

impl EdgeTerms {
    pub fn new(
        key: Option<&str>,
        keys: ApiKeys,
        limits: Limits,
        has_cors: bool,
        drive: Option<drive::Setup>,
    ) -> Self {
        Self {
            key: key.map(KeyDigest::of),
            has_cors,
            digest: digest(&json!([keys, limits, has_cors])),
            drive: drive.map(|setup| RwLock::new(DriveTerms::new(setup))),
        }
    }

    pub fn serves_drive(&self) -> bool {
        self.drive.is_some()
    }

    /// If it differs, each edge starts afresh with it at its next exchange.
    pub fn set_bucket(&self, bucket: Bucket) {
        if let Some(mut terms) = self.drive.as_ref().map(RwLock::write) {
            *terms = DriveTerms::new(drive::Setup { bucket, ..terms.setup.clone() });
        }
    }
}

impl DriveTerms {
    fn new(setup: drive::Setup) -> Arc<Self> {
        Arc::new(Self { digest: digest(&json!(setup)), setup })
    }
}

fn digest(value: &Value) -> u64 {
    Sha256::digest(value.to_string()).first_chunk().copied().map_or(0, u64::from_be_bytes)
}

impl Service {
    /// Refuses all but an edge that has this origin's edge key.
    pub fn authorize_edge(&self, offered: Option<&[u8]>) -> Result<(), Error> {
        let is_edge = self.edge.key.zip(offered).is_some_and(|(key, it)| key == KeyDigest::of(it));
        is_edge.then_some(()).ok_or(Error::NotAnEdge)
    }

    /// Brings an edge up to date and answers its questions.
    pub async fn sync(&self, request: Request) -> Result<Answer, Error> {
        let terms = self.edge.drive.as_ref().map(|terms| terms.read().clone());
        let drive = terms.as_ref().map(|terms| &terms.setup);
        if !request.protocol.can_carry(drive) {
            let fault = "is another version's: deploy the edge that came with this origin";
            return Err(Error::Malformed { field: "protocol", fault });
        }
        self.limits.admit_checks(request.questions.len())?;
        request.questions.iter().try_for_each(|question| self.limits.admit(question))?;
        if let Some(since) = request.since {
            // Another origin may have taken the edge further than this one has got.
            match self.store.read(Some(since.revision)).await {
                Ok(_) | Err(Error::ForeignRevision(_)) => {}
                Err(error) => return Err(error),
            }
        }
        let view = self.store.read(request.min_revision).await?;
        let lease_ms = view.lease_remaining().as_millis().try_into().unwrap_or(u64::MAX);
        let setup =
            view.model_fingerprint() ^ self.edge.digest ^ terms.as_ref().map_or(0, |it| it.digest);

        let since = request.since.filter(|since| since.setup == setup);
        let mut held = HashSet::new();
        let update = match since.and_then(|since| commits_since(&view, since)) {
            Some(commits) => {
                held.extend(request.held.0);
                for tuple in commits.iter().flat_map(|commit| &commit.tuples) {
                    held.remove(&Fingerprint::of(&tuple.namespace, &tuple.object));
                }
                Update::Commits(commits)
            }
            None => Update::Reset(Box::new(Setup {
                model: view.model_source().as_ref().clone(),
                keys: self.keys,
                limits: self.limits,
                has_cors: self.edge.has_cors,
                drive: drive.cloned(),
            })),
        };

        let now = clock::now();
        let mut cutter = PieceBuilder::new(view.engine(), now, held);
        let (engine, limits) = (view.engine(), &self.limits);
        let mut batch = Batch::on(engine);
        let done = request.errand.zip(drive).and_then(|(errand, drive)| {
            let mut facts = Cutting { engine, cutter: &mut cutter, batch: &mut batch, limits, now };
            let mut run = || errand.run(&mut facts, drive, limits, SystemTime::now()).ok();
            if matches!(errand.task, Task::Check(_)) { work::long(run) } else { run() }
        });
        let answers = request.questions.iter().map(|question| {
            CheckAnswer::from(
                self.counted(batch.decide(|scratch| cutter.add_question(question, scratch))),
            )
        });
        let answers = work::sized(request.questions.len(), || answers.collect());
        let position = Position { revision: view.revision(), setup };
        Ok(Answer { position, update, lease_ms, answers, done, piece: cutter.finish() })
    }
}

/// The whole graph, from which whatever an errand reads goes into the piece.
struct Cutting<'a, 'b> {
    engine: &'a Engine,
    cutter: &'b mut PieceBuilder<'a>,
    batch: &'b mut Batch,
    limits: &'b Limits,
    now: Time,
}

impl Facts for Cutting<'_, '_> {
    fn stored(&mut self, set: SubjectSet<&str>) -> Result<Vec<(Subject, Terms)>, Undone> {
        self.cutter.add_object(set.namespace, set.object);
        Ok(self.engine.stored(&set, self.now))
    }

    fn check(&mut self, question: Tuple<&str>) -> Result<bool, Undone> {
        self.limits.admit(&question).or(Err(Undone::Refused))?;
        self.batch
            .decide(|scratch| self.cutter.add_question(&question, scratch))
            .or(Err(Undone::Refused))
    }
}

/// `None` if the log has a gap there, or too much.
fn commits_since(state: &State, since: Position) -> Option<Vec<Commit>> {
    let mut room = MAX_UPDATE_BYTES;
    let commits = state.changes_since(since.revision)?.map(|commit| {
        room = room.checked_sub(commit.bytes())?;
        let tuples = commit.changes.iter().map(|change| change.grant.tuple.clone()).collect();
        Some(Commit { revision: commit.revision, tuples })
    });
    commits.collect()
}
