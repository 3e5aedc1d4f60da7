//! Loads on the permission service.

pub mod commits;
pub mod expiry;
pub mod origin;
pub mod reads;
mod watchers;
