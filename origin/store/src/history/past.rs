//! Rebuilds a past state by undoing the history on a copy of the present one.
//!
//! The copy shares all that has not changed since, and the one evaluator answers on it. So the cost
//! follows the changes since then, and a store needs no record of what it held when its history
//! began. Each record must lead back to the next, since a skipped commit would give a state that
//! never was.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use stile_base::work;
use stile_engine::Time;
use stile_wire::Revision;
use tokio::sync::Semaphore;

use super::{History, unreadable};
use crate::changes::CompactJson;
use crate::error::StoreError;
use crate::model::CompiledModel;
use crate::postgres::DatabaseError;
use crate::record::{Micros, Record, RecordKey, Search, WhichModels};
use crate::{State, Store};

/// How long a past state is kept for further questions.
const KEPT_FOR: Duration = Duration::from_secs(60);
/// How far ahead a caller's clock may be.
const CLOCK_SKEW: Duration = Duration::from_secs(1);

const TOO_OLD: StoreError = StoreError::BeforeHistory("it is older than --history-retention");
const NOT_BEGUN: StoreError = StoreError::BeforeHistory("it began later");
const GAP: StoreError =
    StoreError::BeforeHistory("a later write was made by an origin that kept none");

const UNDONE: StoreError = StoreError::BeforeHistory("a restore has undone that time");
/// The memory that an undone change takes, for each byte of its record.
const BYTES_PER_UNDONE_BYTE: usize = 3;

/// Limits the rewinds of all stores, since each may hold a large part of a graph.
static REWINDS: Semaphore = Semaphore::const_new(4);

/// A point in a store's past.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Moment {
    /// Right after this commit.
    Revision(Revision),
    Time(Timestamp),
}

/// A store at a [`Moment`].
#[derive(Debug)]
pub struct Past {
    pub state: Arc<State>,
    /// The time to judge expiries by.
    pub time: Time,
}

/// The tuples of a past revision, under the present model.
#[derive(Clone, Debug)]
pub(super) struct Rewound {
    state: State,
    /// From its commit until the next. It is empty for the head, whose end is not known.
    held: Range<Micros>,
    made_at: Instant,
}

/// A state on its way back.
struct Rewind {
    state: State,
    goal: Moment,
    /// The part that must be undone next, if a commit is half undone.
    next_part: Option<i32>,
    /// When the last commit that was undone was made.
    until: Option<Micros>,
    undone_bytes: usize,
}

impl Store {
    /// The store as it was at `moment`, with that time's model.
    pub async fn past(&self, moment: Moment) -> Result<Past, StoreError> {
        let history = &self.shared.history;
        let horizon = history.horizon()?;
        let at_least = match moment {
            Moment::Revision(revision) => Some(revision),
            Moment::Time(time) if Micros::from(time) < horizon => return Err(TOO_OLD),
            Moment::Time(time) if Micros::from(time) > Micros::now().plus(CLOCK_SKEW) => {
                return Err(StoreError::InFuture);
            }
            Moment::Time(time) if history.was_undone(time.into()).await? => return Err(UNDONE),
            Moment::Time(_) => self.catch_up().await.map(|()| None)?,
        };
        let present = State::clone(&*self.read(at_least).await?);
        history.record_file_models(present.revision()).await.map_err(unreadable)?;

        // The lock is held until the model is compiled too, which may be as costly.
        let mut kept = history.rewound.lock().await;
        let Rewound { mut state, held, .. } =
            history.rewound_to(moment, present, &mut kept).await?;
        let time = match moment {
            Moment::Revision(_) => held.start,
            Moment::Time(time) => time.into(),
        };
        history.restore_model(&mut state, time).await?;
        Ok(Past { state: Arc::new(state), time: Time(time.0.div_euclid(1000)) })
    }
}

impl History {
    /// Frees the last past state, unless it is recent.
    pub fn forget_past(&self) {
        if let Ok(mut kept) = self.rewound.try_lock()
            && let Some(old) = kept.take_if(|it| it.made_at.elapsed() > KEPT_FOR)
        {
            self.rewound_bytes.store(0, Relaxed);
            tokio::task::spawn_blocking(|| drop(old));
        }
    }

