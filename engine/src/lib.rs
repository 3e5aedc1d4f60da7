//! Stile's permission engine: a model, a graph of tuples, and every decision made from the two.
//!
//! It does no I/O and reads no clock, so a server, an edge worker and a browser that hold the same
//! tuples give the same answers.

#![no_std]
#![warn(missing_docs)]

extern crate alloc;

mod check;
mod engine;
mod graph;
mod model;
mod partial;
mod rules;
mod table;
mod tuple;

pub use check::{CheckError, Scratch};
pub use engine::{Engine, Loader};
pub use model::Model;
pub use partial::{Cutter, Fingerprint, PartialAnswer, PartialEngine, Piece};
pub use tuple::{Filter, Subject, SubjectSet, Tuple};
