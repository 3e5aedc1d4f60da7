//! Stile's origin: the permission service, and the command line that runs it.
//!
//! A check comes in at `listener`, is read in `http` or `grpc`, and is decided in `service` from the graph
//! that `store` keeps level with Postgres. `serve` puts them together, and `up` adds the `drive`
//! and its `web` app.

mod backup;
mod capacity;
mod cli;
mod clock;
mod config;
mod data_folder;
mod doctor;
mod drive;
mod edge;
mod embedded;
mod environment;
mod error;
mod grpc;
mod grpc_dialect;
mod http;
mod http_client;
mod instrumentation;
mod kratos;
mod listener;
mod metrics;
mod model;
mod names;
mod port;
mod private_postgres;
mod proto;
mod request_context;
mod s3;
mod secret;
mod serve;
mod service;
mod settings_syntax;
mod startup;
mod store;
mod telemetry;
mod text;
mod tuple_file;
mod up;
mod url_flags;
mod web;
mod work;

pub use cli::{main, main_with};

/// What a program needs to add rules of its own for permission strings. See [`main_with`].
pub mod permission {
    pub use stile_drive_wire::permission::{
        BadPermission, Extensions, Holder, Implied, Permission,
    };
}

const VERSION: &str = concat!("v", env!("CARGO_PKG_VERSION"));
