//! Drives the real `stile` binary, on real Postgres where storage matters.
//!
//! All are modules of one test program, which links once and shares one Postgres.

#![allow(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used,
    reason = "a helper that fails should fail its test"
)]

mod support;

mod cli;
mod compose;
mod config;
mod drive;
mod durability;
mod edge;
mod environment;
mod expand;
mod faults;
mod grpc;
mod keys;
mod limits;
mod lists;
mod model;
mod nginx;
mod openapi;
mod outages;
mod overload;
mod ports;
mod postgres;
mod private_postgres;
mod refusals;
mod replicas;
mod rest;
mod settings_page;
mod stranding;
mod surface;
mod telemetry;
mod terms;
mod unmeant;
mod watch;
