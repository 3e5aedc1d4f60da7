//! The permission service: Keto's REST and gRPC APIs over stores of tuples.
//!
//! A request comes in at `listener`, is read in `http` or `grpc`, and is decided in `service`. An
//! application built on it adds routes of its own, and an [`EdgeExtension`] for what it needs at the
//! edge. Nothing here knows any such application.
//!
//! It is internal to Stile and may change in any version.

pub mod capacity;
mod decision_log;
mod error;
pub mod grpc;
mod grpc_dialect;
pub mod http;
pub mod instrumentation;
pub mod listener;
pub mod metrics;
pub mod model;
pub mod port;
pub mod proto;
mod service;
pub mod settings_syntax;
mod store_prefix;
pub mod tuple_file;
mod watch_events;

pub use self::decision_log::DecisionLog;
pub use self::error::Error;
pub use self::service::{
    At, Caller, Deletion, EdgeExtension, EdgeGateway, Edges, Everyone, Lists, ModelReport,
    ModelWrite, NewVersion, Page, Paged, Paging, PermitChange, Service, SharedService, Tenant,
    When, WhichObjects, WhichSubjects, page_token,
};
pub use self::watch_events::WatchEvents;
