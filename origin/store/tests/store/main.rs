//! The store on real Postgres, through the `stile` binary: what it keeps, and what it does when the
//! database fails.

#![allow(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used,
    reason = "a helper that fails should fail its test"
)]

mod citus;
mod conditions;
mod durability;
mod expiry;
mod formats;
mod history;
mod large_commits;
mod outages;
mod past;
mod postgres;
mod replicas;
mod stores;
mod upgrade;
