//! The drive, through the routes of `stile up`.

pub mod support;

mod abilities;
mod accounts;
mod browsers;
mod demo;
#[macro_use]
mod files;
mod groups;
mod invitations;
mod items;
mod operators;
mod permissions;
mod routes;
mod sharing;
mod starting;
mod web;
mod wopi;
