//! A store's history: every change with its time and its author, and every version of the model.
//!
//! The change log cannot serve for it, since that is trimmed within the hour and names no author. A
//! commit's records are written in the commit's own transaction.

mod feed;
mod listing;
mod memory;
mod past;
mod recording;

use std::collections::VecDeque;
use std::sync::atomic::AtomicUsize;
use std::time::{Duration, Instant};

use stile_base::work;
use stile_wire::{ModelId, ModelSource, Revision};
use tokio::sync::{Mutex, Semaphore};

pub use self::feed::FeedStart;
pub use self::listing::{HistoryCursor, HistoryEntry, HistoryPage};
use self::memory::MemoryHistory;
use self::past::Rewound;
pub use self::past::{Moment, Past};
pub(crate) use self::recording::Step;
use crate::Store;
use crate::entries::new_ulid;
use crate::error::StoreError;
use crate::postgres::{DatabaseError, HeadLock, Pool, Scope};
use crate::record::{Micros, ModelVersion, Record, RecordKey, Search, WhichModels};

/// How many queries one store may have on the connections that all share.
const QUERIES_AT_ONCE: usize = 2;

#[derive(Debug)]
pub(crate) struct History {
    /// Zero if changes are not recorded. Stored models always are.
    retention: Duration,
    storage: Storage,
    /// The models that were taken from a file and are not on record yet, with when.
    unrecorded: parking_lot::Mutex<VecDeque<(ModelId, ModelSource, Instant)>>,
    /// Held while those are being recorded.
    recording: Mutex<()>,
    /// The last state that was asked about. Its lock lets one question at a time rewind.
    rewound: Mutex<Option<Rewound>>,
    rewound_bytes: AtomicUsize,
}

#[derive(Debug)]
enum Storage {
    Memory(parking_lot::Mutex<MemoryHistory>),
    Postgres { pool: Pool, scope: Scope, queries: Semaphore },
}

impl History {
    pub fn in_memory(retention: Duration, start: Revision) -> Self {
        let baseline = Record::blank(start, None, Micros::now());
        Self::new(retention, Storage::Memory(MemoryHistory::from(baseline).into()))
    }

    pub fn in_postgres(retention: Duration, pool: Pool, scope: Scope) -> Self {
        Self::new(
            retention,
            Storage::Postgres { pool, scope, queries: Semaphore::new(QUERIES_AT_ONCE) },
        )
    }

    fn new(retention: Duration, storage: Storage) -> Self {
        Self {
            retention,
            storage,
            unrecorded: Default::default(),
            recording: Mutex::default(),
            rewound: Mutex::default(),
            rewound_bytes: AtomicUsize::new(0),
        }
    }

    /// Writes the records of a commit inside its transaction.
    pub async fn stage(&self, lock: &mut HeadLock, step: Step<'_>) -> Result<(), DatabaseError> {
        if let Some(version) = step.model_version() {
            lock.stage_model(&version).await?;
        }
        if self.is_kept() {
            let mut batches = step.records();
            while let Some(records) = work::sized(step.commit.changes.len(), || batches.next()) {
                lock.stage_history(&records?).await?;
            }
            // Its records took a while, during which the former state was still being served.
            if step.commit.is_large() {
                lock.date_history_now(step.commit.revision).await?;
            }
        }
        Ok(())
    }

    pub fn record_in_memory(&self, step: Step<'_>) -> Result<(), StoreError> {
        let Storage::Memory(memory) = &self.storage else { return Err(StoreError::Unavailable) };
        let batches = step.records().take_while(|_| self.is_kept());
        let batches = batches.collect::<Result<Vec<_>, _>>().map_err(|it| unreadable(it.into()))?;
        let mut memory = memory.lock();
        memory.models.extend(step.model_version());
        memory.append(batches.into_iter().flatten(), step.time.minus(self.retention));
        Ok(())
    }

    /// Makes the default store's present a past that can be asked about.
    pub async fn start(&self) -> Result<(), DatabaseError> {
        match &self.storage {
            Storage::Postgres { pool, scope, .. } if self.is_kept() => {
                pool.start_history(*scope).await
            }
            _ => Ok(()),
        }
    }

    /// Notes that the store has just taken this model from a file.
    pub fn note_file_model(&self, source: &ModelSource, since: Instant) {
        if self.is_kept()
            && let Ok(id) = new_ulid()
        {
            self.unrecorded.lock().push_back((ModelId(id), source.clone(), since));
        }
    }

