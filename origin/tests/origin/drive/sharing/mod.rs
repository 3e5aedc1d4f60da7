//! Shares: what they give, when they end, and what is told about them.

mod expiry;
mod hidden;
mod lapsing;
mod levels;
mod restrictions;
mod telling;