    /// An estimate of the memory that the last past state does not share with the present.
    pub fn past_bytes(&self) -> usize {
        self.rewound_bytes.load(Relaxed)
    }

    async fn rewound_to(
        &self,
        goal: Moment,
        present: State,
        kept: &mut Option<Rewound>,
    ) -> Result<Rewound, StoreError> {
        let fits =
            |it: &&Rewound| it.is_at(goal) && present.ancestry().includes(it.state.revision());
        if let Some(rewound) = kept.as_ref().filter(fits) {
            return Ok(rewound.clone());
        }

        let _permit = REWINDS.acquire().await;
        let mut end = RecordKey::after(present.revision());
        let mut rewind =
            Rewind { state: present, goal, next_part: None, until: None, undone_bytes: 0 };
        let held = loop {
            let records = self.records_before(end, &Search::default()).await?;
            end = records.last().ok_or(NOT_BEGUN)?.key();
            if let Some(held) = work::long(|| rewind.undo(&records))? {
                break held;
            }
        };
        self.rewound_bytes.store(rewind.undone_bytes * BYTES_PER_UNDONE_BYTE, Relaxed);
        let rewound = Rewound { state: rewind.state, held, made_at: Instant::now() };
        let former = kept.replace(rewound.clone());
        work::long(|| drop(former));
        Ok(rewound)
    }

    async fn restore_model(&self, state: &mut State, time: Micros) -> Result<(), StoreError> {
        let sequence = state.revision().sequence;
        let (model, id) = match self.models(WhichModels::InForce { sequence, time }).await?.pop() {
            Some(version) if version.source == **state.model_source() => return Ok(()),
            Some(version) => {
                let compiled = work::long(|| CompiledModel::compile(version.source));
                let compiled =
                    compiled.map_err(|_| unreadable(DatabaseError::BadModel(version.id)))?;
                (compiled, Some(version.id).filter(|_| !version.is_from_file))
            }
            // Tuples are written under a model, so only an empty store can really have had none.
            None if state.has_file_model() || !state.engine().is_empty() => return Err(NOT_BEGUN),
            None => (CompiledModel::none(), None),
        };
        state.set_model(model, id);
        Ok(())
    }
}

impl Rewound {
    fn is_at(&self, moment: Moment) -> bool {
        match moment {
            Moment::Revision(revision) => self.state.revision() == revision,
            Moment::Time(time) => self.held.contains(&time.into()),
        }
    }
}

impl Rewind {
    /// Undoes `records`, which are newest first. If it reaches the goal, it returns when that held.
    fn undo(&mut self, records: &[Record]) -> Result<Option<Range<Micros>>, StoreError> {
        for record in records {
            let revision = self.state.revision();
            if record.revision != revision {
                // Either a restore has undone that commit, or this one has no record.
                if self.state.ancestry().includes(record.revision) {
                    return Err(GAP);
                }
                continue;
            }
            let is_goal = match self.goal {
                Moment::Revision(goal) => goal == revision,
                Moment::Time(goal) => record.time <= goal.into(),
            };
            match self.next_part {
                None if is_goal => return Ok(Some(record.time..self.until.unwrap_or(record.time))),
                Some(part) if part != record.part => return Err(GAP),
                _ => {}
            }

            let parent_writer = record.parent_writer.ok_or(NOT_BEGUN)?;
            let parent =
                Revision { writer: parent_writer, sequence: revision.sequence.saturating_sub(1) };
            let changes = CompactJson::read(&record.changes).map_err(|it| unreadable(it.into()))?;
            self.state.undo(changes, if record.part == 0 { parent } else { revision });
            self.next_part = Some(record.part - 1).filter(|part| *part >= 0);
            self.until = Some(record.time);
            self.undone_bytes += record.changes.len();
        }
        Ok(None)
    }
}