    /// Records what [`Self::note_file_model`] was told.
    pub async fn record_file_models(&self, head: Revision) -> Result<(), DatabaseError> {
        let _recording = self.recording.lock().await;
        let oldest = || self.unrecorded.lock().front().cloned();
        while let Some((id, source, since)) = oldest() {
            match &self.storage {
                Storage::Postgres { pool, .. } => {
                    pool.record_file_model(id, &source, since.elapsed()).await?
                }
                Storage::Memory(memory) => memory.lock().models.push(ModelVersion {
                    id,
                    revision: head,
                    time: Micros::now().minus(since.elapsed()),
                    author: Default::default(),
                    is_from_file: true,
                    assertions: None,
                    source,
                }),
            }
            self.unrecorded.lock().pop_front();
        }
        Ok(())
    }

    fn is_kept(&self) -> bool {
        !self.retention.is_zero()
    }

    /// When the retention begins.
    fn horizon(&self) -> Result<Micros, StoreError> {
        self.is_kept().then(|| Micros::now().minus(self.retention)).ok_or(StoreError::NoHistory)
    }

    /// See [`Pool::records_before`].
    async fn records_before(
        &self,
        end: RecordKey,
        search: &Search,
    ) -> Result<Vec<Record>, StoreError> {
        match &self.storage {
            Storage::Memory(memory) => Ok(memory.lock().records_before(end)),
            Storage::Postgres { pool, scope, queries } => {
                let _permit = queries.acquire().await;
                pool.records_before(*scope, end, search).await.map_err(unreadable)
            }
        }
    }

    /// See [`Pool::records_from`].
    async fn records_from(
        &self,
        start: RecordKey,
        count: usize,
    ) -> Result<Vec<Record>, StoreError> {
        match &self.storage {
            Storage::Memory(memory) => Ok(memory.lock().records_from(start, count)),
            Storage::Postgres { pool, scope, queries } => {
                let _permit = queries.acquire().await;
                pool.records_from(*scope, start, count).await.map_err(unreadable)
            }
        }
    }

    /// The sequence of the first commit at or after `time`.
    async fn first_commit_since(&self, time: Micros) -> Result<Option<i64>, StoreError> {
        match &self.storage {
            Storage::Memory(memory) => Ok(memory.lock().first_commit_since(time)),
            Storage::Postgres { pool, scope, queries } => {
                let _permit = queries.acquire().await;
                pool.first_commit_since(*scope, time).await.map_err(unreadable)
            }
        }
    }

    async fn was_undone(&self, time: Micros) -> Result<bool, StoreError> {
        let Storage::Postgres { pool, scope, queries } = &self.storage else { return Ok(false) };
        let _permit = queries.acquire().await;
        pool.was_undone(*scope, time).await.map_err(unreadable)
    }

    async fn models(&self, which: WhichModels) -> Result<Vec<ModelVersion>, StoreError> {
        match &self.storage {
            Storage::Memory(memory) => Ok(memory.lock().models(which)),
            Storage::Postgres { pool, scope, queries } => {
                let _permit = queries.acquire().await;
                pool.models(*scope, which).await.map_err(unreadable)
            }
        }
    }
}

impl Store {
    /// One stored version of the model.
    pub async fn model_version(&self, id: ModelId) -> Result<Option<ModelVersion>, StoreError> {
        Ok(self.shared.history.models(WhichModels::Stored(id)).await?.pop())
    }

    /// Replaces the assertions of a stored version. It is no commit, since no answer depends on them.
    pub async fn set_assertions(&self, id: ModelId, assertions: String) -> Result<(), StoreError> {
        let version = self.model_version(id).await?.ok_or(StoreError::NoSuchModel(id))?;
        match &self.shared.history.storage {
            Storage::Memory(memory) => {
                if let Some(version) = memory.lock().models.iter_mut().find(|it| it.id == id) {
                    version.assertions = Some(assertions);
                }
                Ok(())
            }
            Storage::Postgres { pool, scope, queries } => {
                let _permit = queries.acquire().await;
                pool.set_assertions(*scope, &version, assertions).await.map_err(|error| {
                    tracing::warn!("cannot store assertions: {error}");
                    StoreError::InDoubt
                })
            }
        }
    }

    /// Up to `count` versions of the model that were stored before commit number `sequence`, newest
    /// first.
    pub async fn model_versions(
        &self,
        sequence: u64,
        count: usize,
    ) -> Result<Vec<ModelVersion>, StoreError> {
        self.shared.history.models(WhichModels::StoredBefore { sequence, count }).await
    }
}

fn unreadable(error: DatabaseError) -> StoreError {
    tracing::warn!("cannot read the history: {error}");
    StoreError::Unavailable
}
