//! The permission service over HTTP, by itself and beside its peers.

pub mod checks;
pub mod keto_api;
pub mod lists;
pub mod loading;
pub mod peers;
pub mod stile;
pub mod stores;
