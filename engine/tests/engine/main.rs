//! The engine, through its public interface.

#![cfg(test)]

mod check;
mod clones;
mod context;
mod encodings;
mod expand;
mod explain;
mod languages;
mod list;
mod model;
mod partial;
mod peers;
mod personal;
mod random;
mod requests;
mod support;
mod terms;
mod tuple_text;
