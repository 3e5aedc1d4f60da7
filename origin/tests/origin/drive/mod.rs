//! The drive, through the routes of `stile up`.

pub mod support;

mod files;
mod items;
mod sharing;
mod starting;
