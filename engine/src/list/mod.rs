//! Lists what a subject may reach, and who may reach an object.
//!
//! Both walk an index to find candidates. Where the walk met only `||` the candidates are the
//! answer; where it met `&&` or `!` the evaluator decides each one.

mod conditions;
mod goal_graph;
mod objects;
mod subjects;

pub use subjects::{Everyone, Subjects};
