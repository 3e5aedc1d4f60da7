//! Stile's permission engine: a model, a graph of tuples, and every decision made from the two.
//!
//! It does no I/O and reads no clock, so a server, an edge worker and a browser that hold the same
//! tuples give the same answers.

#![no_std]
#![warn(missing_docs)]

extern crate alloc;

mod model;
mod tuple;

pub use model::Model;
pub use tuple::{Filter, Subject, SubjectSet, Tuple};
