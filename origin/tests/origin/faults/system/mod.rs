//! Two origins, the edge, Postgres and S3 on loopback, with a proxy on every line between them.

mod edge;
mod line;
mod origin;
mod postgres;
mod store;

use std::time::Duration;

use stile_testing::Setup;
use stile_testing::drive::files;

use self::edge::Edge;
use self::line::Line;
use self::origin::Origin;
use self::postgres::Postgres;
use self::store::Store;
use super::history::Door;

/// Short, so that most faults outlast it.
pub const LEASE: Duration = Duration::from_millis(300);

/// What the origins serve.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Product {
    Service,
    /// The service with several stores, more than an origin has room for.
    Stores,
    Drive,
}

pub struct System {
    pub product: Product,
    pub edge: Edge,
    pub origins: [Origin; 2],
    pub store: Store,
    pub postgres: Postgres,
}

impl System {
    pub async fn start(product: Product) -> Self {
        let (postgres, store) = (Postgres::start().await, Store::start().await);
        let origin = || {
            let setup = match product {
                Product::Service => Setup::private(),
                Product::Stores => Setup::private().args(&["--max-loaded-bytes=300000"]),
                Product::Drive => files::Store::Remote(store.settings.clone().into())
                    .setup()
                    .args(&["--transaction-timeout=5s"]),
            };
            let setup = stile_testing::edge::origin(setup, &format!("{}ms", LEASE.as_millis()));
            // So that an origin that was away for long finds the log trimmed.
            Origin::start(setup.args(&["--log-retention=2s"]), &postgres)
        };
        let origins = <[Origin; 2]>::from(tokio::join!(origin(), origin()));
        Self { product, edge: Edge::start(&origins).await, origins, store, postgres }
    }

    pub fn line_to(&self, door: Door) -> &Line {
        self.origins.get(door as usize).map_or(&self.edge.from_clients, |it| &it.from_clients)
    }

    /// Afterwards no request is under way anywhere, and all that anyone knows is from the disk.
    pub async fn crash_and_restart(&mut self) {
        self.edge.kill();
        self.origins.iter_mut().for_each(Origin::kill);
        self.postgres.kill().await;
        self.revive().await;
    }

    /// Wakes what is paused and starts what is dead. An origin needs Postgres to start.
    pub async fn revive(&mut self) {
        self.postgres.mend().await;
        let [first, second] = &mut self.origins;
        tokio::join!(first.mend(), second.mend(), self.edge.mend());
    }
}
