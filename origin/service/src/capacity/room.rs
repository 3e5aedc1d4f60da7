//! What one store uses of the process, and its share of each limit.
//!
//! A store may take a quarter of the requests under way, the memory and the computations, so one
//! tenant cannot use up the others' room. The default store may take them whole.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use parking_lot::Mutex;
use stile_store::Loaded;
use tokio::sync::Semaphore;

use super::{CapacityLimits, Shortage};
use crate::decision_log;
use crate::error::Error;
use crate::metrics::CheckCounts;

const SHARES: usize = 4;
/// How many imports, and how many exports, the default store may have under way.
pub const TRANSFERS: u32 = 2;

/// A loaded store with its room.
pub type SharedStore = Arc<Loaded<Room>>;

#[derive(Debug)]
pub struct Room {
    pub(crate) checks: CheckCounts,
    pub(crate) imports: Arc<Semaphore>,
    pub(crate) exports: Arc<Semaphore>,
    /// Its places in the decision log's queue.
    pub(crate) decisions: Semaphore,
    /// What a layer above has made of the model with this fingerprint.
    pub(crate) derived: Mutex<Option<(u64, Arc<dyn Any + Send + Sync>)>>,
    requests: AtomicUsize,
    computations: AtomicUsize,
    pub(super) held_bytes: AtomicUsize,
    refusals: AtomicU64,
}

/// One request's claim on its store's share of the connections, released on drop.
#[derive(Debug)]
pub(super) struct RequestPermit(SharedStore);

/// One computation's claim on its store's share, released on drop.
#[derive(Debug)]
pub struct Computing<'a>(&'a Room);

impl Default for Room {
    fn default() -> Self {
        let transfers = || Arc::new(Semaphore::new(TRANSFERS as usize));
        Self {
            checks: CheckCounts::default(),
            imports: transfers(),
            exports: transfers(),
            decisions: Semaphore::new(share_of(decision_log::QUEUE_LENGTH)),
            derived: Mutex::default(),
            requests: AtomicUsize::new(0),
            computations: AtomicUsize::new(0),
            held_bytes: AtomicUsize::new(0),
            refusals: AtomicU64::new(0),
        }
    }
}

impl Room {
    pub fn requests(&self) -> usize {
        self.requests.load(Relaxed)
    }

    pub fn refusals(&self) -> u64 {
        self.refusals.load(Relaxed)
    }

    /// Admits a computation. Each of the runtime's workers may be in a short one besides the share.
    pub(crate) fn compute(&self, limits: &CapacityLimits) -> Result<Computing<'_>, Error> {
        let workers = || tokio::runtime::Handle::current().metrics().num_workers();
        let under_way = self.computations.fetch_add(1, Relaxed);
        let computing = Computing(self);
        let share = share_of(limits.computations);
        if under_way >= share && under_way >= share + workers() {
            return Err(self.refuse(Shortage::Computations));
        }
        Ok(computing)
    }

    pub(super) fn refuse(&self, shortage: Shortage) -> Error {
        self.refusals.fetch_add(1, Relaxed);
        Error::OverShare(shortage.flag())
    }
}

impl RequestPermit {
    pub(super) fn new(store: &SharedStore, limits: &CapacityLimits) -> Result<Self, Error> {
        let under_way = store.attachment.requests.fetch_add(1, Relaxed);
        let permit = Self(store.clone());
        if under_way >= share_of(limits.connections) {
            return Err(store.attachment.refuse(Shortage::Connections));
        }
        Ok(permit)
    }
}

impl Drop for RequestPermit {
    fn drop(&mut self) {
        self.0.attachment.requests.fetch_sub(1, Relaxed);
    }
}

impl Drop for Computing<'_> {
    fn drop(&mut self) {
        self.0.computations.fetch_sub(1, Relaxed);
    }
}

pub(super) fn share_of(limit: usize) -> usize {
    limit.div_ceil(SHARES)
}
