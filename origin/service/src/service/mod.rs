//! What the permission service does, free of any transport.
//!
//! Every limit and rule is applied here or below, so REST and gRPC cannot differ in them.
//! [`Service`] is the process, and a [`Tenant`] is one of its stores in the hands of one caller.

mod caller;
mod catalog;
mod check;
mod decisions;
mod edges;
mod expand;
mod gateway;
mod grants;
mod history;
mod list;
mod model;
mod objects;
mod paging;
mod preconditions;
mod sync;
mod syntax;
mod tenant;
mod transfer;
mod tuples;
mod watch;

use std::sync::{Arc, OnceLock};

use stile_store::{Store, Stores};
use stile_wire::{ApiKeys, Limits, Revision};
use tokio_util::sync::CancellationToken;

pub use self::caller::Caller;
pub use self::edges::{EdgeExtension, Edges};
pub use self::gateway::EdgeGateway;
pub use self::list::{Everyone, Lists, Page, PagedQuestion, WhichObjects, WhichSubjects, Within};
pub use self::model::{ModelReport, ModelWrite, NewVersion, PermitChange};
pub use self::objects::Deletion;
pub use self::paging::{Paged, Paging, token as page_token};
pub use self::tenant::{Tenant, When};
pub use self::watch::Watcher;
use crate::capacity::{Capacity, Room};
use crate::decision_log::DecisionLog;
use crate::error::Error;
use crate::metrics::Metrics;
use crate::watch_events::WatchEvents;

/// The service as handlers hold it.
pub type SharedService = Arc<Service>;

/// The permission service.
#[derive(Debug)]
pub struct Service {
    pub stores: Arc<Stores<Room>>,
    /// For an application that is built on the service. A handler must go through its [`Tenant`].
    pub default_store: Store,
    pub limits: Limits,
    pub keys: ApiKeys,
    pub edges: Edges,
    /// Set at start-up, if any store can have a gateway.
    pub gateway: OnceLock<Arc<dyn EdgeGateway>>,
    /// Whether every port serves the read API, so that no caller can write a tuple directly.
    pub has_read_api_only: bool,
    /// Whether a store's first model is strict, unless its write says otherwise.
    pub is_strict: bool,
    pub decision_log: Option<DecisionLog>,
    pub lists: Lists,
    pub watch_events: WatchEvents,
    pub metrics: Metrics,
    pub capacity: Arc<Capacity>,
    /// Cancelled at the shutdown signal. The server then reports that it is not ready, but still
    /// answers.
    pub leaving: CancellationToken,
    /// Cancelled after the drain delay. This closes the ports, and ends endless streams such as
    /// watches.
    pub stopping: CancellationToken,
}

/// A result, and the revision at which it holds.
#[derive(Debug)]
pub struct At<T> {
    pub revision: Revision,
    pub value: T,
}

impl Service {
    /// Succeeds if a check would be answered promptly and the server is not shutting down.
    pub async fn ready(&self) -> Result<(), Error> {
        if self.leaving.is_cancelled() {
            return Err(Error::Stopping);
        }
        Ok(self.default_store.ready().await?)
    }
}

impl<T> At<T> {
    /// Another value at the same revision.
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> At<U> {
        At { revision: self.revision, value: change(self.value) }
    }
}
