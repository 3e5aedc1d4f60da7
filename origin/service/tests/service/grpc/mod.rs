//! What Stile's gRPC API has beyond Keto's. `tests/` holds it to Keto and to Ory's clients.
//!
//! The tests are multi-threaded so that HTTP/2 connections can close while a dropped server waits.

pub mod client;
mod connections;
mod context;
mod deadlines;
mod freshness;
mod guards;
mod health;
mod protocols;
mod terms;
mod unknown_fields;
