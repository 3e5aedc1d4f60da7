//! Files' bytes. What depends on the store is tested on the local endpoint and on SeaweedFS.

mod at_edge;
mod backfill;
mod collection;
mod copy;
mod credentials;
mod downloads;
pub mod faults;
#[path = "../../../../../storage/tests/storage/flaky.rs"]
mod flaky;
mod full_disk;
mod group_commit;
mod habits;
mod multipart;
mod refusals;
mod transfer;
mod types;
mod zip;
