//! The gateway of a real origin, and of the edge in front of it.

#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    clippy::indexing_slicing,
    reason = "a test fails by panicking"
)]

mod application;
mod files;
mod keys;
mod proxies;
mod questions;
mod refusals;
mod scene;
mod settings;
mod stored;
mod upstream;
