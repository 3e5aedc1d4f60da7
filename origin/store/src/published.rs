//! Publishes the state as immutable snapshots, so that readers and writers never wait for each other.
//!
//! An update clones the current state, changes the clone and swaps it in. The clone shares all
//! memory that the change does not touch, so an old snapshot keeps only what has been replaced since.

use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::{Arc, MutexGuard};
use std::time::{Duration, Instant};

use arc_swap::{ArcSwap, Guard};
use parking_lot::Mutex;
use stile_base::work;
use stile_wire::Revision;
use tokio::sync::watch;

use super::lease::{Lease, LeasePeriod};
use super::state::State;

/// How often a replaced state is checked for remaining readers.
const READER_POLL: Duration = Duration::from_millis(20);

/// A snapshot of the state. It holds no lock, and later commits do not change it.
///
/// It cannot be held across an `await`. So only running computations keep old states in memory, and
/// none answers from a state that went stale while it slept. To read one revision across awaits,
/// clone its engine, which is cheap.
#[derive(Debug)]
pub struct View<'a> {
    state: Guard<Arc<State>>,
    lease: LeasePeriod,
    not_send: PhantomData<MutexGuard<'a, State>>,
}

/// The newest state.
#[derive(Debug)]
pub(super) struct Published {
    state: ArcSwap<State>,
    /// Held during an update, so that two cannot start from the same state. Readers never take it.
    update_lock: Mutex<()>,
    head: watch::Sender<Revision>,
}

impl Published {
    pub fn new(state: State) -> Self {
        let head = watch::Sender::new(state.revision());
        Self { state: ArcSwap::from_pointee(state), update_lock: Mutex::new(()), head }
    }

    pub fn view(&self, lease: &Lease) -> View<'_> {
        // The lease is read first. One that was renewed after the state was read could vouch for a
        // commit that this state lacks, and an edge would serve a revoked grant past its lease.
        let lease = lease.current();
        View { state: self.state.load(), lease, not_send: PhantomData }
    }

    pub fn head(&self) -> watch::Receiver<Revision> {
        self.head.subscribe()
    }

    pub fn wake_watchers(&self) {
        self.head.send_modify(|_| {});
    }

    /// Changes a copy of the state and publishes it. Readers see all of the change or none.
    pub fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let lock = self
            .update_lock
            .try_lock()
            .unwrap_or_else(|| work::blocked(|| self.update_lock.lock()));
        let mut next = State::clone(&self.state.load());
        let result = change(&mut next);
        let revision = next.revision();
        let old = self.state.swap(Arc::new(next));
        self.head.send_replace(revision);
        drop(lock);
        free_after_readers(old);
        result
    }
}

impl Drop for Published {
    /// Frees the last state in the background, since an evicted store's may be large.
    fn drop(&mut self) {
        if tokio::runtime::Handle::try_current().is_ok() {
            free_after_readers(self.state.load_full());
        }
    }
}

/// Keeps a replaced state until its readers have finished. Otherwise the last of them would free
/// it, which after a reload or a large commit would stall a check.
fn free_after_readers(old: Arc<State>) {
    let Err(old) = Arc::try_unwrap(old) else { return };
    tokio::spawn(async move {
        while Arc::strong_count(&old) > 1 {
            tokio::time::sleep(READER_POLL).await;
        }
        tokio::task::spawn_blocking(|| drop(old));
    });
}

impl View<'_> {
    /// How much longer this state may be served, here or at an edge, without asking again.
    pub fn lease_remaining(&self) -> Duration {
        self.lease.remaining(Instant::now())
    }

    /// An upper bound on this state's staleness: the time since it was last known to be caught up.
    pub fn lag(&self) -> Duration {
        self.lease.age(Instant::now())
    }

    /// The same view of a state that is not published, and was made from this one.
    pub fn showing(self, state: Arc<State>) -> Self {
        Self { state: Guard::from_inner(state), ..self }
    }

    pub(super) fn is_within_lease(&self) -> bool {
        self.lease.holds(Instant::now())
    }
}

impl Deref for View<'_> {
    type Target = State;

    fn deref(&self) -> &State {
        &self.state
    }
}

#[cfg(test)]
mod tests {
    use stile_engine::Tuple;
    use stile_wire::{Change, ModelSource};

    use super::*;
    use crate::lease::Attempt;
    use crate::model::CompiledModel;
    use crate::tail::Commit;

    fn commit(published: &Published, change: Change) {
        published.update(|state| {
            let parent = state.revision();
            let revision = Revision { sequence: parent.sequence + 1, ..parent };
            state.apply(Commit {
                parent,
                revision,
                changes: [change].into_iter().collect(),
                model: None,
            });
        });
    }

    #[tokio::test]
    async fn a_view_outlasts_commits_with_its_own_tuples_and_lease_and_is_then_freed() {
        let source = ModelSource { legacy_namespaces: vec!["n".into()], ..ModelSource::default() };
        let model = CompiledModel { model: source.compile().unwrap(), source, derivation: None };
        let published = Published::new(State::empty(Some(model), 100, None));
        let lease = Lease::new(Duration::from_secs(3600), true);
        let tuple: Tuple = "n:o#r@s".parse().unwrap();
        let start = published.view(&lease).revision();
        commit(&published, Change::insert(tuple.clone()));

        let old = published.view(&lease);
        commit(&published, Change::delete(tuple.clone()));
        lease.report(Attempt { started: Instant::now(), succeeded: true });
        let new = published.view(&lease);

        assert!(old.engine().contains(&tuple) && !new.engine().contains(&tuple));
        assert_eq!([&old, &new].map(|it| it.changes_since(start).unwrap().count()), [1, 2]);
        assert!(old.lease_remaining().is_zero() && new.is_within_lease());

        let state = Arc::downgrade(&old.state);
        drop(old);
        assert!(state.upgrade().is_some(), "the reader must not be the one to free it");
        let freed = async {
            while state.strong_count() > 0 {
                tokio::time::sleep(READER_POLL).await;
            }
        };
        tokio::time::timeout(Duration::from_secs(60), freed).await.unwrap();
    }
}
