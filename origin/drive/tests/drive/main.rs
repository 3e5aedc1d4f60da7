//! The drive, through the routes of `stile up`.

#![allow(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used,
    reason = "a helper that fails should fail its test"
)]

mod abilities;
mod accounts;
mod browsers;
mod demo;
mod files;
mod groups;
mod invitations;
mod items;
mod jobs;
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
mod workplace;
