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
mod expand;
mod grpc;
mod keys;
mod limits;
mod lists;
mod model;
mod overload;
mod refusals;
mod rest;
mod scheduling;
mod stranding;
mod telemetry;
mod terms;
mod unmeant;
mod watch;
