//! The drive: files, folders and the people who share them.
//!
//! `model.ts` holds the sharing rules, and `guard` is the only way to ask them. Tuples say where
//! an item is, whose it is and with whom it is shared; tables hold its name and size. A write
//! changes both in one transaction, and is authorised inside it.

mod caller;
mod entity;
mod error;
mod guard;
mod tuples;

use std::sync::Arc;

use axum::Router;
use sqlx::PgPool;

use crate::service::SharedService;

/// The sharing rules. They are served in strict mode.
pub const MODEL: &str = include_str!("model.ts");

/// The drive as handlers hold it.
pub type SharedDrive = Arc<Drive>;

#[derive(Debug)]
pub struct Drive {
    pub service: SharedService,
    /// For reads. A write uses its transaction's connection.
    pub pool: PgPool,
    pub storage: stile_storage::client::Client,
}

/// Everything under `/api`.
pub fn router(drive: SharedDrive) -> Router {
    Router::new().with_state(drive)
}
