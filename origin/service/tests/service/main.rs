//! The permission service, through the ports of the `stile` binary.

#![allow(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used,
    reason = "a helper that fails should fail its test"
)]

mod conditional_grants;
mod context;
mod decision_log;
mod deleting;
mod expand;
mod grpc;
mod keys;
mod limits;
mod lists;
mod model;
mod overload;
mod preconditions;
mod refusals;
mod rest;
mod scheduling;
mod scoped_lists;
mod stores;
mod stranding;
mod telemetry;
mod terms;
mod unmeant;
mod watch;
