//! Utilities that every layer of the origin may use. They know nothing of tuples, routes or files.
//!
//! It is internal to Stile and may change in any version.

pub mod clock;
pub mod http_client;
pub mod request_context;
pub mod secret;
pub mod text;
pub mod url_flags;
pub mod work;

/// Stile's version, as the API and the command line report it.
pub const VERSION: &str = concat!("v", env!("CARGO_PKG_VERSION"));
