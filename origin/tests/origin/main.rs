//! The `stile` binary: its command line, its settings, its public surface, and all parts together
//! under faults.

#![allow(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used,
    reason = "a helper that fails should fail its test"
)]

mod cli;
mod compose;
mod config;
mod environment;
mod faults;
mod layers;
mod nginx;
mod openapi;
mod ports;
mod private_postgres;
mod settings_page;
mod surface;
