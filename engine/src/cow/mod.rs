//! Copy-on-write collections, which make a clone of the engine a cheap snapshot.
//!
//! A clone shares all its memory with the original. A write copies the few kilobytes around what it
//! changes, and only if a clone still shares them. The usual libraries of persistent collections
//! need `std` or spend an allocation on each item, where an edge must take eight bytes.

#[cfg(target_family = "wasm")]
mod flat_rows;
#[cfg(not(target_family = "wasm"))]
mod paged_rows;
mod set;
mod table;

pub(crate) use set::{CowSet, Cursor};
pub(crate) use table::CowTable;
