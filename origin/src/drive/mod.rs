//! The drive: files, folders and the people who share them.
//!
//! `model.ts` holds the sharing rules, and `guard` is the only way to ask them. Tuples say where
//! an item is, whose it is and with whom it is shared; tables hold its name and size. A write
//! changes both in one transaction, and is authorised inside it.

mod accounts;
mod activity;
mod api;
mod caller;
mod deadline;
mod directory;
mod entity;
mod error;
mod extract;
mod files;
mod groups;
mod guard;
mod items;
mod jobs;
mod label;
mod limits;
mod sharing;
mod tuples;

use std::sync::Arc;

use sqlx::PgPool;
use url::Url;

pub use self::api::router;
pub use self::jobs::start_jobs;
pub use self::limits::DriveLimits;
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
    pub limits: DriveLimits,
    /// Where browsers reach the drive.
    pub public_url: Url,
    pub open_signup: bool,
}
