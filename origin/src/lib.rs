//! Stile's origin: the permission service, and the command line that runs it.
//!
//! A check comes in at `listener`, is read in `http` or `grpc`, and is decided in `service` from the graph
//! that `store` keeps level with Postgres. `serve` puts them together, and `up` adds the `drive`
//! and its `web` app.

mod backup;
mod bucket;
mod cli;
mod config;
mod data_folder;
mod doctor;
mod edge;
mod embedded;
mod environment;
mod gateway;
mod private_postgres;
mod s3;
mod serve;
mod startup;
mod telemetry;
mod up;

pub use cli::{main, main_with};

/// What a program needs to add rules of its own for permission strings. See [`main_with`].
pub mod permission {
    pub use stile_drive_wire::permission::{
        BadPermission, Extensions, Holder, Implied, Permission,
    };
}
