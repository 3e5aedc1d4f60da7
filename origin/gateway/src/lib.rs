//! The gateway: routes for an application's end users, who show a JWT and no API key.
//!
//! `stile-gateway-wire` has its rules, which the edge shares. This crate adds what takes I/O: reading the
//! settings, fetching the issuers' keys, the bucket, and the way to the application.
//!
//! It is internal to Stile and may change in any version.

mod call;
mod error;
mod gateway;
mod key_source;
mod registry;
mod routes;
mod settings_file;
mod signature;

pub use self::registry::{Gateways, Permissions};
pub use self::routes::{ADMIN_PATH, EXPLAIN_PATH, Explained, admin_routes, serve_end_users};
pub use self::settings_file::SettingsFile;
pub use self::signature::is_signed_by;
