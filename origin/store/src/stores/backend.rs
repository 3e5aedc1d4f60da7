//! The connections that stores share. Each Citus worker has a set of its own, so that one which hangs
//! cannot take those of the others.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;
use stile_wire::StoreId;

use crate::postgres::{Connections, Database, DatabaseError, Node, Pool};
use crate::templates::Templates;

#[derive(Debug)]
pub(super) struct Backends {
    /// For the catalog and housekeeping, and without Citus for every store.
    pub coordinator: Arc<Backend>,
    /// `None` without Citus.
    workers: Option<Mutex<HashMap<Node, Arc<Backend>>>>,
    size: usize,
}

/// The connections to one node, apart by kind of work so that none waits for another.
#[derive(Debug)]
pub(super) struct Backend {
    pub node: Node,
    pub database: Database,
    /// For single statements, such as the history's.
    pub pool: Pool,
    pub writers: Arc<Connections>,
    pub followers: Arc<Connections>,
    /// For snapshots, large commits and watchers that are far behind.
    pub bulk_readers: Arc<Connections>,
    /// The models of the node's stores. The default store shares none.
    pub templates: Option<Arc<Templates>>,
}

impl Backends {
    /// Each node gets `size` connections for writes, and as many for reads.
    pub async fn new(database: Database, size: usize) -> Result<Self, DatabaseError> {
        let coordinator = Arc::new(Backend::new(Node::default(), database, size));
        let workers = coordinator.pool.has_citus().await?.then(Mutex::default);
        Ok(Self { coordinator, workers, size })
    }

    /// The backend for a keyed store. If its shard moves later, the backend still reaches it.
    pub async fn of(&self, store: StoreId) -> Result<Arc<Backend>, DatabaseError> {
        let Some(workers) = &self.workers else { return Ok(self.coordinator.clone()) };
        let node = self.coordinator.pool.node_of(store).await?;
        let new = || Arc::new(Backend::new(node, self.coordinator.database.clone(), self.size));
        Ok(workers.lock().entry(node).or_insert_with(new).clone())
    }

    /// Closes the connections that have long been unused, and drops unused models.
    pub fn shrink(&self) {
        self.coordinator.shrink();
        self.workers.iter().for_each(|it| it.lock().values().for_each(|worker| worker.shrink()));
    }
}

impl Backend {
    fn new(node: Node, database: Database, size: usize) -> Self {
        Self {
            node,
            pool: database.pool(),
            writers: Connections::new(&database, size),
            followers: Connections::new(&database, size.div_ceil(2)),
            bulk_readers: Connections::new(&database, size.div_ceil(2)),
            templates: Some(Arc::default()),
            database,
        }
    }

    /// Connections for the default store alone. Its follower uses one at a time, and its watchers one.
    pub fn own(&self) -> Self {
        let readers = Connections::new(&self.database, 2);
        Self {
            node: self.node,
            database: self.database.clone(),
            pool: self.pool.clone(),
            writers: Connections::new(&self.database, 1),
            followers: readers.clone(),
            bulk_readers: readers,
            templates: None,
        }
    }

    fn shrink(&self) {
        [&self.writers, &self.followers, &self.bulk_readers].into_iter().for_each(|it| it.shrink());
        self.templates.iter().for_each(|it| it.shrink());
    }
}
