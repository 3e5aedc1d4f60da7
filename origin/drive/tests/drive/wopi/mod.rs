//! The WOPI host, and what it adds to the drive. Time passes by moving the records' dates back.

pub mod stand_in;

mod blank;
mod discovery;
mod faults;
mod guarding;
mod locks;
mod mistakes;
mod names;
mod proofs;
mod saving;
mod tokens;
mod versions;
