//! Permission strings, passed from user to user or group. docs/developers/drive/permissions.md has the rules.
//!
//! A grant is one tuple under a delegated relation, so the engine follows the pathways. What the
//! rules imply about a granted string is derived in memory. Under `fs` there is no store at all:
//! those strings are the drive's shares.

mod asker;
mod check;
mod derived;
mod grants;
mod lists;
mod reading;
mod routes;
mod scanners;
mod steps;
mod strings;

pub use self::derived::Sufficient;
pub use self::routes::routes;
