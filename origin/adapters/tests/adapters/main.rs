//! OpenFGA's API and AuthZEN on a real origin, and through the edge in front of it.

#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    clippy::indexing_slicing,
    reason = "a test fails by panicking"
)]

mod authzen;
mod changes;
mod edge;
mod keys;
mod models;
mod moving;
mod scene;
mod tuples;
