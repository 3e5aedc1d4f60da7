//! Purges, moves and copies that are too large for one write.

mod copy;
mod moving;
mod purge;
pub mod support;
