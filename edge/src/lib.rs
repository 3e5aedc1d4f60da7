//! Stile's edge: a Worker that answers checks from cached pieces of the graph.
//!
//! It answers only requests that are well formed and authorised, and that the engine can decide. It
//! forwards all others to the origin, so an error reads the same at the edge and at the origin.
//!
//! [`cache`] and [`assets`] hold the logic and do no I/O, and are public only for their tests.
//! `runtime` connects them to the Workers runtime.

pub mod assets;
pub mod cache;
#[cfg(target_arch = "wasm32")]
mod runtime;
