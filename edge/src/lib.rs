//! Stile's edge: a Worker that answers checks from cached pieces of the graph.
//!
//! It answers only what is well formed, authorised and decided. All else goes to the origin, so a
//! refusal reads the same wherever it was asked for.
//!
//! [`cache`] and [`assets`] hold the logic and do no I/O, and are public only for their tests.
//! `runtime` connects them to the Workers runtime.

pub mod assets;
pub mod cache;
#[cfg(target_arch = "wasm32")]
mod runtime;
