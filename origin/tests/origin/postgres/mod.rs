//! Postgres as it is deployed: behind poolers and TLS, with standbys, and under roles with limits.

mod failover;
mod poolers;
mod roles;
mod server;
mod tls;
mod urls;

use crate::cli::shell::{Outcome, Shell};

impl Shell {
    /// Runs a command that connects to `url`, and changes nothing.
    async fn connect(&self, url: &str) -> Outcome {
        self.clone().env("DSN", url).run("migrate status").await
    }
}
