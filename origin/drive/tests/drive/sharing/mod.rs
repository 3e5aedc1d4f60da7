//! Shares: what they give, when they end, and what is told about them.

mod expiry;
mod foretold;
mod hidden;
mod lapsing;
mod levels;
mod restrictions;
pub mod telling;
