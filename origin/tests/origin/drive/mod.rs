//! The drive, through the routes of `stile up`.

pub mod support;

mod files;
mod starting;
