//! Puts one store together: its state, its tasks, and its share of the connections.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use stile_wire::{StoreId, StoreRef};
use tokio::sync::{Mutex, RwLock, mpsc};
use tokio::task::JoinSet;

use super::backend::Backend;
use super::loaded::{Attachment, Loaded};
use crate::archive::Archive;
use crate::earlier_models::EarlierModels;
use crate::follower::Follower;
use crate::history::History;
use crate::lease::Lease;
use crate::model::CompiledModel;
use crate::postgres::{DatabaseError, Scope};
use crate::published::Published;
use crate::state::State;
use crate::writer::Writer;
use crate::{Shared, Store, StoreSettings, WriterHandle, group};

/// The capacity of a writer's queue. When it is full, callers wait to enqueue.
const QUEUE_LENGTH: usize = 1024;

/// Closes a store when one of its tasks ends. Only a panic ends one, which may leave the graph wrong.
struct CloseOnEnd(Arc<Shared>);

impl Drop for CloseOnEnd {
    fn drop(&mut self) {
        self.0.close();
    }
}

pub(super) async fn open_default(
    backend: Option<&Backend>,
    file_model: Option<CompiledModel>,
    settings: StoreSettings,
    tasks: &mut JoinSet<()>,
) -> Result<Store, DatabaseError> {
    let opened_at = Instant::now();
    let source = file_model.as_ref().map(|model| model.source.clone());
    let state = State::empty(file_model, settings.budget, None);
    let store =
        open(Scope::Default, backend.map(Backend::own).as_ref(), state, settings, tasks).await?;

    let history = &store.shared.history;
    if let Some(source) = source {
        history.note_file_model(&source, opened_at);
    }
    // A database that takes no writes can still be served. Housekeeping tries the model again.
    let recorded = history.record_file_models(store.shared.revision()).await;
    if let Err(error) = recorded.and(history.start().await) {
        tracing::warn!("cannot start the history: {error}");
    }
    Ok(store)
}

pub(super) async fn open_keyed<A: Attachment>(
    id: StoreId,
    backend: Option<&Backend>,
    settings: StoreSettings,
) -> Result<Loaded<A>, DatabaseError> {
    let mut tasks = JoinSet::new();
    let state = State::empty(None, settings.budget, Some(settings.max_store_bytes));
    let store = open(Scope::Keyed(id), backend, state, settings, &mut tasks).await?;
    Ok(Loaded::new(id, backend.map(|it| it.node).unwrap_or_default(), store, tasks))
}

async fn open(
    scope: Scope,
    backend: Option<&Backend>,
    state: State,
    settings: StoreSettings,
    tasks: &mut JoinSet<()>,
) -> Result<Store, DatabaseError> {
    let history = match backend {
        Some(backend) => {
            History::in_postgres(settings.history_retention, backend.pool.clone(), scope)
        }
        None => History::in_memory(settings.history_retention, state.revision()),
    };
    let shared = Arc::new(Shared {
        reference: match scope {
            Scope::Default => StoreRef::Default,
            Scope::Keyed(id) => StoreRef::Id(id),
        },
        state: Published::new(state),
        lease: Lease::new(settings.lease, backend.is_some()),
        history,
        earlier_models: EarlierModels::default(),
        archive: backend.map(|it| Mutex::new(Archive::new(it.bulk_readers.slot(scope)))),
        apply_lock: Mutex::new(()),
        model_lock: Mutex::new(()),
        large_commit_lock: RwLock::new(()),
        has_diverged: AtomicBool::new(false),
        is_closed: AtomicBool::new(false),
    });
    if let Some(Backend { followers, bulk_readers, templates, .. }) = backend {
        let (slot, bulk_slot) = (followers.slot(scope), bulk_readers.slot(scope));
        let mut follower =
            Follower { shared: shared.clone(), slot, bulk_slot, templates: templates.clone() };
        follower.load().await?;
        spawn(tasks, &shared, follower.run());
    }

    let slot = backend.map(|it| Arc::new(Mutex::new(it.writers.slot(scope))));
    let (requests, queue) = mpsc::channel(QUEUE_LENGTH);
    spawn(tasks, &shared, Writer::new(shared.clone(), slot.clone()).run(queue));
    // Only an application has transactions, and it has only the default store.
    let (members, waiting) = mpsc::channel(QUEUE_LENGTH);
    if let Some(slot) = slot.clone().filter(|_| scope == Scope::Default) {
        spawn(tasks, &shared, group::commit_groups(shared.clone(), slot, waiting));
    }
    Ok(Store { shared, writer: Arc::new(WriterHandle { requests, members, slot }) })
}

fn spawn(
    tasks: &mut JoinSet<()>,
    shared: &Arc<Shared>,
    task: impl Future<Output = ()> + Send + 'static,
) {
    let guard = CloseOnEnd(shared.clone());
    tasks.spawn(async move {
        let _guard = guard;
        task.await;
    });
}
