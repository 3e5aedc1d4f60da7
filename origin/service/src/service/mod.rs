//! What the permission service does, free of any transport.
//!
//! Every limit and rule is applied here or below, so REST and gRPC cannot differ in them. Each
//! call takes `at_least`, the oldest revision that the caller will accept.

mod check;
mod edges;
mod expand;
mod grants;
mod list;
mod paging;
mod sync;
mod syntax;
mod transfer;
mod tuples;
mod watch;

use std::sync::Arc;

use stile_store::Store;
use stile_wire::{Access, ApiKeys, Limits, Revision};
use tokio_util::sync::CancellationToken;

pub use self::edges::{EdgeExtension, Edges};
pub use self::list::{Everyone, Lists, Page, PagedQuestion, WhichObjects, WhichSubjects};
pub use self::paging::{Paging, token as page_token};
pub use self::watch::Watcher;
use crate::capacity::Capacity;
use crate::error::Error;
use crate::metrics::Metrics;
use crate::watch_events::WatchEvents;

/// The service as handlers hold it.
pub type SharedService = Arc<Service>;

/// The permission service.
#[derive(Debug)]
pub struct Service {
    pub store: Store,
    pub limits: Limits,
    pub keys: ApiKeys,
    pub edges: Edges,
    /// Whether every port serves the read API, so that no caller can write a tuple directly.
    pub has_read_api_only: bool,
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
    /// Refuses a caller whose `Authorization` value does not give `needed`.
    pub fn authorize(&self, authorization: Option<&[u8]>, needed: Access) -> Result<(), Error> {
        match self.keys.access(authorization) {
            access if access >= needed => Ok(()),
            Access::None => Err(Error::Unauthenticated),
            Access::Read | Access::Write => Err(Error::ReadOnlyKey),
        }
    }

    /// Succeeds if a check would be answered promptly and the server is not shutting down.
    pub async fn ready(&self) -> Result<(), Error> {
        if self.leaving.is_cancelled() {
            return Err(Error::Stopping);
        }
        Ok(self.store.ready().await?)
    }

    /// The names of the model's namespaces, sorted.
    pub async fn namespaces(&self, at_least: Option<Revision>) -> Result<At<Vec<String>>, Error> {
        let view = self.store.read(at_least).await?;
        let value = view.engine().model().namespaces().map(String::from).collect();
        Ok(At { revision: view.revision(), value })
    }
}

impl<T> At<T> {
    /// Another value at the same revision.
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> At<U> {
        At { revision: self.revision, value: change(self.value) }
    }
}
