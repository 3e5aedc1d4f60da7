//! `stile backfill`, and its route.

mod support;

mod afterwards;
mod keys;
mod places;
mod resuming;
