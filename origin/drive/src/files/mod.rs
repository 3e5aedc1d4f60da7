//! Files' content: uploads, downloads, copies and garbage collection.
//!
//! The bucket is never called inside a transaction. Bytes are stored before anything refers to
//! them, and deleted after nothing does, so a failure in between wastes space for a while and loses
//! nothing.

mod backfill;
mod blob;
mod collect;
mod copy;
mod download;
mod history;
mod receive;
mod routes;
mod space;
mod thumbnail;
mod upload;
mod version;
mod zip;

pub use self::backfill::{BackfillPage, BackfillTotals};
pub use self::blob::Blob;
pub use self::collect::collect;
pub use self::copy::copy_in_slices;
pub use self::history::StoredVersion;
pub use self::routes::routes;
pub use self::upload::abandon_uploads;
pub use self::version::{Version, VersionKind};
