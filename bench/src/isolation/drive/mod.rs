//! Loads on the drive.

pub mod crowds;
pub mod growth;
pub mod jobs;
pub mod polls;
mod scene;
