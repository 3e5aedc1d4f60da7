//! The engine, through its public interface.
mod check;
mod expand;
mod explain;
mod list;
mod partial;
mod random;
mod support;
