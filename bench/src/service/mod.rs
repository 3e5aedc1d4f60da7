//! The permission service over HTTP, by itself and beside its peers.

pub mod checks;
pub mod keto_api;
pub mod lists;
pub mod loading;
pub mod openfga_api;
pub mod peers;
pub mod stile;
pub mod stores;
