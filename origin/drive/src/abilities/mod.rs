//! What a browser needs to work out by itself what its user may do, and to stay up to date.
//!
//! Everything sent from here is computed only from what the caller may know, so nothing hidden can
//! leak: neither through a piece of the graph, nor through the digest by which a page learns that
//! it is out of date.

mod cursor;
mod dependencies;
mod digest;
mod moves;
mod piece;
mod routes;
mod watch;

pub use self::routes::routes;
