//! The drive, through the routes of `stile up`.

pub mod support;

mod abilities;
mod accounts;
mod browsers;
mod demo;
#[macro_use]
pub mod files;
mod groups;
mod invitations;
mod items;
mod kratos;
mod lagging;
mod membership;
mod operating;
mod operators;
mod permissions;
mod routes;
mod secrets;
mod sharing;
mod slow_clients;
mod starting;
mod web;
mod wopi;
