//! What a browser needs to work out by itself what its user may do, and to stay up to date.
//!
//! All that is sent here is made of what the caller may know, so that nothing else can show in it:
//! not in a piece, and not in the digest by which a page learns that it is out of date.

mod cursor;
mod digest;
mod moves;
mod piece;
mod routes;
mod watch;

pub use self::routes::routes;
