//! The drive: files, folders and the people who share them.
//!
//! `model.ts` holds the sharing rules, and `access` is the only way to ask them. Tuples say where
//! an item is, whose it is and with whom it is shared; tables hold its name and size. A write
//! changes both in one transaction, and is authorised inside it.

mod abilities;
pub mod access;
mod accounts;
mod activity;
mod admin;
mod api;
mod at_edge;
mod audit;
mod background;
mod deadline;
mod directory;
mod error;
mod files;
mod groups;
mod http;
mod items;
mod jobs;
pub mod kratos;
mod limits;
mod links;
mod locks;
mod metadata;
mod migrations;
mod names;
mod offboarding;
mod permissions;
mod policies;
mod quota;
mod sharing;
mod types;
pub mod web;
mod wopi;
mod worker;

use std::sync::Arc;

use stile_drive_wire::permission::Rules;
use stile_service::SharedService;
use stile_service::model::ModelFiles;
use stile_store::{CompiledModel, Pool};
use stile_wire::ModelSource;
use url::Url;

pub use self::accounts::{
    Email, Identities, OidcSettings, Provider, operator, require_one_source_of_users,
};
pub use self::api::router;
pub use self::at_edge::DriveAtEdge;
pub use self::background::start_jobs;
pub use self::files::{BackfillPage, BackfillTotals, Blob};
pub use self::jobs::JobSignals;
pub use self::limits::DriveLimits;
pub use self::migrations::SCHEMA;
pub use self::permissions::Sufficient;
pub use self::policies::Policies;
pub use self::sharing::restrict_lowered_shares;
pub use self::types::ItemId;
pub use self::wopi::{Wopi, WopiFlags, collabora_signs};

/// The sharing rules.
const MODEL: &str = include_str!("model.ts");

/// The drive as handlers hold it.
pub type SharedDrive = Arc<Drive>;

#[derive(Debug)]
pub struct Drive {
    pub service: SharedService,
    /// Connections for reads, whose results are authorised again after the query. A write uses its
    /// transaction's connection.
    pub pool: Pool,
    pub storage: stile_storage::client::Client,
    /// The free space of the local endpoint's disk. `None` if the bucket is remote.
    pub local_space: Option<stile_storage::local::Space>,
    pub limits: DriveLimits,
    /// The rules for permission strings.
    pub rules: Rules,
    /// Where browsers reach the drive.
    pub public_url: Url,
    pub open_signup: bool,
    pub policies: Policies,
    /// The OpenID provider, if users can sign in through one.
    pub provider: Option<Provider>,
    /// `None` if the drive keeps its own accounts.
    pub identities: Option<Identities>,
    pub wopi: Wopi,
    pub jobs: JobSignals,
}

/// The sharing rules in strict mode, so that a tuple that does not fit them is never stored.
pub fn model() -> anyhow::Result<CompiledModel> {
    let source = ModelSource::of_files([("model.ts".into(), MODEL.into())]);
    ModelFiles { source: ModelSource { strict: true, ..source }, warnings: Vec::new() }.compile()
}
