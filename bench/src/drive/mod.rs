//! The drive, over HTTP from the real binary.

pub mod listing;
pub mod permissions;
pub mod save;
pub mod transfer;
pub mod up;
