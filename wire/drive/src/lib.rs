//! What the edge knows of the drive: enough to presign a download or a part, and to check a
//! permission string, by itself.
//!
//! Sessions, a file's content and uploads under way are all tuples. So they are cached, leased and
//! dropped exactly as permissions are, and need no channel of their own.
//!
//! Like `stile-wire`, it is compiled into the edge's WASM and does no I/O. It is internal to Stile
//! and may change in any version, apart from what the `stile` crate exports.

#![warn(missing_docs)]

pub mod credential;
mod files;
pub mod permission;
mod request;
mod session;
mod setup;
mod subjects;
pub mod sync;
pub mod web;

pub use files::{Content, Multipart};
pub use request::{EdgeRequest, Operation, Served};
pub use session::SessionId;
pub use setup::Setup;
pub use subjects::{ANONYMOUS, SYSTEM};
