//! Folders and files: names, listings, moves, search and the trash.

mod going_home;
mod listing;
mod moving;
mod naming;
mod random;
mod refusals;
mod retrying;
mod search;
mod trash;
