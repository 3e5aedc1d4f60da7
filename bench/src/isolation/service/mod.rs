//! Loads on the permission service.

pub mod commits;
pub mod expiry;
mod origin;
pub mod reads;
mod watchers;
