//! Postgres as it is deployed: behind poolers and TLS, with standbys, and under roles with limits.

mod failover;
mod poolers;
mod roles;
mod server;
mod tls;
mod urls;
